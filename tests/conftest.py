import os
import pickle
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from threadpoolctl import threadpool_limits

from support import launch

# The tests already fill the cores, and idle BLAS threads spin. The variable covers libraries that load later.
threadpool_limits(1)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("MLFLOW_TRACKING_URI", None)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start qpas hundreds of times
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job inherits deafness to Ctrl-C
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A process takes a whole file at a time. The files that compile the slowest solvers start first, and then those that
# take or wait longest, so that only short ones are left at the end and no core idles.
FIRST_FILES = [
    "analysis/test_outputs.py",
    "cli/test_deck.py",
    "analysis/test_print.py",
    "experiments/test_hydra_habits.py",
    "experiments/test_plugins.py",
    "experiments/test_tuning.py",
    "experiments/test_cluster.py",
    "experiments/test_faults.py",
    "analysis/test_recomputed.py",
    "sharing/test_study_file.py",
    "cli/test_install.py",
    "experiments/test_sweep.py",
    "tracking/test_store.py",
]


def pytest_collection_modifyitems(items):
    places = {Path(__file__).parent / name: place for place, name in enumerate(FIRST_FILES)}
    items.sort(key=lambda item: places.get(item.path, len(places)))


def made_once(name, tmp_path_factory, make):
    """The result of `make(folder)`, which the first of pytest's processes to ask makes for them all."""
    base = tmp_path_factory.getbasetemp()
    shared = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"{name}.pickle"
    with FileLock(shared.with_suffix(".lock")):
        if not shared.exists():
            shared.write_bytes(pickle.dumps(make(tmp_path_factory.mktemp(name))))
        return pickle.loads(shared.read_bytes())


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """The main job, run for real on two workers into a new store. Returns its folder and output. Do not change it."""
    arguments = ["run", "-m", "jump=actionspace,random", "evaluations=60000", "hydra.launcher.n_jobs=2"]
    return made_once("swept", tmp_path_factory, lambda folder: (folder, launch(*arguments, cwd=folder)))


@pytest.fixture
def page():
    """A page in a real Chromium."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        # Nothing but loopback resolves, so no page can reach out.
        browser = playwright.chromium.launch(
            executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )
        yield browser.new_page(viewport={"width": 1500, "height": 1000})
        browser.close()


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """The folder of a freshly built and unpacked wheel. On PYTHONPATH it comes before the editable install."""
    return made_once("wheel", tmp_path_factory, unpacked_wheel)


def unpacked_wheel(folder):
    clutter = shutil.ignore_patterns(".*", "*.egg-info", "build", "mlruns", "outputs", "__pycache__")
    shutil.copytree(Path(__file__).parents[1], folder / "source", ignore=clutter)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, folder / "source"], check=True
    )
    shutil.unpack_archive(next(folder.glob("*.whl")), folder / "site", "zip")
    return folder / "site"
