"""`qpas run`."""

import typer


def run(context: typer.Context) -> None:
    """Run a solver, or with -m a sweep, tracked in MLflow."""
    from qpas.experiments.main import main

    raise typer.Exit(main(context.args))
