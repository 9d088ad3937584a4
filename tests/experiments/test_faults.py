"""Real sweeps that are repeated, interrupted, killed and run side by side."""

import json
import os
import shutil
import signal
import subprocess
import time

import pytest

from qpas.tracking.liveness import SILENCE, is_dead
from qpas.tracking.runs import StoredRun

from head_start import copy_empty_database
from support import GATED, QPAS, assert_unbroken, background, command, free_port, gate, stored, wait_for

PIPES = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}


def test_a_repeat_reuses_and_a_wider_sweep_adds_only_what_is_new(swept, tmp_path):
    folder = shutil.copytree(swept[0], tmp_path / "copy")
    sweep = "run", "-m", "jump=actionspace,random", "evaluations=60000"
    again = command(*sweep, cwd=folder)
    assert "10 reused, 0 to do" in again.stderr
    assert again.stdout.splitlines()[:5] == swept[1].stdout.splitlines()[:5]
    assert "2 reused, 4 to do" in command(*sweep, "seed=4,5", "solver=qpas,fast", cwd=folder).stderr
    assert "at evaluations=60000" in command("report", "--sweep", "latest", cwd=folder).stdout
    assert "<td>finished runs</td><td>6</td>" in (folder / "outputs/report.html").read_text()
    command(*sweep, "seed=0", "rerun=true", cwd=folder)
    assert len(stored(folder, "FINISHED")) == len(list((folder / "mlruns").iterdir())) == 16  # in the copy


@pytest.mark.parametrize(("victim", "status"), [("interrupt", 130), ("worker", 1), ("all", -9), ("parent", -9)])
def test_the_next_command_finishes_a_sweep_that_was_cut_down(tmp_path, victim, status):
    closed = gate(tmp_path)
    copy_empty_database(tmp_path / "mlflow.db")
    with background([*QPAS, *GATED], tmp_path, **PIPES) as sweep:
        wait_for(lambda: len(list(tmp_path.glob("waiting-*"))) == 2)
        before, running = stored(tmp_path, "FINISHED"), stored(tmp_path, "RUNNING")
        if victim == "worker":
            os.kill(json.loads(running[0].tags["owner"])["pid"], signal.SIGKILL)
            wait_for(lambda: all(map(is_dead, running)))
            closed.unlink()
        elif victim == "parent":
            sweep.kill()
        else:
            os.killpg(sweep.pid, signal.SIGINT if victim == "interrupt" else signal.SIGKILL)
        assert sweep.wait(120) == status
        wait_for(lambda: all(map(is_dead, running)))
        if status > 0:
            assert "Traceback" not in sweep.stderr.read()
            assert {run.id for run in stored(tmp_path, "KILLED")} == {run.id for run in running}
    closed.unlink(missing_ok=True)
    command(*GATED, cwd=tmp_path)
    assert len(before) == 2
    assert {run.id for run in before} <= {run.id for run in stored(tmp_path, "FINISHED")}
    assert_unbroken(stored(tmp_path))


def test_two_sweeps_on_one_new_store_share_the_work_and_leave_live_runs_alone(tmp_path):
    closed = gate(tmp_path)
    with background([*QPAS, *GATED], tmp_path, **PIPES) as one, background([*QPAS, *GATED], tmp_path, **PIPES) as two:
        wait_for(lambda: len(list(tmp_path.glob("waiting-*"))) == 2)
        command("run", "instance=equal-1", "tracking.experiment=qpas", cwd=tmp_path)
        assert len(stored(tmp_path, "RUNNING")) == 2
        closed.unlink()
        assert (one.wait(120), two.wait(120)) == (0, 0)
    assert not stored(tmp_path, "KILLED")
    assert_unbroken([run for run in stored(tmp_path) if run.params["solver"] == "gated"])


def test_failures_are_recorded_and_listed_while_the_rest_go_on(tmp_path):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/moody.yaml").write_text("_target_: moody.solve\nmood: fine")
    (tmp_path / "moody.py").write_text(
        "import qpas\n"
        "def solve(instance, budget, rng, report, mood):\n"
        "    if mood == 'shy': raise qpas.Declined('too many')\n"
        "    return {'fine': [[-1, 0], [1, 0]], 'sloppy': [[-0.5, 0], [0.5, 0]]}[mood]\n"
    )
    moods = "solver.mood=angry,sloppy,shy,fine"
    done = command(
        "run", "-m", "--config-dir", ".", "solver=moody", moods, "instance=equal-2", "seed=0", cwd=tmp_path, status=1
    )
    assert all(
        text in done.stderr for text in ("1 run skipped", "too many", "2 runs failed", "KeyError", "overlap by 1")
    )
    outcomes = {run.params["solver.mood"]: (run.status, run.tags.get("failure", "")[:8]) for run in stored(tmp_path)}
    assert outcomes == {"angry": ("FAILED", "KeyError"), "sloppy": ("FAILED", "illegal "), "fine": ("FINISHED", "")}


@pytest.mark.parametrize(
    "uri",
    ["http://me:s3cr@t@127.0.0.1:{}", "postgresql://me:s3cr@127.0.0.1:{}/db", "sqlite:///file/a.db", "sqlite:///file"],
)
def test_a_store_that_cannot_be_used_is_reported_before_solving(tmp_path, uri):
    (tmp_path / "file").write_text("This is not a folder, and not a database either.")
    done = command("run", "seconds=1e6", f"tracking.uri={uri.format(free_port())}", cwd=tmp_path, status=2, timeout=60)
    assert "cannot" in done.stderr
    assert "s3cr" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_run_on_another_machine_is_dead_only_after_a_long_silence():
    tags = {"owner": json.dumps({"machine": "elsewhere", "pid": 1, "birth": 0})}
    long_ago = int(1000 * (time.time() - 2 * SILENCE))
    assert is_dead(StoredRun("a", "RUNNING", long_ago, tags=tags))
    assert not is_dead(StoredRun("a", "RUNNING", long_ago, tags=tags | {"heartbeat": str(time.time())}))
    assert not is_dead(StoredRun("not ours", "RUNNING", long_ago))
