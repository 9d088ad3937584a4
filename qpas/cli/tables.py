"""`qpas tables`."""

from pathlib import Path
from typing import Annotated

import typer

from qpas.cli.options import SweepId, TrackingExperiment, TrackingUri


def tables(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("outputs/tables"),
    published: Annotated[
        str | None, typer.Option(metavar="FILE", help="A CSV of instance, algorithm, R0, J, T to add as columns.")
    ] = None,
    sweep: SweepId = None,
    tracking_uri: TrackingUri = None,
    tracking_experiment: TrackingExperiment = None,
) -> None:
    """Write the paper's tables and figures from the tracked runs."""
    from qpas.analysis import load_runs
    from qpas.analysis.paper import write_paper
    from qpas.analysis.published import read_published
    from qpas.analysis.study import study_of
    from qpas.analysis.tables import PAPER_SWEEP, results_of
    from qpas.console import say, tell
    from qpas.errors import NoRuns
    from qpas.tracking.store import Store

    quoted = read_published(published) if published else []
    try:
        study = study_of(load_runs(tracking_uri, tracking_experiment), sweep)
    except NoRuns as error:
        raise NoRuns(error.fact, PAPER_SWEEP) from None
    results = results_of(study, Store.at(tracking_uri))
    write_paper(results, quoted, out)
    for note in study.notes + results.notes:
        tell(note)
    say(f"Wrote the tables and figures to {out}. To see them together: pdflatex all.tex")
