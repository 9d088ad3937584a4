"""What many tests need: random layouts, the real command, real servers."""

import os
import pickle
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import qpas
from qpas.tracking.runs import read_runs
from qpas.tracking.store import Store

import in_process

QPAS = [sys.executable, "-m", "qpas"]
SEED = int(os.environ.get("QPAS_TEST_SEED", 0))  # the solver tests must pass with any


@st.composite
def heaps(draw, most=300):
    """Overlapping discs (centres, radii, container radius), from nearly equal to very unequal."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.integers(1, most))
    radii = np.exp(rng.uniform(-draw(st.sampled_from([0, 0.3, 2, 7])), 0, n))
    radii /= np.sqrt(np.mean(radii**2))
    radius = np.sqrt(n) * draw(st.floats(0.9, 1.5))
    return rng.uniform(-radius, radius, (n, 2)) * 0.8, radii, radius


def command(*arguments, cwd, status=0, env=None, **options):
    """Run `qpas` in this process. No outcome may show a traceback.

    An `env`, or an option of `subprocess.run` other than `input` and `timeout`, needs a new process and gets one.
    """
    if env or options.keys() - {"input", "timeout"}:
        return launch(*arguments, cwd=cwd, status=status, env=env, **options)
    return _checked(in_process.call(list(map(str, arguments)), cwd, **options), status)


def launch(*arguments, cwd, status=0, env=None, **options):
    """Like `command`, in a new process: for a test of the process itself, or a plug-in that patches a library."""
    done = subprocess.run(
        [*QPAS, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, env=os.environ | (env or {}), **options
    )
    return _checked(done, status)


def commands_from(site, lines, cwd):
    """Run several commands with the qpas in the folder `site`, all in one new process. Returns their outcomes."""
    code = (
        "import pickle, sys, in_process, qpas\n"
        "assert qpas.__file__.startswith(sys.argv[1])\n"
        "outcomes = [in_process.call(words, '.') for words in pickle.load(sys.stdin.buffer)]\n"
        "sys.stdout.buffer.write(pickle.dumps(outcomes))"
    )
    env = os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{Path(__file__).parent}"}
    with tempfile.TemporaryFile() as output:  # not a pipe, which the fork server would hold open
        options = {"cwd": cwd, "env": env, "input": pickle.dumps(lines), "stdout": output, "check": True}
        subprocess.run([sys.executable, "-c", code, site], **options)
        output.seek(0)
        return [_checked(done, 0) for done in pickle.load(output)]


def _checked(done, status):
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def stored(folder, status=None):
    file = folder / "mlflow.db"
    runs = read_runs(Store.at(f"sqlite:///{file}".replace("%", "%25")), "qpas") if file.exists() else []
    return [run for run in runs if status in (None, run.status)]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def background(arguments, cwd, **options):
    """A process in a group of its own, which is ended afterwards with all that it started."""
    process = subprocess.Popen(list(map(str, arguments)), cwd=cwd, start_new_session=True, text=True, **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def answers(url):
    with suppress(OSError), urllib.request.urlopen(f"{url}/health", timeout=2):
        return True
    return False


GATED = ["run", "-m", "--config-dir", ".", "solver=gated", "instance=set2-n15", "evaluations=20000", "seed=range(6)"]
GATED += ["hydra.launcher.n_jobs=2"]
GATED_SOLVER = """
import pathlib, time
from qpas.solvers import paper

def solve(instance, budget, rng, report):
    seed = rng.bit_generator.seed_seq.entropy
    while seed >= 2 and pathlib.Path("closed").exists():
        pathlib.Path(f"waiting-{seed}").touch()
        time.sleep(0.05)
    with open("solved", "a") as log:
        print(seed, file=log)
    paper.solve(instance, budget, rng, report)
"""


def gate(folder):
    """Set up the GATED sweep. From its third run on it waits until the file that this returns is deleted."""
    (folder / "solver").mkdir()
    (folder / "solver/gated.yaml").write_text("_target_: gated.solve")
    (folder / "gated.py").write_text(GATED_SOLVER)
    (folder / "closed").touch()
    return folder / "closed"


def assert_unbroken(runs):
    """One finished run for each seed of the GATED sweep, with the result that it has when nothing goes wrong."""
    assert {run.status for run in runs} <= {"FINISHED", "KILLED"}
    found = sorted((int(run.params["seed"]), run.metrics["R0"]) for run in runs if run.status == "FINISHED")
    radii = range(1, 16)
    assert found == [(seed, qpas.solve(radii, solver="qpas", evaluations=20000, seed=seed).radius) for seed in range(6)]


def manual_page(name="plugins"):
    return (Path(__file__).parents[1] / f"docs/{name}.md").read_text()


def manual_files(name="plugins"):
    """The files that a page of the manual tells its reader to save."""
    return dict(re.findall(r"as\s`(\S+)`:\n\n```\w+\n(.*?)```", manual_page(name), re.DOTALL))


def shell_script(script, cwd, **env):
    """Run commands as a reader would type them, with this Python's `qpas` and `python`."""
    env |= {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    options = {"env": os.environ | env, "stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
    return _checked(subprocess.run(["sh", "-ec", script], cwd=cwd, **options), 0)
