"""`qpas import`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from qpas.cli.options import TrackingExperiment, TrackingUri, once, tracking_place
from qpas.errors import INTERRUPTED, quote_path


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE.zip", help="A study that qpas export wrote.")],
    to: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="Also unpack its instances, configs and sources here. Overwrites nothing."),
    ] = None,
    tracking_uri: TrackingUri = None,
    tracking_experiment: TrackingExperiment = None,
) -> None:
    """Add the runs of a study file to your store. It checks the file first, and runs no code from it."""
    from qpas.console import counted, say, tell
    from qpas.experiments.sharing.archive import Archive
    from qpas.experiments.sharing.importing import check_study, import_runs
    from qpas.experiments.sharing.study_file import StudyFile
    from qpas.experiments.sharing.unpacking import Unpacking
    from qpas.tracking.store import Store, experiment_name

    folder, (uri, name) = once("--to", to), tracking_place(tracking_uri, tracking_experiment)
    store, experiment = Store.at(uri), experiment_name(name)
    with closing(Archive(file)) as archive:
        check_study(study := StudyFile(archive))
        unpacking = Unpacking(study, folder) if folder else None
        try:
            added, known = import_runs(study, store, experiment)
            if unpacking:  # last, since a file unpacked into the working folder could shadow a module that we import
                unpacking.write()
        except KeyboardInterrupt:
            tell("Interrupted. The runs that were added are kept: the same command adds the rest.")
            raise typer.Exit(INTERRUPTED) from None
    for sentence in study.lacks:
        tell(sentence)
    say(
        f"Added {counted(added, 'run')} to experiment {experiment} of {store}"
        + f"; {known:,} were there already" * bool(known)
        + "."
    )
    if folder:
        say(f"Unpacked the author's files to {quote_path(folder)}.")
        say("These commands run there, and they run the author's code:")
        say(*(f"  {command}" for command in dict.fromkeys(study.commands.values()) if command))
