"""Which column holds what."""

from itertools import islice

from qpas.errors import InputError, quote
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.rows import Table, heading

SIZES = "radius", "diameter", "area"
# Where a file has several label columns, the earliest name here wins.
NAMES = {
    "radius": ("radius", "radii", "r", "rad"),
    "diameter": ("diameter", "diameters", "d", "dia", "diam", "ø", "⌀", "od"),
    "area": ("area", "areas", "a"),
    "mass": ("mass", "masses", "m", "weight", "weights", "wt"),
    "label": ("label", "labels", "name", "names", "part", "parts", "part name", "part number", "part no", "item", "id"),
    "quantity": ("quantity", "quantities", "qty", "count", "pcs"),
}
NAME_A_COLUMN = "call a column radius, diameter or area, or give {} radius=HEADING"


def known_names(options: ReadOptions) -> dict[str, tuple[str, ...]]:
    """The headings for each role. Choosing one size column puts the other two out of play."""
    choices = (choice.partition("=") for choice in options.column)
    chosen = {role: (heading(name)[0],) if name else NAMES[role] for role, _, name in choices}
    taken = {name for names in chosen.values() for name in names}
    usual = {role: tuple(name for name in names if name not in taken) for role, names in NAMES.items()}
    return usual | (dict.fromkeys(SIZES, ()) if chosen.keys() & SIZES else {}) | chosen


def size_names(options: ReadOptions) -> set[str]:
    return {name for role in SIZES for name in known_names(options)[role]}


def find_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    """The place of each role that the table has."""
    if table.header is None:
        return _by_position(table, options)
    places = {}
    exact = dict(choice.partition("=")[::2] for choice in options.column)
    for role, names in known_names(options).items():
        found = [place for name in names for place, each in enumerate(table.names) if each == name]
        found = [place for place in found if table.header.text(place) == exact.get(role)] or found
        if role in exact and not found:
            raise InputError(f"{quote(table.name)} has no column {quote(exact[role] or role)}")
        if role != "label" and any(row.cell(place) != row.cell(found[0]) for place in found[1:] for row in table.rows):
            both = " and ".join(quote(table.header.text(place)) for place in found[:2])
            raise Ambiguous(
                f"{table.where(table.header)}: {both} both give the {role}",
                "column",
                f"choose with {{}} {role}=HEADING",
            )
        if found:
            places[role] = found[0]
    if "area" in places and table.names[places["area"]] == "a" and places.keys() & {"radius", "diameter"}:
        del places["area"]  # beside another size, a column called A is something else
    if not places.keys() & SIZES:
        raise _no_size(table, table.header.cells)
    return places


def _by_position(table: Table, options: ReadOptions) -> dict[str, int]:
    if not table.rows:
        raise (
            _no_size(table, table.titles[0].filled) if table.titles else InputError(f"{quote(table.name)} has no discs")
        )
    used = sorted({place for row in table.rows for place, cell in enumerate(row.cells) if cell != ""})
    size = next((role for role in SIZES if role in options.column), None)
    if table.titles and not size:
        above = table.titles[-1]
        # A row of as many words as there are columns is a header that we do not know, not a title.
        headlike = len(above.filled) == len(used) and (len(used) > 1 or " " not in heading(str(above.filled[0]))[0])
        if headlike and above.line + 1 == table.rows[0].line:
            raise _no_size(table, above.filled)
    if not 1 <= len(used) <= 2:
        raise table.error(table.rows[0], f"without a header there must be one column or two, not {len(used)}")
    return dict(zip((size or "radius", "mass"), used, strict=False))


def _no_size(table: Table, headings: list[object]) -> InputError:
    seen = ", ".join(map(quote, islice(headings, 8)))
    return Ambiguous(f"{quote(table.name)} has no size column among {seen}", "column", NAME_A_COLUMN)
