"""What a user of Hydra and MLflow would try first, on a real store and real workers."""

import json
import os
import subprocess
import sys

import pytest

from qpas.tracking.runs import read_runs
from qpas.tracking.store import Store

from support import command, launch, manual_files, stored

TINY = "instance=set1-n7", "evaluations=2000"


def settings(folder, *keys):
    return sorted(tuple(run.params[key] for key in keys) for run in stored(folder, "FINISHED"))


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize("mode", [["-m", "seed=0,1"], ["seed=2"], ["-m", "seed=3,4", "hydra/sweeper=basic"]])
def test_relative_paths_start_where_the_command_was_given(tmp_path, mode):
    write(tmp_path, {"lists/parts.csv": "radius\n1\n2\n3"})
    paths = "instance=lists/parts.csv", "tracking.uri=sqlite:///here/mlflow.db"
    done = command("run", *mode, *paths, "hydra.job.chdir=true", "evaluations=100", cwd=tmp_path)
    assert len(stored(tmp_path / "here", "FINISHED")) == 1 + ("-m" in mode)
    assert list(tmp_path.rglob("*.db")) == [tmp_path / "here/mlflow.db"]
    assert "best R0" in done.stdout


def test_workers_need_not_inherit_the_tracking_variables(tmp_path, monkeypatch):
    write(
        tmp_path,
        {
            "site/sitecustomize.py": (
                "import os, sys\n"
                "if any('loky' in word or 'forkserver' in word for word in sys.orig_argv):\n"
                "    open('forgot', 'w').close()\n"
                "    for name in 'MLFLOW_TRACKING_URI', 'MLFLOW_EXPERIMENT_NAME': os.environ.pop(name, None)\n"
            )
        },
    )
    path = os.pathsep.join([str(tmp_path / "site"), *filter(None, [os.environ.get("PYTHONPATH")])])
    uri = f"sqlite:///{tmp_path}/other.db"
    env = {"PYTHONPATH": path, "MLFLOW_TRACKING_URI": uri, "MLFLOW_EXPERIMENT_NAME": "mine"}
    launch("run", "-m", "seed=0,1", "hydra.launcher.n_jobs=2", *TINY, cwd=tmp_path, env=env)
    assert (tmp_path / "forgot").exists()
    assert not (tmp_path / "mlflow.db").exists()
    assert [run.status for run in read_runs(Store.at(uri), "mine")] == ["FINISHED"] * 2
    for name in "MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME":
        monkeypatch.setenv(name, env[name])
    command("report", cwd=tmp_path)
    command("run", "tracking.experiment=given", *TINY, cwd=tmp_path)
    assert len(read_runs(Store.at(uri), "given")) == 1


def test_shuffled_seeds_all_run_once(tmp_path):
    command("run", "-m", "seed=range(3)", *TINY, cwd=tmp_path)
    assert (
        "3 reused, 4 to do"
        in command("run", "hydra.mode=MULTIRUN", "seed=shuffle(range(7))", *TINY, cwd=tmp_path).stderr
    )
    assert settings(tmp_path, "seed") == [(str(seed),) for seed in range(7)]


def test_the_basic_sweeper_resumes_and_compares_and_the_task_returns_r0(tmp_path):
    write(
        tmp_path,
        {
            "seen.py": (
                "from hydra.experimental.callback import Callback\n"
                "class Seen(Callback):\n"
                "    def on_job_end(self, config, job_return, **_):\n"
                "        print(job_return.return_value, file=open('returned', 'a'))\n"
            )
        },
    )
    command("run", "seed=0", *TINY, cwd=tmp_path)
    sweep = "-m", "hydra/sweeper=basic", "jump=actionspace,random", "seed=0,1", "hydra/launcher=basic"
    done = command("run", *sweep, "+hydra.callbacks.seen._target_=seen.Seen", *TINY, cwd=tmp_path)
    assert "jump=random against jump=actionspace" in done.stdout
    assert len(stored(tmp_path)) == 4
    returned = map(float, (tmp_path / "returned").read_text().split())
    assert sorted(returned) == sorted(run.metrics["R0"] for run in stored(tmp_path))


@pytest.mark.parametrize("flag", ["--config-dir", "--config-path"])
def test_a_config_of_ones_own(tmp_path, flag):
    write(tmp_path, {"my/mine.yaml": "defaults: [config, _self_]\ninstance: equal-4\nevaluations: 500\ntabu: false"})
    command("run", flag, "my", "--config-name", "mine", "-m", "seed=0", "jump=swap,random", cwd=tmp_path)
    assert settings(tmp_path, "instance", "tabu", "jump") == [("equal-4", "false", jump) for jump in ("random", "swap")]


@pytest.mark.parametrize("words", [["+experiment=usual"], ["-m", "experiment=usual"]])
def test_a_preset_in_hydras_usual_form(tmp_path, words):
    preset = """# @package _global_
defaults:
  - override /jump: swap
instance: equal-4
evaluations: 500
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2
      step: bb,fixed
"""
    write(tmp_path, {"conf/experiment/usual.yaml": preset})
    command("run", "--config-dir", "conf", *words, "step=lbfgs", cwd=tmp_path)
    assert settings(tmp_path, "instance", "jump", "step", "seed") == [
        ("equal-4", "swap", "lbfgs", seed) for seed in "12"
    ]


@pytest.mark.parametrize("choice", ["step=bb", "jump=mine", "solver=swarm"])
def test_a_logged_config_runs_again_to_the_same_result(tmp_path, choice):
    write(tmp_path, manual_files())
    command("run", "--config-dir", "conf", choice, "seed=3", "tabu=false", *TINY, cwd=tmp_path)
    again = "run", "--config-path", f"mlruns/{stored(tmp_path)[0].id}/artifacts", "--config-name", "config"
    command(*again, "rerun=true", cwd=tmp_path)
    first, second = stored(tmp_path, "FINISHED")
    assert (first.params, first.metrics["R0"]) == (second.params, second.metrics["R0"])
    if choice == "step=bb":  # changing one of two copies would otherwise be ignored
        assert "disagree" in command(*again, "tabu=true", cwd=tmp_path, status=2).stderr


def test_a_long_temporary_folder(tmp_path):
    (long := tmp_path / ("x" * 150)).mkdir()
    launch("run", "-m", "seed=0,1", *TINY, cwd=tmp_path, env={"TMPDIR": str(long)})
    assert len(stored(tmp_path, "FINISHED")) == 2


def test_planning_and_help_load_no_mlflow():
    code = "import json, sys, qpas.experiments.hydra_app; print(json.dumps(list(sys.modules)))"
    assert "mlflow" not in json.loads(subprocess.check_output([sys.executable, "-c", code]))
