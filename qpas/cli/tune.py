"""`qpas tune`."""

from pathlib import Path
from typing import Annotated

import typer

from qpas.errors import check_whole

MOST_TRIALS = 100_000


def tune(
    context: typer.Context,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The preset to write, such as conf/solver/mine_tuned.yaml.")
    ] = Path("conf/experiment/tuned.yaml"),
    trials: Annotated[int, typer.Option(metavar="N", help="How many settings to try.")] = 30,
) -> None:
    """Search a solver's settings, and test the winner against the defaults on new seeds.

    It takes the arguments of `qpas run`. Each key with interval(), range() or choice() is tuned, on every instance and
    seed that is given. For example:

    qpas tune solver=annealing 'solver.temperature=tag(log,interval(0.0001,0.1))' instance=set2-n17,set1-n40 seconds=1
    """
    from qpas.analysis.output.gain import gain_of
    from qpas.console import say
    from qpas.experiments.hydra_app import run_app
    from qpas.experiments.planning.request import Tuning
    from qpas.experiments.tuning.preset import write_preset
    from qpas.tracking.runs import finished_runs

    tuning = Tuning(check_whole("--trials", trials, most=MOST_TRIALS), out)
    status, _, place = run_app(context.args, tuning)
    if tuning.outcome is None or place is None:
        raise typer.Exit(status)
    solver, overrides, winner, tuned, default = tuning.outcome
    runs = finished_runs(*place, tuned | default)
    ours, theirs = ([runs[key] for key in keys if key in runs] for keys in (tuned, default))
    lines = gain_of(ours, theirs, wanted=len(tuned))
    command = write_preset(out, solver, overrides, lines[-1], tuning.config_dir)
    say(f"The winner: {winner}", *lines, f"Wrote {out}. To use it: {command}")
