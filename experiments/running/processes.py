"""The worker processes of a sweep on this machine: keeping Ctrl-C from them, and ending them."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def deaf_to_interrupts() -> Iterator[None]:
    """Processes started in this block inherit its deafness, so only the sweep hears Ctrl-C and none prints a trace."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def kill_workers() -> None:
    """End every process that we started, except the trackers that remove joblib's semaphores after us."""
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):
                child.kill()
