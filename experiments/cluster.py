"""What Hydra's submitit launchers leave undone: outliving one job's death, and cancelling."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

PATIENCE = 30  # seconds for Slurm to answer

os.environ.setdefault("SUBMITIT_LOG_LEVEL", "ERROR")  # its warnings repeat, at length, what Slurm has just said


def is_cluster(config: Any) -> bool:
    return "submitit_folder" in config.hydra.launcher


def has_live_jobs(config: Any) -> bool:
    """Whether any job that we submitted is queued or running."""
    if arrays := _slurm_arrays(config):
        try:
            command = ["squeue", "--me", "--noheader", "--format=%F"]
            queue = subprocess.run(command, capture_output=True, text=True, check=True, timeout=PATIENCE).stdout
        except (OSError, subprocess.SubprocessError) as error:
            return not isinstance(error, OSError)  # a busy controller may answer next time
        return not arrays.isdisjoint(queue.split())
    return is_cluster(config) and any(map(_is_local_job, psutil.Process().children(recursive=True)))


def cancel_jobs(config: Any) -> None:
    if arrays := _slurm_arrays(config):
        with suppress(OSError, subprocess.SubprocessError):
            # A plain cancel, and --signal=KILL too, starts with 30 s of SIGTERM, which submitit ignores.
            for options in ["--state=PENDING"], ["--state=RUNNING", "--signal=HUP"], []:
                subprocess.run(["scancel", "--quiet", *options, *arrays], check=False, timeout=PATIENCE)


def _slurm_arrays(config: Any) -> set[str]:
    if "Slurm" not in config.hydra.launcher._target_:
        return set()
    folder = Path(config.hydra.launcher.submitit_folder.partition("%")[0])
    return {script.name.partition("_")[0] for script in folder.rglob("[0-9]*_submission.sh")}


def _is_local_job(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return any(word.startswith("submitit.") for word in process.cmdline())
    return False
