"""A solver that is a program, well behaved or not."""

import sys

import psutil
import pytest

import qpas
from qpas.errors import IllegalLayout
from qpas.problem.instance import Instance
from qpas.solvers import program
from qpas.solvers.contract import Budget
from qpas.solvers.runner import Solver, run

import naive
from support import background, command, stored, wait_for

START = "import os, subprocess, sys, time\n"
LAYOUT = "print('0 0 9 0', flush=True)\n"
SLEEPER = "[sys.executable, '-c', 'import time; time.sleep(600)']"


def solved(code, seconds=60, artifacts=None, **budget):
    solver = Solver("mine", program.solve, {"command": [sys.executable, "-S", "-c", START + code]})
    return run(solver, Instance.of([1, 2], [5, 1]), Budget(seconds, **budget), 7, artifacts=artifacts)


def is_gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_it_reads_the_problem_and_its_best_layout_is_made_legal():
    files = {}
    result = solved(f"sys.stderr.write(sys.stdin.read())\n{LAYOUT}print('5 5 5 6', end='')", artifacts=files)
    assert files == {"stderr.txt": "2 60.0 7 1 0\n1.0 5.0\n2.0 1.0\n"}
    assert naive.layout_is_legal(result.layout)
    assert (result.layout.radius, len(result.history), result.counters) == (pytest.approx(4.5), 2, {"layouts": 2})


@pytest.mark.parametrize(
    "rest", ["time.sleep(600)", "print('1 2', end='', flush=True); time.sleep(600)", "while True: " + LAYOUT]
)
def test_one_that_hangs_is_stopped_and_keeps_its_layout(rest):
    assert solved(LAYOUT + rest, seconds=1.5).layout.radius == pytest.approx(9.5)


def test_a_fit_ends_it():
    assert solved(LAYOUT + "time.sleep(6000)", seconds=1e6, radius=10).layout.fit == "fits"


@pytest.mark.parametrize("detached", [False, True])
def test_a_child_that_is_left_behind_is_ended(detached):
    files = {}
    solved(
        f"print(subprocess.Popen({SLEEPER}, start_new_session={detached}).pid, file=sys.stderr)\n{LAYOUT}", 1e6, files
    )
    assert wait_for(lambda: is_gone(files["stderr.txt"]))


def test_it_does_not_outlive_a_worker_that_is_killed(tmp_path):
    code = "import os, time; open('pid', 'w').write(f'{os.getpid()}.'); time.sleep(600)"
    worker = f"""
import sys
from qpas.solvers.process_tree import process_tree
with process_tree([sys.executable, "-c", {code!r}], sys.stdin, ".") as (process, _):
    open("ready", "w")
    process.wait()
"""
    with background([sys.executable, "-c", worker], tmp_path):
        wait_for(lambda: len(list(tmp_path.iterdir())) == 2 and (tmp_path / "pid").read_text().endswith("."))
    assert wait_for(lambda: is_gone((tmp_path / "pid").read_text()[:-1]))


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (LAYOUT + "sys.exit(3)", "exited with status 3"),
        (LAYOUT + "os.kill(os.getpid(), 11)", "died of signal 11"),
        ("print('hello')", "printed 'hello', which is not 4 numbers"),
        ("print('1 2 3')", "not 4 numbers"),
        ("print('nan 0 1 inf')", "NaN"),
        ("pass", "no layout"),
        ("while True: sys.stdout.write('1' * 9999)", "flooded"),
        ("while True: print(' ' * 999)", "flooded"),
        ("while True: sys.stderr.write('x' * 99999)", "flooded"),
    ],
)
def test_one_that_misbehaves_fails_with_its_standard_error(code, cause):
    files = {}
    with pytest.raises((program.ProgramFailed, IllegalLayout), match=cause):
        solved(f"print('x', file=sys.stderr, flush=True)\n{code}", 1e6, files)
    assert files["stderr.txt"].startswith("x")
    assert len(files["stderr.txt"]) <= program.KEPT_BYTES


def test_evaluations_and_a_missing_program_are_refused():
    with pytest.raises(qpas.Declined, match="give seconds"):
        solved(LAYOUT, evaluations=10)
    for words, cause in (["./nowhere"], "cannot find the program"), ("ls -l", "must be a list"):
        with pytest.raises(qpas.InputError, match=cause):
            program.digest_of(words)


def test_in_a_sweep_a_crash_fails_one_run_and_a_rebuild_runs_again(tmp_path):
    """The solver has a rival's name, and the user's file wins."""
    script = "import sys\nif input().split()[2] == '1': sys.exit('oops')\nprint(0, 0, 3, 0)\n"
    (tmp_path / "conf/solver").mkdir(parents=True)
    (tmp_path / "conf/config.yaml").write_text("another: app")
    (tmp_path / "conf/solver/annealing.yaml").write_text(
        f"_target_: qpas.solvers.program.solve\ncommand: [{sys.executable}, a.py]"
    )
    sweep = (
        "run",
        "-m",
        "--config-dir",
        "conf",
        "solver=annealing",
        "instance=equal-2",
        "seed=0,1",
        "hydra.job.chdir=true",
    )
    for text in script, script + "# edited":
        (tmp_path / "a.py").write_text(text)
        assert "0 reused" in command(*sweep, cwd=tmp_path, status=1).stderr
    assert sorted(run.status for run in stored(tmp_path)) == ["FAILED", "FAILED", "FINISHED", "FINISHED"]
    assert sorted(path.read_text() for path in tmp_path.glob("mlruns/**/stderr.txt")) == ["", "", "oops\n", "oops\n"]
