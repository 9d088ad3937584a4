"""Today's commands on the stores of each release. Never regenerate those files."""

import pandas as pd
import pytest

from qpas.analysis import load_runs

from releases import RELEASES, released_store
from support import command


@pytest.mark.parametrize("release", RELEASES)
def test_an_old_store_gives_the_tables_and_says_that_its_charts_are_in_seconds(release, tmp_path):
    folder = released_store(release, tmp_path / "moved")
    assert "so the charts are drawn against seconds" in command("tables", "--out", "paper", cwd=folder).stderr
    assert "drawn against seconds" in (folder / "paper/all.tex").read_text()
    results, runs = pd.read_csv(folder / "paper/results.csv"), load_runs(f"sqlite:///{folder}/mlflow.db")
    assert results.runs.sum() == len(runs)
    assert results[results.score == "R0"].best.min() == pytest.approx(runs[runs.minimise.isna()].R0.min(), rel=1e-15)
    assert "jump=random" in set(pd.read_csv(folder / "paper/verdicts.csv").challenger)
    assert "jump=random" in (folder / "paper/ranking.csv").read_text()


def test_an_old_plug_ins_defaults_are_known_once_its_sweep_is_repeated(tmp_path):
    folder = released_store("e6d4ae8", tmp_path / "moved")
    assert "did not record the defaults of solver.shuffle" in command("report", cwd=folder).stderr
    sweep = "run -m --config-dir conf solver=line solver.shuffle=true,false instance=parts.csv evaluations=20 seed=0,1"
    done = command(*sweep.split(), cwd=folder)
    assert "4 reused, 0 to do" in done.stderr
    assert "solver.shuffle=false against solver.shuffle=true" in done.stdout
