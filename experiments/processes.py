"""The worker processes of a sweep on this machine: starting them early, and ending them."""

import multiprocessing
import operator
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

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


@contextmanager
def local_workers(joblib: bool) -> Iterator[Callable[..., Any]]:
    """Have joblib fork its workers from one server, which does their slow imports while we plan the sweep.

    Yields `call(function, *arguments)`, which runs in such a worker, so that we need not import MLflow ourselves.
    """
    forking = joblib and "forkserver" in multiprocessing.get_all_start_methods()
    if forking:
        from multiprocessing import forkserver, resource_tracker

        forkserver.set_forkserver_preload(["qpas.experiments.preload"])
        resource_tracker.ensure_running()  # starting a tracker unblocks Ctrl-C, so it cannot wait for its first use
        with deaf_to_interrupts():
            forkserver.ensure_running()
    try:
        if forking:
            from joblib.externals.loky.backend import context
            from joblib.externals.loky.backend import resource_tracker as loky_tracker

            context.set_start_method("forkserver", force=True)
            loky_tracker.ensure_running()
        yield _call_in_worker if forking else operator.call
    finally:
        kill_workers()


def _call_in_worker(function: Callable[..., Any], *arguments: Any) -> Any:
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("forkserver"))
    try:
        return pool.submit(function, *arguments).result()
    finally:
        pool.shutdown(wait=False)


def kill_workers() -> None:
    """End every process that we started, except the trackers that remove joblib's semaphores after us."""
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):
                child.kill()
