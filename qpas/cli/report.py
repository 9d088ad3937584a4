"""`qpas report`."""

from pathlib import Path
from typing import Annotated

import typer

from qpas.cli.options import Baseline, SweepIds, TrackingExperiment, TrackingUri, once, tracking_place
from qpas.errors import InputError, quote

HTML = ".html", ".htm", ".xhtml"


def report(
    out: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="The HTML file to write. [default: outputs/report.html]")
    ] = None,
    sweep: SweepIds = None,
    baseline: Baseline = None,
    tracking_uri: TrackingUri = None,
    tracking_experiment: TrackingExperiment = None,
) -> None:
    """Compare the variants of the tracked runs, in one HTML file."""
    file, (uri, experiment) = (
        once("--out", out) or Path("outputs/report.html"),
        tracking_place(tracking_uri, tracking_experiment),
    )
    if file.suffix.lower() not in HTML and any(map(str.isalpha, file.suffix)):
        raise InputError(
            f"the report is HTML, so it cannot be {quote(file)}; qpas tables writes LaTeX, Markdown, CSV and PDF"
        )

    from qpas.analysis import load_runs
    from qpas.analysis.inference.findings import Findings
    from qpas.analysis.output.caveats import chart_caveats, waste_warnings
    from qpas.analysis.output.report import to_html
    from qpas.analysis.output.terminal import closing_lines
    from qpas.analysis.runs.study import study_of
    from qpas.analysis.runs.variants import read_baseline
    from qpas.console import say, tell
    from qpas.files import write_output
    from qpas.tracking.store import Store

    wanted = read_baseline(baseline or ())
    study = study_of(load_runs(uri, experiment), sweep or (), wanted)
    found = [Findings(section) for section in study.sections]
    write_output(file, to_html(study, found, Store.at(uri)), make_folder=True)
    for note in [*study.notes, *(note for each in found for note in (*waste_warnings(each), *chart_caveats(each)))]:
        tell(note)
    say(*closing_lines(study, found), f"Wrote {file}")
