"""What Hydra's submitit launchers leave undone: outliving one job's death, and cancelling."""

import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from omegaconf import read_write

from qpas.console import tell

PATIENCE = 30  # seconds for Slurm to answer
GLANCE, MOST_FAILURES = 5, 12  # seconds between looks at the queue, and how many may fail in a row

os.environ.setdefault("SUBMITIT_LOG_LEVEL", "ERROR")  # its warnings repeat, at length, what Slurm has just said


def is_cluster(config: Any) -> bool:
    return "submitit_folder" in config.hydra.launcher


def keep_jobs_apart(config: Any, sweep: str) -> None:
    """Give a sweep a submitit folder of its own, since that is how it knows which jobs are its own."""
    if is_cluster(config):
        home, percent, rest = config.hydra.launcher.submitit_folder.partition("%")
        with read_write(config.hydra.launcher):
            config.hydra.launcher.submitit_folder = str(Path(home, sweep, percent + rest))


def wait_for_jobs(config: Any) -> None:
    """Return once none of our jobs is queued or running. If Slurm cannot tell, cancel them, so that none runs twice."""
    failures = 0
    while failures < MOST_FAILURES:
        try:
            if not _has_live_jobs(config):
                return
            failures = 0
        except (OSError, subprocess.SubprocessError):
            failures += 1
        time.sleep(GLANCE)
    tell("squeue gives no answer, so this sweep's jobs are cancelled.")
    cancel_jobs(config)


def cancel_jobs(config: Any) -> None:
    if arrays := sorted(_slurm_arrays(config)):
        # A plain cancel, and --signal=KILL too, starts with 30 s of SIGTERM, which submitit ignores.
        for options in ["--state=PENDING"], ["--state=RUNNING", "--signal=HUP"], []:
            try:
                subprocess.run(["scancel", "--quiet", *options, *arrays], check=False, timeout=PATIENCE)
            except (OSError, subprocess.SubprocessError):
                tell(f"Slurm did not answer. Make sure with: scancel {' '.join(arrays)}")


def _has_live_jobs(config: Any) -> bool:
    if arrays := _slurm_arrays(config):
        command = ["squeue", "--me", "--noheader", "--format=%F"]
        queue = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=PATIENCE).stdout
        return not arrays.isdisjoint(queue.split())
    return is_cluster(config) and any(map(_is_local_job, psutil.Process().children(recursive=True)))


def _slurm_arrays(config: Any) -> set[str]:
    if "Slurm" not in config.hydra.launcher._target_:
        return set()
    folder = Path(config.hydra.launcher.submitit_folder.partition("%")[0])
    return {script.name.partition("_")[0] for script in folder.rglob("[0-9]*_submission.sh")}


def _is_local_job(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return any(word.startswith("submitit.") for word in process.cmdline())
    return False
