"""Warm several solvers up, compiling them side by side.

Numba compiles one function at a time in a process. So once this process finds that it has to compile, helper
processes take other solvers, and leave their code in the cache. With nothing to compile, no helper is started.
"""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from qpas.problem.instance import Instance
from qpas.solvers.runner import BUILT_IN, RIVALS, Solver

COMPILED = "qpas", *RIVALS, "fast"  # the slowest to compile is last, where the helpers begin
MOST_HELPERS = 3  # each takes about half a gigabyte, and more would only wait for the fast solver


class Build(NamedTuple):
    """One set of kernels."""

    solver: str
    deck: bool

    def warm_up(self) -> None:
        instance = Instance.of([1, 2]).with_rules(fixed={0: (0, 0)}) if self.deck else None
        Solver.named(self.solver).warm_up(instance)


def warm_up_all(uses: Iterable[tuple[Solver, Instance]], cores: int) -> None:
    """Compile or load the kernels that each solver needs for its instance."""
    distinct = {(solver.name, tuple(instance.rules.names)): (solver, instance) for solver, instance in uses}.values()
    names = {module: name for name, module in BUILT_IN.items()}
    used = [(names.get(getattr(solver.function, "__module__", "")), instance) for solver, instance in distinct]
    needed = {(name, name == "fast" and bool(instance.rules)) for name, instance in used}
    builds = [Build(name, deck) for name in COMPILED for deck in (False, True) if (name, deck) in needed]
    if (helpers := min(cores - 1, len(builds) - 1, MOST_HELPERS)) > 0:
        _Crew(builds, helpers).build()
    for solver, instance in distinct:  # this also compiles whatever a helper failed to, and raises its error
        solver.warm_up(instance)


class _Crew:
    """This process takes builds from the front of a queue, and its helpers from the back."""

    def __init__(self, builds: list[Build], helpers: int) -> None:
        self._queue, self._helpers = deque(builds), helpers
        self._threads: list[threading.Thread] = []
        self._processes: list[subprocess.Popen[bytes]] = []
        self._lock = threading.Lock()

    def build(self) -> None:
        from numba.core import event

        from qpas.kernels.jit import IS_TESTED

        start_helpers = self._start_helpers

        class Starter(event.Listener):
            def on_start(self, _: object) -> None:
                start_helpers()

            def on_end(self, _: object) -> None:
                pass

        if not IS_TESTED:  # the helpers would wait for the one lock
            return
        try:
            with event.install_listener("numba:compile", Starter()):
                while build := self._next():
                    build.warm_up()
            for thread in self._threads:
                thread.join()
        finally:
            with self._lock:
                self._queue.clear()
                for process in self._processes:
                    process.kill()

    def _next(self) -> Build | None:
        with self._lock:
            return self._queue.popleft() if self._queue else None

    def _start_helpers(self) -> None:
        while len(self._threads) < self._helpers:
            self._threads.append(threading.Thread(target=self._help, daemon=True))
            self._threads[-1].start()

    def _help(self) -> None:
        with suppress(OSError):
            while process := self._start_next():
                with process:
                    process.wait()

    def _start_next(self) -> subprocess.Popen[bytes] | None:
        with self._lock:
            if not self._queue:
                return None
            # In a session of its own, a helper does not hear Ctrl-C, and so prints no traceback.
            command = _helper_command(self._queue.pop())
            self._processes.append(subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True))
            return self._processes[-1]


def _helper_command(build: Build) -> list[str]:
    return [sys.executable, "-P", "-m", __name__, build.solver, "deck" if build.deck else "plain"]


def _exit_with_parent() -> None:
    """The parent never writes to the pipe, which closes however the parent ends."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(Exception):  # the parent meets the same error, and reports it
        Build(sys.argv[1], sys.argv[2] == "deck").warm_up()
    os._exit(0)  # freeing the compiler's objects would only take time
