"""What Hydra's submitit launchers leave undone: outliving one job's death, and cancelling."""

import math
import os
import re
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from omegaconf import read_write

from qpas.console import tell
from qpas.errors import InputError
from qpas.tracking.store import Store

PATIENCE = 30  # the seconds that Slurm may take to answer
START_UP = 30  # seconds for a job to import, load its solver and log
LOCAL_BATCH, USUAL_ARRAY = 200, 1000
POLL, MOST_FAILURES = 5, 12  # seconds between looks at the queue, and how many may fail in a row

os.environ.setdefault("SUBMITIT_LOG_LEVEL", "ERROR")  # its warnings repeat, at length, what Slurm has just said


def is_cluster(config: Any) -> bool:
    return "submitit_folder" in config.hydra.launcher


def prepare_cluster(config: Any, sweep: str, store: Store, seconds: float) -> None:
    """Refuse jobs that the cluster would cut short, and give the sweep a submitit folder of its own to know them by."""
    if not is_cluster(config):
        return
    launcher = config.hydra.launcher
    # submitit ends a job when Slurm warns of its limit. A very short one is over before Slurm looks.
    if seconds > START_UP and 60 * launcher.timeout_min < (
        needed := seconds + launcher.get("signal_delay_s", 0) + START_UP
    ):
        fix = f"set hydra.launcher.timeout_min={math.ceil(needed / 60)} or more"
        raise InputError(f"a time limit of {launcher.timeout_min} min would cut off a run of {seconds:g} s; {fix}")
    if store.file:
        tell("Warning: the cluster's jobs would share one SQLite file, which can corrupt it. Use an MLflow server.")
    home, percent, rest = launcher.submitit_folder.partition("%")
    with read_write(launcher):
        launcher.submitit_folder = str(Path(home, sweep, percent + rest))


def batch_size(config: Any) -> int:
    """How many jobs to launch at a time. A launcher keeps each one's config until it returns."""
    if not is_cluster(config):
        return max(LOCAL_BATCH, 16 * (os.cpu_count() or 1))
    settings = ""
    with suppress(OSError, subprocess.SubprocessError):
        if "Slurm" in config.hydra.launcher._target_:
            settings = subprocess.check_output(["scontrol", "show", "config"], text=True, timeout=PATIENCE)
    limits = map(int, re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", settings))
    return max(min(limits, default=USUAL_ARRAY), 1)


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
        time.sleep(POLL)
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
