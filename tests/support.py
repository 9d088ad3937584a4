"""What many tests need: random layouts, the real command, real servers."""

import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress

import numpy as np
from hypothesis import strategies as st

from qpas.experiments.runs import read_runs
from qpas.experiments.store import Store

QPAS = [sys.executable, "-m", "qpas"]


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
    """Run the real `qpas`. No outcome may show a traceback."""
    done = subprocess.run(
        [*QPAS, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, env=os.environ | (env or {}), **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def stored(folder, status=None):
    file = folder / "mlflow.db"
    runs = read_runs(Store.at(f"sqlite:///{file}"), "qpas") if file.exists() else []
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
