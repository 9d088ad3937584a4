"""What release b5796cd stored, and what its users wrote, in `format_1/`. Never regenerate those files."""

import pytest

from qpas.analysis import load_runs

from releases import released_store
from support import command, stored


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return released_store("format_1", tmp_path_factory.mktemp("old") / "moved")


def test_the_store_opens_whole(folder):
    runs = load_runs(f"sqlite:///{folder}/mlflow.db").head(6)
    assert set(runs.status) == {"FINISHED"}
    assert sorted(runs.solver) == ["qpas"] * 4 + ["row"] * 2
    assert [history[-1, 1] for history in runs.history] == runs.R0.tolist()
    assert "jump=random against jump=actionspace" in command("report", "--sweep", runs.sweep[0], cwd=folder).stdout
    assert "cannot be read" not in (folder / "outputs/report.html").read_text()
    run = runs.iloc[0]
    assert repr(float(run.R0)) in command("verify", f"mlruns/{run.run_id}/artifacts/layout.json", cwd=folder).stdout


def test_the_plug_in_and_the_preset_work_and_old_runs_of_changed_code_are_not_pooled(folder):
    done = command("run", "-m", "--config-dir", "conf", "experiment=mine", cwd=folder)
    assert "6 runs, 2 reused, 4 to do" in done.stderr
    assert "4 runs made with an earlier version of the solver's code" in command("report", cwd=folder).stderr


def test_a_config_that_it_logged_runs_again(folder, tmp_path):
    old = next(run for run in stored(folder) if run.params.get("jump") == "random")
    command("run", "--config-path", folder / f"mlruns/{old.id}/artifacts", "--config-name", "config", cwd=tmp_path)
    assert old.params.items() <= stored(tmp_path, "FINISHED")[0].params.items()
