"""The worker processes of a sweep on this machine: keeping Ctrl-C from them, and ending them."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

_bystanders: set[psutil.Process] = set()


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


def spare_present_children() -> None:
    """A program that calls the command may have children of its own. They and their children are not our workers."""
    _bystanders.clear()
    _bystanders.update(psutil.Process().children())


def kill_workers() -> None:
    """End every process that we started, except the trackers that remove joblib's semaphores after us."""
    started = [child for child in psutil.Process().children() if child not in _bystanders]
    for child in list(started):
        with suppress(psutil.Error):
            started += child.children(recursive=True)
    for process in started:
        with suppress(psutil.Error):
            if "resource_tracker" not in " ".join(process.cmdline()):
                process.kill()
