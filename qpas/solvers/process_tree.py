"""Start a program so that it and all its children can be ended, even if we are killed first."""

import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

import psutil

MARK = "QPAS_PROGRAM"  # a variable that the program's children inherit, so that one outside its group is found
WATCHDOG = "import os, sys; sys.stdin.read(); os.killpg(int(sys.argv[1]), 9)"  # its input closes if we die


@contextmanager
def process_tree(
    words: list[str], stdin: IO[bytes], folder: str
) -> Iterator[tuple[subprocess.Popen[bytes], Callable[[], None]]]:
    """Yield the process, with pipes for its output, and a function that ends the tree. So does leaving the block."""
    mark, pipe = secrets.token_hex(8), subprocess.PIPE
    environment = os.environ | {MARK: mark}
    with subprocess.Popen(
        words, stdin=stdin, stdout=pipe, stderr=pipe, cwd=folder, env=environment, start_new_session=True
    ) as process:
        watchdog = None

        def stop() -> None:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            for other in psutil.process_iter():
                with suppress(psutil.Error, OSError):
                    if other.environ().get(MARK) == mark:
                        other.kill()

        try:
            arguments = [sys.executable, "-I", "-S", "-c", WATCHDOG, str(process.pid)]
            watchdog = subprocess.Popen(arguments, stdin=pipe, stderr=subprocess.DEVNULL, start_new_session=True)
            yield process, stop
        finally:
            stop()
            if watchdog:
                watchdog.kill()
                watchdog.communicate()
