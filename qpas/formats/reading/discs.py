"""The one reader of discs, for `qpas solve` and for `instance=FILE`."""

import math
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from qpas.console import counted
from qpas.errors import InputError, quote
from qpas.formats.conventions import FORMULA
from qpas.formats.reading.columns import SIZES, find_columns, size_names
from qpas.formats.reading.numbers import NumberReader
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.rows import Row, Table, is_numeric
from qpas.formats.reading.source import STANDARD_INPUT, read_bytes
from qpas.formats.reading.table import table_of
from qpas.problem.catalogue import built_in, provenances
from qpas.problem.instance import MAX_DISCS, Instance, disc_problem

# How far the radii that two size columns give may differ. An area is usually rounded; a diameter has no excuse.
AGREEMENT = {"radius": 0.0, "diameter": 1e-9, "area": 2e-3}
TOTAL = re.compile(r"((grand |sub-?)?totals?|sum):?", re.IGNORECASE)
CELL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")  # what a spreadsheet shows for a formula that failed
PLAIN = ReadOptions()


class Reading(NamedTuple):
    instance: Instance
    how: str  # how the file was read, in words
    unit: str = ""  # of length


def load_discs(source: str, options: ReadOptions = PLAIN) -> Reading:
    """A built-in instance, a file, or "-" for standard input."""
    if (instance := built_in(source)) is not None:
        return Reading(instance, f"{instance.name}: {counted(len(instance), 'disc')}, built in.")
    if source != STANDARD_INPUT and not os.path.exists(source):  # noqa: PTH110 (Path raises on a name that is too long)
        choices = ", ".join([*provenances(), "equal-N", "linear-N"])
        raise InputError(f"{quote(source)} is neither a file nor a built-in instance; choose from {choices}")
    return read_discs(read_bytes(source), source, options)


def read_discs(content: bytes, name: str, options: ReadOptions = PLAIN) -> Reading:
    sizes = size_names(options)
    table = table_of(content, name, options, lambda names: not sizes.isdisjoint(names))
    parts = PartsList(table, options)
    instance = parts.instance()
    unit = parts.numbers.units[parts.places[parts.sizes[0]]].removesuffix("^2").rstrip("²2")
    return Reading(
        instance, f"Read {counted(len(instance), 'disc')} from {quote(name)}: {'; '.join(parts.account())}.", unit
    )


class PartsList:
    """A table's rows, understood as discs."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.places = find_columns(table, options)
        self.sizes = [role for role in SIZES if role in self.places]
        self.rows = [row for row in table.rows if not self._is_remark(row)]
        self.numbers = NumberReader(table, [place for role, place in self.places.items() if role != "label"], options)
        self.has_masses = any(self._given(row, "mass") for row in self.rows)
        self._is_our_csv = bool(table.separator) and {"x", "y", "r0"} <= set(table.names)

    def instance(self) -> Instance:
        discs: list[tuple[float, float, str]] = []
        for row in self.rows:
            if not (quantity := self._quantity(row, len(discs))):
                continue
            label = row.text(self.places["label"]) if "label" in self.places else ""
            radius = self._radius(row)
            mass = self._mass(row, radius)
            if problem := disc_problem(radius, mass):
                raise self.table.error(row, f"{quote(label)}: {problem}" if label else problem)
            discs += [(radius, mass, _unguarded(label) if self._is_our_csv else label)] * quantity
        if not discs:
            raise InputError(f"{quote(self.table.name)} has no discs")
        radii, masses, labels = zip(*discs, strict=True)
        return Instance.of(
            radii, masses, [label or str(number) for number, label in enumerate(labels, 1)], self.table.name
        )

    def account(self) -> Iterator[str]:
        """Every decision that was made in reading."""
        table, header = self.table, self.table.header
        yield table.how + (", decimal comma" if self.numbers.mark == "," else "")
        if table.titles:
            yield f"{counted(len(table.titles), 'title row')} skipped"
        if remarks := [str(row.line) for row in table.rows if self._is_remark(row)]:
            yield f"skipped as a comment or a total: {table.place} {', '.join(remarks[:8])}{', …' * (len(remarks) > 8)}"
        for role, place in self.places.items():
            yield f"{role} from {quote(header.text(place)) if header else f'column {place + 1}'}"
        if not self.has_masses:
            yield "no masses given, so each is r²" if self.options.missing_mass in (None, "r2") else "no masses given"
        if "quantity" in self.places and not all(self._given(row, "quantity") for row in self.rows):
            yield "an empty quantity is 1"
        others = [
            cell for place, cell in enumerate(header.cells if header else []) if place not in self.places.values()
        ]
        if ignored := [quote(cell) for cell in others if cell != ""]:
            yield f"ignored {', '.join(ignored[:8])}{', …' * (len(ignored) > 8)}"

    def _is_remark(self, row: Row) -> bool:
        """A comment, or the sums under a parts list. Every row of a layout is a disc, whatever its label."""
        first = str(row.filled[0]) if row.filled else ""
        if TOTAL.fullmatch(first):
            return "x" not in self.table.names and self.table.place != "item"
        return first.startswith("#") and not CELL_ERROR.match(first) and not any(map(is_numeric, row.cells))

    def _given(self, row: Row, role: str) -> bool:
        return role in self.places and row.cell(self.places[role]) != ""

    def _radius(self, row: Row) -> float:
        radii = {}
        for role in [role for role in self.sizes if self._given(row, role)] or self.sizes[:1]:
            size = self.numbers.read(row, self.places[role])
            if role != "radius" and not 0 < size < math.inf:
                label = f"{quote(row.text(self.places['label']))}: " if self._given(row, "label") else ""
                raise self.table.error(row, f"{label}the {role} must be a positive number, not {size:g}")
            radii[role] = size if role == "radius" else size / 2 if role == "diameter" else math.sqrt(size / math.pi)
        (first, radius), *others = radii.items()
        units = {role: self.numbers.units[self.places[role]].rstrip("^²2") for role in self.sizes}
        if first != self.sizes[0] and units[first] != units[self.sizes[0]]:
            raise self.table.error(row, f"the {first} and the {self.sizes[0]} column have different units; use one")
        for role, other in others:
            if not math.isclose(radius, other, rel_tol=AGREEMENT[role]):
                cause = " and the ".join(f"{each} {quote(row.text(self.places[each]))}" for each in (first, role))
                raise Ambiguous(
                    f"{self.table.where(row)}: the {cause} disagree",
                    "column",
                    f"choose with {{}} {first} or {{}} {role}",
                )
        return radius

    def _mass(self, row: Row, radius: float) -> float:
        if self._given(row, "mass"):
            return self.numbers.read(row, self.places["mass"])
        if (missing := self.options.missing_mass) is None and self.has_masses:
            advice = "fill it in, or give {} 0, another number, or {} r2 for the radius squared"
            raise Ambiguous(
                f"{self.table.where(row)}: there is no mass, although other rows have one", "missing_mass", advice
            )
        return radius * radius if missing in (None, "r2") else float(missing or 0)

    def _quantity(self, row: Row, so_far: int) -> int:
        quantity = self.numbers.read(row, self.places["quantity"]) if self._given(row, "quantity") else 1.0
        if not (quantity >= 0 and quantity.is_integer()):
            raise self.table.error(row, f"the quantity must be a whole number, not {quantity:g}")
        if so_far + quantity > MAX_DISCS:
            raise self.table.error(row, f"there are more than {MAX_DISCS:,} discs, which is the limit")
        return int(quantity)


def _unguarded(cell: str) -> str:
    """A label from our own CSV, without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell
