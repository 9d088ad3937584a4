"""`qpas export`."""

from pathlib import Path
from typing import Annotated

import typer

from qpas.cli.options import SweepIds, TrackingExperiment, TrackingUri, once, tracking_place
from qpas.errors import InputError, quote

MOST_NAMES = 12


def export(
    out: Annotated[
        list[Path] | None, typer.Option(metavar="FILE.zip", help="The file to write. [default: outputs/study.zip]")
    ] = None,
    sweep: SweepIds = None,
    tracking_uri: TrackingUri = None,
    tracking_experiment: TrackingExperiment = None,
) -> None:
    """Write a study to one file: its runs and layouts, with your instances, configs and solver source."""
    path = once("--out", out) or Path("outputs/study.zip")
    uri, experiment = tracking_place(tracking_uri, tracking_experiment)
    if path.suffix.lower() != ".zip":
        raise InputError(f"a study is a zip file, so its name must end in .zip, unlike {quote(path)}")

    from qpas.console import counted, first_few, say, tell
    from qpas.experiments.sharing.exporting import export_study
    from qpas.tracking.store import Store, experiment_name

    exported = export_study(Store.at(uri), experiment_name(experiment), sweep or (), path)
    for note in exported.notes:
        tell(note)
    if exported.files:
        say(f"It includes these files of yours: {first_few(exported.files, MOST_NAMES)}.")
    say(f"Wrote {counted(exported.runs, 'run')} to {path}")
