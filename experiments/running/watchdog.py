"""A script that waits for a command to be killed, and then ends the processes that the command started.

It is a process of its own, because a worker cannot be relied on to notice: it may have had no job yet, or be in a
call that holds the GIL. It imports nothing of qpas, so that it starts at once and stays small.
"""

import os
import sys
import time
from contextlib import suppress

import psutil

MARK = "QPAS_COMMAND"  # an environment variable by which a killed command's orphaned processes are found
POLL = 0.2  # seconds


def is_tracker(process: psutil.Process) -> bool:
    """A tracker removes joblib's semaphores once the other processes are gone, and then ends by itself."""
    return "resource_tracker" in " ".join(process.cmdline())


def _wait_for_end(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        command = psutil.Process(pid)
        while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
            time.sleep(POLL)


def _orphans(mark: str) -> set[psutil.Process]:
    """A Slurm job that the command submitted inherits the mark, but has a job id of its own, and goes on."""
    found, ours = set(), (mark, os.environ.get("SLURM_JOB_ID"))
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            environment = process.environ()
            if (environment.get(MARK), environment.get("SLURM_JOB_ID")) == ours and not is_tracker(process):
                found |= {process, *process.children(recursive=True)}
    return found


def main(pid: int, mark: str) -> None:
    _wait_for_end(pid)
    ended: set[psutil.Process] = set()
    while True:  # a process may start another just before it is ended
        time.sleep(POLL)
        if not (found := _orphans(mark) - ended):
            return
        ended |= found
        for process in found:
            with suppress(psutil.Error):
                process.kill()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
