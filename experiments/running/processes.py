"""The worker processes of a sweep on this machine: keeping Ctrl-C from them, and ending them."""

import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from qpas.experiments.running import watchdog

_bystanders: set[psutil.Process] = set()


@contextmanager
def deaf_to_interrupts() -> Iterator[None]:
    """Processes started in this block never get Ctrl-C, so only the sweep does, and no worker prints a traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def watched() -> Iterator[None]:
    """End the processes that this block starts when it ends, even if this process is killed.

    A program that calls the command may have children of its own. They and their children are not our workers.
    """
    mark, nothing = secrets.token_hex(8), subprocess.DEVNULL
    script = [sys.executable, "-P", watchdog.__file__, str(os.getpid()), mark]
    with subprocess.Popen(script, stdin=nothing, stdout=nothing, stderr=nothing, start_new_session=True) as guard:
        try:
            _bystanders.clear()
            _bystanders.update(psutil.Process().children())
            os.environ[watchdog.MARK] = mark
            yield
        finally:
            kill_workers()
            os.environ.pop(watchdog.MARK, None)
            guard.kill()


def kill_workers() -> None:
    """End every process that we started, except the trackers that remove joblib's semaphores after us."""
    started = [child for child in psutil.Process().children() if child not in _bystanders]
    for child in list(started):
        with suppress(psutil.Error):
            started += child.children(recursive=True)
    for process in started:
        with suppress(psutil.Error):
            if not watchdog.is_tracker(process):
                process.kill()
