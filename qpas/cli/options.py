"""Options that several commands share."""

from typing import Annotated

import typer

TrackingUri = Annotated[
    str | None,
    typer.Option(metavar="URI", help="The MLflow store. [default: MLFLOW_TRACKING_URI, else sqlite:///mlflow.db]"),
]
TrackingExperiment = Annotated[
    str | None, typer.Option(metavar="NAME", help="The MLflow experiment. [default: MLFLOW_EXPERIMENT_NAME, else qpas]")
]
SweepId = Annotated[
    str | None,
    typer.Option(metavar="ID", help="Use only the runs that this sweep asked for; 'latest' is the last sweep."),
]
Decimal = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The file's decimal mark, where it is in doubt.")
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The file's encoding, such as cp1251.")]
