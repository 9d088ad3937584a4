"""Figures that a reader copies from a paper into a small CSV: instance, algorithm, R0, J, T."""

from typing import NamedTuple

from qpas.console import tell
from qpas.errors import InputError, check_choice, quote
from qpas.formats.reading.options import ReadOptions
from qpas.formats.reading.source.encoding import ASSUMED
from qpas.formats.reading.source.file_bytes import read_bytes
from qpas.formats.reading.tables.any_file import table_of
from qpas.formats.reading.tables.header_rows import HeaderTest
from qpas.formats.reading.tables.numbers import NumberReader
from qpas.formats.reading.tables.rows import Row
from qpas.problem.catalogue import provenances

FIGURES = "r0", "j", "t"
REQUIRED = {"instance", "algorithm", "r0"}


class Published(NamedTuple):
    instance: str
    algorithm: str
    balance: bool
    figures: list[float | None]  # R0, J and T


def _column_of_radii(row: Row) -> list[int]:
    return [row.names.index("r0")] if REQUIRED.issubset(row.names) else []


def read_published(path: str) -> list[Published]:
    options = ReadOptions()
    table = table_of(read_bytes(path), path, options, HeaderTest(_column_of_radii))
    if table.header is None:
        raise InputError(f"{quote(path)} needs a header: instance, algorithm, R0, J, T")
    if not table.rows:
        raise InputError(f"{quote(path)} has a header but no figures")
    if ASSUMED in table.how:
        tell(f"{quote(path)} is not UTF-8, so check the algorithms' names in the tables.")
    places = {name: table.names.index(name) for name in (*REQUIRED, *FIGURES, "balance") if name in table.names}
    numbers = NumberReader(table, {places[name]: "" for name in FIGURES if name in places}, options, offer_option=False)
    found: dict[tuple[str, str, bool], Published] = {}
    for row in table.rows:
        text = {name: row.text(place) for name, place in places.items()}
        try:
            instance = check_choice("instance", text["instance"], provenances())
            balance = check_choice("balance", text.get("balance", "").lower() or "true", ("true", "false")) == "true"
        except InputError as error:
            raise table.error(row, str(error)) from None
        figures = [numbers.read(row, places[name]) if text.get(name, "").strip("-–") else None for name in FIGURES]
        if not text["algorithm"] or any(figure is not None and not 0 <= figure < 1e300 for figure in figures):
            raise table.error(row, "a row needs an algorithm, and figures that are finite and not negative")
        if (key := (instance, text["algorithm"], balance)) in found:
            raise table.error(row, f"{quote(text['algorithm'])} is given twice for {instance}")
        found[key] = Published(*key, figures)
    return list(found.values())
