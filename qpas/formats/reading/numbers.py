"""Numbers as people write them. Whether 1,250 is a thousand is settled by the rest of the file, or else asked."""

import re
from collections.abc import Sequence

from qpas.errors import quote
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.rows import UNITS, Row, Table, heading

MARKS = {"point": ".", "comma": ","}
OTHER = {".": ",", ",": "."}
SPACED = re.compile(r"[-+]?\d{1,3}([ '’\u00a0\u202f\u2009]\d{3})+([.,]\d*)?", re.ASCII)
DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # three decimals, or a thousands separator
FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{OTHER[mark]}\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?|[-+]?(nan|inf|infinity)",
        re.ASCII | re.IGNORECASE,
    )
    for mark in OTHER
}
WITH_UNIT = re.compile(rf"(.*\d)\s*((?:{'|'.join(UNITS)})(?:2|²)?)")
LONGEST = 400


class NumberReader:
    """Reads the given columns of one table."""

    def __init__(self, table: Table, places: Sequence[int], options: ReadOptions, offer_option: bool = True) -> None:
        self._table, self._offer_option = table, offer_option
        self.units = {place: heading(table.header.text(place))[1] if table.header else "" for place in places}
        texts = (
            _cleaned(cell)[0] for row in table.rows for place in places if isinstance(cell := row.cell(place), str)
        )
        shown = {
            marks[0] for text in texts if len(marks := [mark for mark in FORMS if FORMS[mark].fullmatch(text)]) == 1
        }
        self._given = options.decimal is not None
        self.mark = MARKS[options.decimal] if options.decimal else next(iter(shown)) if len(shown) == 1 else None
        # Files with semicolons come from places where 1.250 may well be a thousand.
        self._point_is_safe = not shown and table.separator != ";"

    def read(self, row: Row, place: int) -> float:
        cell, table = row.cell(place), self._table
        if not isinstance(cell, str):
            return float(cell) if abs(cell) < 1e308 or isinstance(cell, float) else float("inf")
        text, unit = _cleaned(cell)
        column = f" under {quote(table.header.text(place))}" if table.header else ""
        marks = [mark for mark in FORMS if FORMS[mark].fullmatch(text)]
        if not marks or (self._given and self.mark not in marks):
            raise table.error(row, f"{quote(cell)}{column} is not a number" if cell else f"the cell{column} is empty")
        if unit:
            self.units[place] = self.units[place] or unit
            if unit != self.units[place]:
                raise table.error(row, f"{quote(cell)}{column} is not in {quote(self.units[place])}; use one unit")
        mark = self.mark if self.mark in marks else marks[0]
        if self.mark is None and DOUBTFUL.fullmatch(text) and not ("." in text and self._point_is_safe):
            cause = f"{quote(cell)}{column} may be {re.sub('[.,]', '', text)} or {float(text.replace(',', '.')):g}"
            if not self._offer_option:
                raise table.error(row, f"{cause}; write it in that form")
            raise Ambiguous(
                f"{table.where(row)}: {cause}", "decimal", "name the decimal mark with {} comma or {} point"
            )
        return float(text.replace(OTHER[mark], "").replace(mark, "."))


def _cleaned(cell: str) -> tuple[str, str]:
    """The number without spaces between thousands, and any unit after it."""
    text, unit = cell.strip().replace("−", "-").removeprefix("'") if len(cell) < LONGEST else "", ""
    if match := WITH_UNIT.fullmatch(text):
        text, unit = match.groups()
    return (re.sub(r"[^-+\d.,]", "", text) if SPACED.fullmatch(text) else text), unit
