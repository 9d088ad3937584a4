"""Tables and charts on paper, with many instances, many variants and long names."""

import re
import shutil
import subprocess

import pytest

from qpas.analysis.inference.findings import Findings
from qpas.analysis.output.charts import charts_of
from qpas.analysis.output.charts.canvas import for_print
from qpas.analysis.output.folder import Folder
from qpas.analysis.output.paper.selection import selection_of
from qpas.analysis.output.paper.tables import all_tables
from qpas.analysis.output.tables.results import results_table
from qpas.analysis.output.tables.table import to_markdown
from qpas.analysis.runs.frame import frame_of
from qpas.analysis.runs.study import study_of
from qpas.tracking.store import Store

from studies import JUMPS, section_of, synthetic
from support import manual_files, manual_page, shell_script

needs_latex = pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no LaTeX")
TWELVE = [
    {"solver": "mine", "solver.neighbourhood_structure": kind, "solver.acceptance_threshold": str(threshold)}
    for kind in ("swap_then_relocate_50%", "ejection&chain", "WWWWWWWWWWWWMMMMMMMMMMMM$中")
    for threshold in (0.001, 0.01, 0.1, 1)
]


def text_of(folder):
    """Of all.pdf, which must have nothing that sticks out of its page or its cell."""
    assert not re.findall(r"Overfull.*|Float too large.*", (folder / "all.log").read_text(errors="replace"))
    return subprocess.run(["pdftotext", "-layout", "all.pdf", "-"], cwd=folder, capture_output=True, text=True).stdout


@needs_latex
def test_the_page_for_a_paper_works_as_written(wheel, tmp_path):
    for name, text in manual_files("your-paper").items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    script = re.search(r"```sh\n(.*?)```", manual_page("your-paper"), re.DOTALL)[1]
    assert "evaluations=1000\n" in script  # with two seeds in place of five, which saves 150 runs
    shell_script(script.replace("evaluations=1000", "evaluations=500 seed=0,1"), tmp_path, PYTHONPATH=str(wheel))
    text = text_of(tmp_path / "paper")
    assert all(
        each in text for each in ("random-15", "mean ± sd", "Friedman", "solver=qpas against", "solver.swap=false")
    )
    assert not list(tmp_path.glob("paper/table*"))
    assert "evaluations" in subprocess.check_output(
        ["pdftotext", "paper/convergence.pdf", "-"], cwd=tmp_path, text=True
    )
    assert "Type 3" not in subprocess.check_output(["pdffonts", "paper/convergence.pdf"], cwd=tmp_path, text=True)


@needs_latex
def test_forty_instances_of_twelve_variants_break_across_pages(tmp_path, monkeypatch):
    monkeypatch.setattr("qpas.analysis.output.charts.MOST_PAGES", 1)
    names = [f"cable_{k}" for k in range(39)] + ["x" * 70]
    folder = Folder()
    folder.add_study([Findings(section_of(synthetic(TWELVE, seeds=2, instances=names)))], [])
    folder.write(tmp_path)
    subprocess.run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "all.tex"], cwd=tmp_path, check=True)
    text = text_of(tmp_path)
    assert len(re.findall(r"\d ± \d", text)) == 40 * 12
    assert re.findall(r"^\f? *cable.(\d+) .*±", text, re.MULTILINE) == [str(k) for k in range(39)]


def test_legends_and_labels_are_whole_at_twelve_variants():
    findings = Findings(section_of(synthetic(TWELVE, seeds=2, instances="ab")))
    with for_print():
        for kind, _, _, figure in charts_of(findings):
            figure.draw_without_rendering()
            drawn, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
            assert page.contains(*drawn.min), kind
            assert page.contains(*drawn.max), kind
            if kind in ("convergence", "to-target", "profile"):
                (legend,) = figure.legends
                names = ["".join(text.get_text().split()) for text in legend.texts]
                assert names == [variant.replace(" ", "") for variant in findings.section.variants]
                assert not any(legend.get_window_extent().overlaps(axes.bbox) for axes in figure.axes)


def test_the_papers_table_uses_every_shared_seed_and_names_the_others():
    runs = synthetic([{"solver": "qpas"}], 8, ["set1-n7"], noise=0) + synthetic(
        [{"solver": "mine"}], 10, ["set1-n7"], noise=0
    )
    for run, radius in (runs[0], 99), (runs[8 + 7], 98), (runs[8 + 9], 97):
        run.metrics["R0"] = radius
    table = next(
        each for each in all_tables(selection_of(study_of(frame_of(runs)), Store.at()), []) if each.name == "table2"
    )
    text = to_markdown(table)
    assert re.search(r"set1-n7 \| 99.000000 .* \*\*98.000000\*\*", text)
    assert "Of 8 runs" in text
    assert "seeds 8 to 9 of mine on set1-n7" in text
    assert "record R0" not in text


def test_a_file_with_the_name_of_a_papers_instance_gives_none_of_its_tables():
    assert selection_of(study_of(frame_of(synthetic(instances=["set1-n7.csv"], seeds=1))), Store.at()) is None


@pytest.mark.parametrize("balance", ["true", "false"])
def test_results_show_the_record_and_say_when_it_ignores_the_runs_balance(balance):
    runs = synthetic([JUMPS[0] | {"balance": balance}], 2, ["NR10-1"], noise=0)
    text = to_markdown(results_table(Findings(section_of(runs)), "results"))
    assert re.search(r"NR10-1 \| 99.885\d \| .* \| 100.0000 \| 0.115 \|", text)
    assert ("gaps are to unbalanced records" in text) == (balance == "true")


def test_the_best_of_more_runs_is_not_set_in_bold():
    runs = synthetic(JUMPS[:1], 3, "a") + synthetic(JUMPS[1:2], 9, "a", radius={"random": 1.1})
    table = results_table(Findings(section_of(runs)), "results")
    assert [table.headings[column] for _, column in table.bold] == ["mean ± sd"]
    assert "No best is bold on a" in " ".join(table.notes)


def test_a_variant_that_fails_on_the_hard_seeds_does_not_win_the_mean():
    runs = synthetic(JUMPS[:2], 8, "a", noise=0, radius={"random": 1.01})
    for run in (run for run in runs if int(run.params["seed"]) >= 5):
        run.metrics["R0"] *= 1.5
        run.status = "FAILED" if run.params["jump"] == "random" else run.status
    table = results_table(Findings(section_of(runs)), "results")
    assert not table.bold
    assert "No mean is bold on a" in " ".join(table.notes)
    assert "3 runs failed (qpas on a)" in study_of(frame_of(runs)).notes[0]
