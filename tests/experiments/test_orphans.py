"""Nothing that a command started outlives it, however it is killed."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from qpas.experiments.running import fork_server

from head_start import copy_empty_database
from support import QPAS, background, wait_for

# One worker is busy in a call that holds the GIL, and the other waits for a job that never comes.
STUCK = """
import ctypes, pathlib

def solve(instance, budget, rng, report, x):
    if rng.bit_generator.seed_seq.entropy == 1:
        pathlib.Path("stuck").touch()
        ctypes.PyDLL(None).sleep(600)
    return [[-1, 0], [1, 0]]
"""
JOBS = ["--config-dir", ".", "solver=stuck", "instance=equal-2", "seed=0,1", "hydra.launcher.n_jobs=2"]


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize(
    ("words", "ending"),
    [
        (["run", "-m"], signal.SIGTERM),
        (["run", "-m", "hydra/sweeper=basic"], signal.SIGKILL),
        (["tune", "solver.x=interval(0,1)"], signal.SIGKILL),
    ],
    ids=["sweep", "basic", "tune"],
)
def test_a_killed_command_leaves_no_process_and_its_output_ends(tmp_path, words, ending):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/stuck.yaml").write_text("_target_: stuck.solve\nx: 0.5")
    (tmp_path / "stuck.py").write_text(STUCK)
    copy_empty_database(tmp_path / "mlflow.db")
    with background([*QPAS, *words, *JOBS], tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as sweep:
        wait_for(lambda: (tmp_path / "stuck").exists() or sweep.poll() is not None)
        started = psutil.Process(sweep.pid).children(recursive=True)
        assert len(started) >= 4  # two workers and two trackers
        sweep.send_signal(ending)
        deadline = time.monotonic() + 5
        assert "Traceback" not in sweep.communicate(timeout=5)[0]
        wait_for(lambda: all(map(is_gone, started)), deadline - time.monotonic())


WATCHED = """
import os, subprocess, time
from qpas.experiments.running.processes import watched

start = lambda **more: subprocess.Popen(["sleep", "600"], env=os.environ | more).pid
earlier = start()
with watched():
    print(earlier, start(SLURM_JOB_ID="2"), start(), flush=True)
    time.sleep(600)
"""


def test_a_slurm_job_on_this_machine_and_a_callers_own_child_are_spared(tmp_path):
    options = {"stdout": subprocess.PIPE, "env": os.environ | {"SLURM_JOB_ID": "1"}}
    with background([sys.executable, "-c", WATCHED], tmp_path, **options) as caller:
        spared = [psutil.Process(int(pid)) for pid in caller.stdout.readline().split()[:2]]
        others = set(psutil.Process(caller.pid).children()) - set(spared)
        caller.kill()
        wait_for(lambda: all(map(is_gone, others)))
        assert not any(map(is_gone, spared))


def test_macos_gets_no_fork_server(monkeypatch):
    monkeypatch.setattr("multiprocessing.forkserver.ensure_running", lambda: pytest.fail("it was started"))
    monkeypatch.setattr(sys, "platform", "darwin")
    fork_server.ensure_fork_server()
