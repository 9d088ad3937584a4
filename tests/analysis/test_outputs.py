"""`qpas tables` and `qpas report`, from a real store that has been moved since its sweep."""

import csv
import shutil
import subprocess

import numpy as np
import pytest

from qpas.analysis import load_runs
from qpas.analysis.output.paper.published import read_published
from qpas.errors import InputError

import naive
from support import command, stored

NASTY = "<b>&_%"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("study") / "made"
    made.mkdir()
    (made / f"{NASTY}.csv").write_text(f"label,radius\n{NASTY},3\n$x^$,2\nc,2\nd,1\ne,2.5")
    command("run", "-m", "experiment=paper", "evaluations=3000", "seed=0", cwd=made)
    command("run", "-m", "experiment=paper", "evaluations=3000", "seed=1", "instance=set3-n91", cwd=made)
    command("run", "-m", f"instance={NASTY}.csv", "jump=actionspace,swap", "evaluations=9000", "seed=0,1", cwd=made)
    return made.rename(made.with_name("moved 100%"))


@pytest.fixture(scope="module")
def tables(folder):
    (folder / "theirs.csv").write_text(f"instance;algorithm;R0;J;T\nset1-n7;{NASTY};1,5;;2\nset1-n7;=[é中]\\;99;0;")
    command("tables", "--published", "theirs.csv", "--out", "paper", cwd=folder)
    return folder / "paper"


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_load_runs_is_tidy_and_typed(folder):
    runs = load_runs(f"sqlite:///{str(folder).replace('%', '%25')}/mlflow.db")
    assert len(runs) == 14 * 7 + 14 + 4
    kinds = {"seed": "Int64", "tabu": "boolean", "R0": "float64", "jump": "str", "solver.trial_share": "float64"}
    assert {name: str(runs[name].dtype) for name in kinds} == kinds
    assert runs.jump.isna().equals(runs.solver != "qpas")
    assert [history[-1, 1] for history in runs.history] == runs.R0.tolist()


def test_every_table_and_figure_is_written(tables):
    wanted = {f"table{k}.{kind}" for k in range(1, 8) for kind in ("md", "csv", "tex")}
    assert wanted | {f"figure{k}.{kind}" for k in range(1, 8) for kind in ("png", "pdf")} <= {
        path.name for path in tables.iterdir()
    }
    assert all(
        word in (tables / "table2.md").read_text() for word in ("reconstructed", "missing", "**1.5**", "Fewer than 5")
    )
    assert "stand-in" in (tables / "table7.md").read_text()


def test_results_follow_the_protocol(folder, tables):
    for row in rows_of(tables / "table7.csv"):
        wanted = {"instance": row["instance"], "solver": "qpas", "balance": str(row["balance"] == "yes").lower()}
        runs = [run.metrics for run in stored(folder) if wanted.items() <= run.params.items()]
        best = min(runs, key=lambda run: run["R0"])
        assert (row["QPAS R0"], row["QPAS J"]) == (f"{best['R0']:.6f}", f"{best['J']:.1e}")
        assert row["QPAS T"] == f"{np.mean([run['time_to_best'] for run in runs]):.2f}"
    assert "'=[é中]\\ (published) R0" in rows_of(tables / "table2.csv")[0]


@pytest.mark.parametrize("number", [3, 5, 6])
def test_coordinate_tables_are_exactly_legal(tables, number):
    x, y, radii, masses, container = np.array(
        [[row[key] for key in ("x", "y", "radius", "mass", "R0")] for row in rows_of(tables / f"table{number}.csv")],
        float,
    ).T
    assert naive.is_legal(np.column_stack([x, y]), radii, masses, container[0])


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="LaTeX is not installed")
def test_the_latex_compiles_and_labels_stay_text(tables):
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"],
        cwd=tables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout
    text = subprocess.run(["pdftotext", "all.pdf", "-"], cwd=tables, capture_output=True, text=True).stdout
    assert "<b>& % (published)" in text.replace("_", " ")  # LaTeX draws an underscore as a rule


def test_the_report_opens_offline_and_labels_stay_text(folder, page):
    done = command("report", "--out", "report.html", cwd=folder)
    assert "jump=swap against jump=actionspace" in done.stdout
    events = []
    page.on("console", events.append)
    page.on("pageerror", events.append)
    page.on("request", lambda request: request.url.startswith(("data:", "file:")) or events.append(request.url))
    page.goto((folder / "report.html").as_uri())
    assert events == []
    assert f"{NASTY}.csv" in page.inner_text("body")
    assert "cannot be read" not in page.inner_text("body")
    assert page.locator("b").count() == 0
    assert page.evaluate("document.images.length > 10 && [...document.images].every(image => image.naturalWidth > 0)")


@pytest.mark.parametrize(
    ("name", "first"), [("report", "jump=actionspace,random"), ("tables", "experiment=paper"), ("ui", "qpas run")]
)
def test_a_missing_store_says_what_to_run_and_creates_nothing(tmp_path, name, first):
    assert first in command(name, cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_an_empty_experiment_says_what_to_run(folder):
    assert "run this first" in command("report", "--tracking-experiment", "it's empty", cwd=folder, status=2).stderr


@pytest.mark.parametrize(
    ("row", "cause"),
    [("set9,A,1", "unknown instance"), ("set1-n7,A,x", "not a number"), ("set1-n7,A,1\nset1-n7,A,2", "twice")],
)
def test_a_bad_published_row_is_named(tmp_path, row, cause):
    (tmp_path / "theirs.csv").write_text(f"instance,algorithm,R0\n{row}")
    with pytest.raises(InputError, match=f"line .: .*{cause}"):
        read_published(str(tmp_path / "theirs.csv"))


def test_a_guess_at_the_published_files_code_page_is_told(tmp_path, capsys):
    (tmp_path / "theirs.csv").write_text("instance,algorithm,R0\nset1-n7,Méthode,32", encoding="cp1252")
    assert read_published(str(tmp_path / "theirs.csv"))[0].algorithm == "Méthode"
    assert "not UTF-8" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("report --out x.tex", "the report is HTML"),
        ("tables --out x.tex", "takes a folder"),
        ("report --out a.html --out b.html", "--out takes one value"),
        ("tables --tracking-experiment a --tracking-experiment b", "--tracking-experiment takes one value"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(tmp_path, words, cause):
    assert cause in command(*words.split(), cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_tables_of_other_runs_in_the_same_folder_are_pointed_out(folder, tables, tmp_path):
    out = shutil.copytree(tables, tmp_path / "paper")
    assert "not from these runs: " in command("tables", "--sweep", "latest", "--out", out, cwd=folder).stderr
    assert "table2" not in (out / "all.tex").read_text()
    words = "tables", "--sweep", "latest", "--published", "theirs.csv"
    assert "no run has its instances" in command(*words, cwd=folder, status=2).stderr
