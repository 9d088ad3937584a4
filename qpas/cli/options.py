"""Options that several commands share."""

from typing import Annotated, TypeVar

import typer

from qpas.errors import InputError

Value = TypeVar("Value")

# An option that takes one value is a list all the same, so that `once` can refuse a second instead of losing the first.
TrackingUri = Annotated[
    list[str] | None,
    typer.Option(metavar="URI", help="The MLflow store. [default: MLFLOW_TRACKING_URI, else sqlite:///mlflow.db]"),
]
TrackingExperiment = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The MLflow experiment. [default: MLFLOW_EXPERIMENT_NAME, else qpas]"),
]
SweepIds = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ID",
        help="Use only the runs that this sweep asked for; 'latest' is the last sweep. Repeat it to join several.",
    ),
]
Baseline = Annotated[
    list[str] | None,
    typer.Option(
        metavar="'KEY=VALUE …'",
        help="What everything is compared with, such as solver=mine. Other keys keep their defaults.",
    ),
]
Title = Annotated[str | None, typer.Option(metavar="TEXT", help="The title of the PDF sheet and of pictures.")]
Tolerance = Annotated[
    float, typer.Option(metavar="DISTANCE", help="Forgive faults up to this size, for rounded coordinates.")
]
Balance = Annotated[
    bool,
    typer.Option(help="Check that the centre of mass is on the axis. A file's max_imbalance is checked either way."),
]
Container = Annotated[
    float | None, typer.Option(metavar="R", help="The container's radius, for a file that leaves it out.")
]
DiscRadius = Annotated[
    float | None, typer.Option(metavar="r", help="The radius of equal discs, for a file that has only positions.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The file's decimal mark, where it is in doubt.")
]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The file's encoding, such as cp1251.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet of a workbook to read.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROLE[=HEADING]",
        help="Say what a column holds, by its heading or number, as in diameter=OD. ROLE is radius, diameter, "
        "area, mass, label, quantity, height, base_z, top_z, length, width, "
        "a rule's column such as fixed_x, a layout's x or y, or ignore. Repeatable.",
    ),
]
MissingMass = Annotated[
    str | None,
    typer.Option(metavar="MASS|r2", help="The mass for rows that have none; r2 gives each its radius squared."),
]
HiddenRows = Annotated[
    str | None, typer.Option(metavar="pack|skip", help="Whether to pack or skip the hidden rows of a workbook.")
]


def once(flag: str, values: list[Value] | None) -> Value | None:
    """The value of an option that cannot be repeated."""
    if len(set(values or ())) > 1:
        raise InputError(f"{flag} takes one value, and was given {len(values or ())}")
    return values[0] if values else None


def tracking_place(uris: list[str] | None, experiments: list[str] | None) -> tuple[str | None, str | None]:
    return once("--tracking-uri", uris), once("--tracking-experiment", experiments)
