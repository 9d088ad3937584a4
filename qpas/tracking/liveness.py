"""Telling a run that is still going from one whose process died."""

import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from qpas.tracking.runs import StoredRun, read_runs
from qpas.tracking.store import Store

OWNER_TAG, HEARTBEAT_TAG = "owner", "heartbeat"
HEARTBEAT = 30  # seconds between a long run's signs of life
SILENCE = 300  # a run on another machine counts as dead after this many seconds without a heartbeat


def machine() -> str:
    """Names the set of processes whose ids we can look up. Containers may share a host name but not their ids."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _birth(pid: int) -> float:
    """Tells a process from a later one with the same id. Counted from boot, so setting the clock changes nothing."""
    return round(psutil.Process(pid).create_time() - psutil.boot_time(), 2)


def this_process() -> str:
    return json.dumps({"machine": machine(), "pid": os.getpid(), "birth": _birth(os.getpid())})


def is_alive(owner: str) -> bool | None:
    """Whether a process named by `this_process` is running; None if it is on another machine."""
    process = json.loads(owner)
    if process["machine"] != machine():
        return None
    try:
        same = abs(_birth(process["pid"]) - process["birth"]) < 1.5
        return same and psutil.Process(process["pid"]).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return None


def is_dead(run: StoredRun) -> bool:
    """Whether a run of ours is marked as running although nothing is running it."""
    if run.status != "RUNNING" or OWNER_TAG not in run.tags:
        return False
    if (alive := is_alive(run.tags[OWNER_TAG])) is not None:
        return not alive
    return time.time() - float(run.tags.get(HEARTBEAT_TAG, run.started / 1000)) > SILENCE


def mark_dead_runs(store: Store, experiment: str, ended_sweep: str | None = None) -> None:
    """Mark as killed the runs that nothing is running, and all that `ended_sweep` left running."""
    for run in read_runs(store, experiment, "attributes.status = 'RUNNING'"):
        if is_dead(run) or (ended_sweep and run.tags.get("sweep") == ended_sweep):
            with store.explained("write to"):
                if store.client.get_run(run.id).info.status == "RUNNING":  # it may have ended since it was read
                    store.client.set_terminated(run.id, "KILLED")


@contextmanager
def heartbeat(store: Store, run_id: str | None, sweep: str) -> Iterator[None]:
    """While a run lasts, show other machines that it lives, and quit if its sweep on this machine was killed."""
    over = threading.Event()

    def beat() -> None:
        due = time.time() + HEARTBEAT
        while not over.wait(1):
            if is_alive(sweep) is False and not os.environ.get("SLURM_ARRAY_TASK_ID"):
                os._exit(1)
            if run_id and time.time() > due:
                due = time.time() + HEARTBEAT
                with suppress(Exception):  # the run goes on without the store
                    store.client.set_tag(run_id, HEARTBEAT_TAG, f"{time.time():.0f}")

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        over.set()
