"""The built wheel, used away from the checkout."""

import subprocess
import sys
from pathlib import Path

from support import command, launch, stored

ROOT = Path(__file__).parents[2]


def test_the_wheel_adds_only_our_names_and_runs_a_sweep(wheel, tmp_path):
    names = {path.name for path in wheel.iterdir() if not path.name.endswith("dist-info")}
    assert names == {"qpas", "hydra_plugins"}
    assert not (wheel / "hydra_plugins" / "__init__.py").exists()
    arguments = ["run", "-m", "jump=actionspace,random", "seed=0", "evaluations=100"]
    launch(*arguments, cwd=tmp_path, env={"PYTHONPATH": str(wheel)})
    assert [run.tags["git_commit"] for run in stored(tmp_path, "FINISHED")] == ["none"] * 2


def test_run_py_outside_the_environment_says_what_to_do():
    done = subprocess.run([sys.executable, "-S", ROOT / "run.py"], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert "make install" in done.stderr


def test_instances_lists_provenance_and_records(tmp_path):
    listing = command("instances", cwd=tmp_path).stdout
    assert all(text in listing for text in ("set3-n162", "stand-in", "Packomania", "19193.34562596"))


def test_the_wheel_has_every_module(wheel):
    for source, installed in ("qpas", "qpas"), ("analysis", "qpas/analysis"), ("experiments", "qpas/experiments"):
        modules = [path.relative_to(ROOT / source) for path in (ROOT / source).rglob("*.py")]
        assert [module for module in modules if not (wheel / installed / module).exists()] == []
