"""`qpas report`."""

from pathlib import Path
from typing import Annotated

import typer

from qpas.cli.options import SweepId, TrackingExperiment, TrackingUri


def report(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.")] = Path("outputs/report.html"),
    sweep: SweepId = None,
    tracking_uri: TrackingUri = None,
    tracking_experiment: TrackingExperiment = None,
) -> None:
    """Compare the variants of the tracked runs, in one HTML file."""
    from qpas.analysis import load_runs
    from qpas.analysis.report import to_html
    from qpas.analysis.study import study_of
    from qpas.analysis.verdicts import verdict_lines
    from qpas.analysis.waste import waste_warnings
    from qpas.console import say, tell
    from qpas.files import write_output
    from qpas.tracking.store import Store

    study = study_of(load_runs(tracking_uri, tracking_experiment), sweep)
    write_output(out, to_html(study, Store.at(tracking_uri)), make_folder=True)
    for note in [*study.notes, *(warning for section in study.sections for warning in waste_warnings(section))]:
        tell(note)
    say(*verdict_lines(study), f"Wrote {out}")
