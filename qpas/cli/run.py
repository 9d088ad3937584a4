"""`qpas run`."""

import shlex
from typing import TYPE_CHECKING

import typer

from qpas.errors import InputError

if TYPE_CHECKING:
    from qpas.tracking.store import Store


def run(context: typer.Context) -> None:
    """Run a solver, or with -m a sweep, tracked in MLflow."""
    from qpas.console import tell
    from qpas.experiments.hydra_app import run_app

    status, sweep, place = run_app(context.args)
    try:
        if place:
            _print_results(*place, sweep)
    except InputError as error:
        tell(f"No table: {error}")
        status = status or 1
    raise typer.Exit(status)


def _print_results(store: "Store", experiment: str, sweep: str) -> None:
    from qpas.analysis.inference.findings import Findings
    from qpas.analysis.output.terminal import closing_lines, print_results
    from qpas.analysis.runs.frame import frame_of
    from qpas.analysis.runs.study import study_of
    from qpas.console import say
    from qpas.tracking.runs import runs_of_sweep
    from qpas.tracking.store import DEFAULT_EXPERIMENT, DEFAULT_URI
    from qpas.tracking.ui import link_to_sweep

    runs = runs_of_sweep(store, experiment, sweep)
    if not any(run.is_whole for run in runs):
        return
    study = study_of(frame_of(runs))
    print_results(found := [Findings(section) for section in study.sections])
    where = "" if store.uri == DEFAULT_URI else f" --tracking-uri {shlex.quote(str(store))}"
    where += "" if experiment == DEFAULT_EXPERIMENT else f" --tracking-experiment {shlex.quote(experiment)}"
    link = link_to_sweep(store, experiment, sweep, runs)
    say(f"To browse the runs: {link}" if store.is_server else f"To browse the runs: qpas ui{where}, then {link}")
    if lines := list(closing_lines(study, found)):
        say(f"For the full report: qpas report --sweep {sweep}{where}", "", *lines)
