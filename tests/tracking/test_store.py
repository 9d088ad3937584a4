"""FINISHED means whole, and a store survives being linked, moved and half lost."""

import shutil
from pathlib import Path
from urllib.parse import unquote, urlparse

import psutil
import pytest
import requests

from qpas.tracking.pending import park
from qpas.tracking.record import RunRecord
from qpas.tracking.store import Store

from support import command, launch, stored

TINY = "instance=equal-2", "evaluations=9"
FLAKY = """
import mlflow

real, calls = mlflow.MlflowClient.log_batch, []

def log_batch(*arguments, **options):
    calls.append(1)
    if len(calls) == 1:
        raise OSError("the store is away for a moment")
    return real(*arguments, **options)

mlflow.MlflowClient.log_batch = log_batch

def solve(instance, budget, rng, report, **options):
    return [[-1, 0], [1, 0]]
"""


def store_in(folder):
    return Store.at("sqlite:///mlflow.db", folder)


def artifact_folders(folder):
    return [
        Path(unquote(urlparse(store_in(folder).client.get_run(run.id).info.artifact_uri).path))
        for run in stored(folder)
    ]


def test_a_finished_run_has_its_params_after_a_passing_error_and_whatever_their_names(tmp_path):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/flaky.yaml").write_text(f"_target_: flaky.solve\noverlap (%): 3\na//b: 4\nlong: {'x' * 7000}")
    (tmp_path / "flaky.py").write_text(FLAKY)
    launch("run", "--config-dir", ".", "solver=flaky", *TINY, cwd=tmp_path)
    (run,) = stored(tmp_path, "FINISHED")
    assert {"seed": "0", "solver.overlap _28__25__29_": "3", "solver.a_2f__2f_b": "4"}.items() <= run.params.items()
    assert len(run.params["solver.long"]) == 6000


def test_a_run_that_was_left_finished_without_params_is_not_reused(swept, tmp_path):
    (whole,) = (run for run in stored(swept[0]) if run.params["seed"] == "0" and run.params["jump"] == "random")
    RunRecord("qpas", "hollow", {}, {"run_key": whole.tags["run_key"]}, status="FINISHED", metrics={"R0": 1}).finish(
        store_in(tmp_path)
    )
    assert (
        "0 reused, 1 to do" in command("run", "-m", "jump=random", "seed=0", "evaluations=60000", cwd=tmp_path).stderr
    )


def test_a_parked_result_that_cannot_be_logged_blocks_nothing_and_is_kept(tmp_path):
    store = store_in(tmp_path)
    gone = store.open_experiment("gone")
    store.client.delete_experiment(gone)
    parked = park(RunRecord("gone", "name", {"seed": "0"}, {"run_key": "abc"}, status="FINISHED"), store)
    parked.with_name("def-1.json").write_text("{ cut short")
    done = command("run", "-m", "seed=0", *TINY, cwd=tmp_path)
    assert "Warning: 2 of the results" in done.stderr
    assert "'gone' is deleted" in done.stderr
    assert len(stored(tmp_path, "FINISHED")) == 1
    store.client.restore_experiment(gone)
    assert "Logged 1 result" in command("run", *TINY, cwd=tmp_path).stderr
    assert not parked.exists()


@pytest.mark.parametrize("how", ["link", "copy of the file alone"])
def test_artifacts_that_did_not_move_keep_their_paths(swept, tmp_path, how):
    home, away = shutil.copytree(swept[0], tmp_path / "home"), tmp_path / "away"
    store_in(home).follow_move()
    away.mkdir()
    (away / "mlflow.db").symlink_to(home / "mlflow.db") if how == "link" else shutil.copy(home / "mlflow.db", away)
    command("run", *TINY, cwd=away)
    folders = artifact_folders(away)
    assert len(folders) == 11
    assert all(folder.is_relative_to(home) and (folder / "layout.json").is_file() for folder in folders)


def test_the_probe_presents_mlflows_client_certificate(monkeypatch):
    asked = {}
    monkeypatch.setattr(requests, "get", lambda url, **options: asked.update(options))
    monkeypatch.setenv("MLFLOW_TRACKING_CLIENT_CERT_PATH", "mine.pem")
    Store.at("https://127.0.0.1:1").probe()
    assert asked["cert"] == "mine.pem"


def test_a_new_store_is_not_open_when_it_is_put_in_place(tmp_path, monkeypatch):
    """Windows cannot rename an open file."""
    real, seen = Path.replace, []

    def replace(draft, target):
        seen.append(str(draft) in [file.path for file in psutil.Process().open_files()])
        return real(draft, target)

    monkeypatch.setattr(Path, "replace", replace)
    store_in(tmp_path).open_experiment("qpas")
    assert seen == [False]
