"""`qpas draw`."""

from pathlib import Path
from typing import Annotated

import typer

from qpas.cli.options import (
    Balance,
    Columns,
    Container,
    Decimal,
    DiscRadius,
    Encoding,
    HiddenRows,
    MissingMass,
    Sheet,
    Title,
    Tolerance,
)
from qpas.cli.outputs import write_all
from qpas.errors import check_number


def draw(
    layout: Annotated[str, typer.Argument(help="Any layout that qpas verify reads; - for standard input.")],
    out: Annotated[
        list[Path], typer.Option(metavar="FILE", help="Write .pdf, .svg, .png, .dxf, .json, .csv or .pac; repeatable.")
    ],
    title: Title = None,
    tolerance: Tolerance = 0,
    balance: Balance = True,
    radius: Container = None,
    disc_radius: DiscRadius = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    column: Columns = None,
    missing_mass: MissingMass = None,
    hidden_rows: HiddenRows = None,
) -> None:
    """Draw a saved or edited layout as it stands, without a search. What is illegal is marked, and gets a Warning."""
    from qpas.console import tell
    from qpas.formats.reading.advice import warnings_of
    from qpas.formats.reading.layouts.loading import load_layout
    from qpas.formats.reading.options import ReadOptions
    from qpas.formats.writing.writers import check_target

    check_number("tolerance", tolerance, zero=True)
    for target in out:
        check_target(target, layout)
    options = ReadOptions(decimal, encoding, sheet, tuple(column or ()), missing_mass, hidden_rows)
    claim = load_layout(layout, options, radius, disc_radius, balance, tolerance)
    tell(claim.how, *warnings_of(claim.doubts))
    write_all(claim.layout, out, title, tolerance)
