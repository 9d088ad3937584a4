"""A real MLflow server on a real PostgreSQL, and submitit's local executor."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from omegaconf import OmegaConf

from qpas.experiments.running.cluster import batch_size
from qpas.tracking.pending import log_pending, park
from qpas.tracking.record import RunRecord, amend_run
from qpas.tracking.runs import read_runs
from qpas.tracking.store import Store

from head_start import copy_empty_database
from support import (
    GATED,
    QPAS,
    answers,
    assert_unbroken,
    background,
    command,
    free_port,
    gate,
    launch,
    stored,
    wait_for,
)

PASSWORD = "s3cret-word"


@pytest.fixture(scope="module")
def database():
    initdb = next(Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb"))
    if not initdb:
        pytest.skip("PostgreSQL is not installed")
    port, user = free_port(), "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        subprocess.run(
            [initdb, "-D", "data", "-U", "mlflow", "-A", "trust", "--no-sync"], cwd=folder, user=user, check=True
        )
        server = [Path(initdb).with_name("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", "", "-F"]
        with background(server, folder, user=user, stderr=subprocess.PIPE) as process:
            next(line for line in process.stderr if "ready to accept" in line)
            yield f"postgresql://mlflow@127.0.0.1:{port}/postgres"
            process.send_signal(3)  # an immediate shutdown, which also ends its sessions
            process.wait(30)


@contextmanager
def server(database, folder, port):
    arguments = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", port, "--workers", 1]
    arguments += ["--backend-store-uri", database, "--artifacts-destination", folder / "artifacts"]
    quiet = {"stdout": subprocess.DEVNULL}
    with background(
        arguments, folder, env=os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}, **quiet
    ) as process:
        wait_for(lambda: answers(f"http://127.0.0.1:{port}") or process.poll() is not None)
        assert process.poll() is None, "the server did not start"
        yield


def test_results_outlive_a_server_and_the_same_sweep_runs_through_submitit(database, tmp_path):
    port, closed = free_port(), gate(tmp_path)
    uri = f"http://me:{PASSWORD}@127.0.0.1:{port}"
    sweep, store = [*GATED, f"tracking.uri={uri}"], Store.at(uri)
    first = server(database, tmp_path, port)
    first.__enter__()
    with background([*QPAS, *sweep], tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        try:
            wait_for(lambda: len(list(tmp_path.glob("waiting-*"))) == 2)
        finally:
            first.__exit__(None, None, None)
        closed.unlink()
        output = process.communicate(timeout=200)[0]
    assert process.returncode == 1
    assert "4 results could not be logged" in output
    assert_no_password(tmp_path, output)

    with server(database, tmp_path, port):
        done = command(*sweep, cwd=tmp_path)
        assert "Logged 4 results" in done.stderr
        assert "6 reused" in done.stderr
        assert sorted((tmp_path / "solved").read_text().split()) == list("012345")
        assert_unbroken(read_runs(store, "qpas"))

        on_cluster = [word for word in sweep if "n_jobs" not in word] + ["hydra/launcher=submitit_local", "seed=5,6,7"]
        done = command(*on_cluster, cwd=tmp_path)
        assert "1 reused, 2 to do" in done.stderr
        assert "SQLite" not in done.stderr
        runs = read_runs(store, "qpas")
        assert [run.status for run in runs] == ["FINISHED"] * 8
        command("report", "--tracking-uri", uri, "--sweep", "latest", cwd=tmp_path)
        assert "cannot be read" not in (tmp_path / "outputs/report.html").read_text()
        assert_no_password(tmp_path, done.stdout + done.stderr + repr(runs))

        command("export", "--out", "study.zip", "--tracking-uri", uri, cwd=tmp_path)
        shutil.unpack_archive(tmp_path / "study.zip", tmp_path / "unpacked")
        assert_no_password(tmp_path / "unpacked", "")
        for experiment, place in ("through a server", uri), ("straight to PostgreSQL", database):
            copy = ["import", "study.zip", "--tracking-uri", place, "--tracking-experiment", experiment]
            assert "Added 8 runs" in command(*copy, cwd=tmp_path).stdout
            assert "Added 0 runs" in command(*copy, cwd=tmp_path).stdout
            assert [run.metrics for run in read_runs(store, experiment)] == [run.metrics for run in runs]


@pytest.fixture
def direct(database, tmp_path, monkeypatch):
    """PostgreSQL with no server before it. MLflow then keeps artifacts in the working folder."""
    monkeypatch.chdir(tmp_path)
    return Store.at(database)


def test_a_long_name_is_cut_to_fit_postgresql_and_keeps_its_seed(direct, tmp_path):
    settings = [f"solver.{key}=0.123456789012345" for key in ("pull_step", "elastic_step", "fixed_step", "stall_fall")]
    settings += [f"solver.{key}=0.123456789012345" for key in ("early_energy", "early_offset", "trial_share")]
    sweep = "run", "-m", *settings, "solver.starts=2,3", "seed=7", "instance=equal-2", "evaluations=9"
    sweep += f"tracking.uri={direct.uri}", "tracking.experiment=names", "hydra.launcher.n_jobs=1"
    command(*sweep, cwd=tmp_path)
    names = {run.tags["mlflow.runName"] for run in read_runs(direct, "names") if run.is_whole}
    assert [(len(name), name[:8], name[-7:]) for name in names] == [(250, "equal-2 ", " seed=7")] * 2
    assert "2 reused" in command(*sweep, cwd=tmp_path).stderr


@pytest.mark.parametrize(
    "text", ["é" * 300, random.Random(0).randbytes(5000).hex(), "a\0b"], ids=["300", "10000", "NUL"]
)
def test_a_parked_result_is_logged_whatever_its_texts(direct, text):
    tags = {"run_key": "abc", "variant": text, "failure": text}
    record = RunRecord(experiment := f"parked {len(text)}", text, {"seed": "0", text: text}, tags, status="FAILED")
    park(record, direct)
    assert log_pending(direct) == (1, 0)
    (run,) = read_runs(direct, experiment)
    amend_run(direct, run, {"defaults": text}, {})


def test_what_postgresql_cannot_hold_is_refused_before_solving(direct, tmp_path):
    run = "run", "instance=equal-2", "evaluations=9", f"tracking.uri={direct.uri}"
    assert "at most 256" in command(*run, f"tracking.experiment={'x' * 257}", cwd=tmp_path, status=2).stderr
    (deep := tmp_path / ("d" * max(1, 160 - len(str(tmp_path))))).mkdir()
    assert "shorter path" in launch(*run, "tracking.experiment=deep", cwd=deep, status=2).stderr
    command(*run, "tracking.experiment=deep", cwd=tmp_path)


def test_postgresql_gives_each_run_once_over_several_pages(direct, monkeypatch):
    monkeypatch.setattr("qpas.tracking.runs.PAGE", 2)
    experiment, starts = direct.open_experiment("pages"), [1_800_000_000_000 + late for late in (0, 1, 1, 1, 2, 3)]
    for start in starts:
        direct.client.create_run(experiment, start)
    assert [run.started for run in read_runs(direct, "pages")] == starts


def assert_no_password(folder, output):
    assert PASSWORD not in output
    assert not [path for path in folder.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()]


def test_cluster_jobs_on_sqlite_get_a_warning(tmp_path):
    done = command("run", "-m", "hydra/launcher=submitit_local", "seed=0", "evaluations=9", cwd=tmp_path)
    assert "would share one SQLite file" in done.stderr
    assert len(stored(tmp_path, "FINISHED")) == 1


def test_the_other_cluster_jobs_go_on_when_one_dies(tmp_path):
    closed = gate(tmp_path)
    copy_empty_database(tmp_path / "mlflow.db")
    sweep = [*GATED[:-1], "hydra/launcher=submitit_local", "seed=2,3"]
    with background([*QPAS, *sweep], tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        wait_for(lambda: len(list(tmp_path.glob("waiting-*"))) == 2)
        (victim,) = (run for run in stored(tmp_path) if run.params["seed"] == "2")
        os.kill(json.loads(victim.tags["owner"])["pid"], signal.SIGKILL)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(25)  # submitit allows a dead job 15 s to deliver its result
        closed.unlink()
        assert "1 run killed" in process.communicate(timeout=120)[1]
    assert {run.params["seed"]: run.status for run in stored(tmp_path)} == {"2": "KILLED", "3": "FINISHED"}


@pytest.mark.parametrize(
    ("settings", "size"), [("MaxArraySize = 101", 101), ("MaxArraySize = 5001\nx = max_array_tasks=40", 40), ("", 1000)]
)
def test_an_array_is_as_large_as_slurm_allows(tmp_path, monkeypatch, settings, size):
    (tmp_path / "scontrol").write_text(f"#!/bin/sh\necho '{settings}'")
    (tmp_path / "scontrol").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    launcher = {"submitit_folder": "", "_target_": "SlurmLauncher"}
    assert batch_size(OmegaConf.create({"hydra": {"launcher": launcher}})) == size


def test_the_slurm_preset_composes(tmp_path):
    shown = command("run", "hydra/launcher=slurm", "--cfg", "hydra", "-p", "hydra.launcher", cwd=tmp_path).stdout
    assert "SlurmLauncher" in shown
    assert "cpus_per_task: 1" in shown
