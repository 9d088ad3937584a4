"""A command in the test's own process behaves like one in a new process."""

import os
import signal
import sys
from pathlib import Path

import pytest

from support import background, command

NOISY = """
import os, warnings

def solve(instance, budget, rng, report):
    print("version {}", os.environ.get("FLAVOUR"), os.getpid())
    warnings.warn("take care")
    return [[-1, 0], [1, 0]]
"""
RUN = "run", "--config-dir", ".", "solver=mine", "instance=equal-2", "seed=0"


def plug_in(folder, source):
    (folder / "solver").mkdir(exist_ok=True)
    (folder / "solver/mine.yaml").write_text("_target_: mine.solve")
    (folder / "mine.py").write_text(source)


def state():
    return Path.cwd(), dict(os.environ), list(sys.path), list(sys.argv), signal.getsignal(signal.SIGINT)


@pytest.mark.parametrize("mode", [[], ["-m", "hydra.launcher.n_jobs=2"]])
def test_it_sees_edits_and_variables_and_leaves_the_process_as_it_was(tmp_path, monkeypatch, mode):
    with background(["sleep", 600], tmp_path) as bystander:
        for version in "12":
            plug_in(tmp_path, NOISY.format(version))
            monkeypatch.setenv("FLAVOUR", f"flavour-{version}")
            before, done = state(), command(*RUN, *mode, cwd=tmp_path)
            assert f"version {version} flavour-{version}" in done.stdout
            assert (f" {os.getpid()}\n" in done.stdout) == (not mode)
            assert "UserWarning: take care" in done.stderr
            assert state() == before
            assert "mine" not in sys.modules
        assert bystander.poll() is None


def test_a_timeout_ends_it(tmp_path):
    plug_in(tmp_path, "import time\ntime.sleep(600)")
    with pytest.raises(pytest.fail.Exception, match="more than 1 s"):
        command(*RUN, cwd=tmp_path, timeout=1)
