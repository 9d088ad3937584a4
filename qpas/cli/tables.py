"""`qpas tables`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from qpas.cli.options import Baseline, SweepIds, TrackingExperiment, TrackingUri, once, tracking_place
from qpas.errors import InputError, NoRuns, quote

DOCUMENTS = ".tex", ".pdf", ".md", ".csv", ".html", ".xlsx", ".docx", ".zip"


def tables(
    out: Annotated[
        list[Path] | None, typer.Option(metavar="DIR", help="The folder to write to. [default: outputs/tables]")
    ] = None,
    published: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="A CSV of instance, algorithm, R0, J, T to add to the seed paper's tables."),
    ] = None,
    sweep: SweepIds = None,
    baseline: Baseline = None,
    tracking_uri: TrackingUri = None,
    tracking_experiment: TrackingExperiment = None,
) -> None:
    """Write the results, ranking, verdicts and charts of the tracked runs, ready for a paper.

    Runs on the instances of the seed paper (He et al., 2016) also give its seven tables and figures.
    """
    path, (uri, experiment) = (
        once("--out", out) or Path("outputs/tables"),
        tracking_place(tracking_uri, tracking_experiment),
    )
    if path.suffix.lower() in DOCUMENTS and not path.is_dir():
        raise InputError(f"--out takes a folder, since there are many files, not {quote(path)}")

    from qpas.analysis import load_runs
    from qpas.analysis.inference.findings import Findings
    from qpas.analysis.output.caveats import chart_caveats
    from qpas.analysis.output.folder import Folder
    from qpas.analysis.output.paper.published import read_published
    from qpas.analysis.output.paper.selection import PAPER_SWEEP, left_out, selection_of
    from qpas.analysis.runs.study import study_of
    from qpas.analysis.runs.variants import read_baseline
    from qpas.console import say, tell
    from qpas.tracking.store import Store

    wanted = read_baseline(baseline or ())
    quoted = read_published(file) if (file := once("--published", published)) else []
    try:
        study = study_of(load_runs(uri, experiment), sweep or (), wanted)
    except NoRuns as error:
        raise NoRuns(error.fact, PAPER_SWEEP) from None
    found, folder, notes = [Findings(section) for section in study.sections], Folder(), list(study.notes)
    if selection := selection_of(study, Store.at(uri)):
        folder.add_seed_paper(selection, quoted)
        notes += selection.notes + left_out(selection.runs)
    elif quoted:
        raise NoRuns("--published adds to the seed paper's tables, but no run has its instances", PAPER_SWEEP)
    folder.add_study(found, study.notes)
    folder.write(path)
    for note in [*notes, *(note for each in found for note in chart_caveats(each)), *folder.notes]:
        tell(note)
    say(f"Wrote the tables and charts to {path}. To see them together: cd {shlex.quote(str(path))} && pdflatex all.tex")
