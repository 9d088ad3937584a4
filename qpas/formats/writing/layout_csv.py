"""A layout as CSV, one row a disc, that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable

from qpas.errors import printable
from qpas.formats.conventions import FORMULA, RULE_LENGTHS, format_of, keys_of_disc, stated_rules, stated_units
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.problem.objectives import objective_of_file

NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")


def to_csv(layout: Layout) -> str:
    """R0 is repeated on every row, and so is each rule of the whole deck that differs from its default.

    Later additions come last, since a program may take the columns by their places.
    """
    instance = layout.instance
    facts = {"R0": repr(layout.radius)} | ({} if instance.balance else {"balance": "false"})
    facts |= {key: repr(gap) for key in ("clearance", "wall_clearance") if (gap := getattr(instance, key))}
    facts |= {key: repr(value) for key, value in stated_rules(instance.rules).items()}
    if instance.rules.objective != objective_of_file("deck_radius" in facts):
        facts["minimise"] = instance.rules.objective.name
    facts |= stated_units(instance)
    keys, rules = _rule_columns(instance)
    added = {"container": repr(layout.container)} if layout.container else {}
    added |= {"format": str(number)} if (number := format_of(layout)) > 1 else {}
    discs = enumerate(zip(layout_rows(layout), rules, strict=True), 1)
    rows = ([*row, *facts.values(), *own, *added.values(), str(number)] for number, (row, own) in discs)
    return csv_text([["label", "radius", "mass", "x", "y", *facts, *keys, *added, "number"], *rows])


def discs_csv(instance: Instance) -> str:
    """The discs and their own rules, as a parts list."""
    keys, rules = _rule_columns(instance)
    discs = zip(instance.labels, instance.radii.tolist(), instance.masses.tolist(), rules, strict=True)
    rows = ([label, repr(radius), repr(mass), *own] for label, radius, mass, own in discs)
    return csv_text([["label", "radius", "mass", *keys], *rows])


def _rule_columns(instance: Instance) -> tuple[list[str], list[list[str]]]:
    """The headings of the rules that some disc has, and each disc's cells."""
    stated = (keys_of_disc(instance, disc) for disc in range(len(instance)))
    own = [{key: "yes" if value is True else str(value) for key, value in each.items()} for each in stated]
    for (i, j), gap in instance.rules.apart.items():  # labels may repeat, so the other disc goes by its number
        own[i]["apart"] = f"{own[i].get('apart', '')} {j + 1}={gap!r}".lstrip()
    present = dict.fromkeys(key for each in own for key in each)
    keys = [key for key in dict.fromkeys((*RULE_LENGTHS, "apart", *present)) if key in present]
    return keys, [[each.get(key, "") for key in keys] for each in own]


def layout_rows(layout: Layout) -> list[list[str]]:
    """Label, radius, mass, x and y, with every digit."""
    instance = layout.instance
    numbers = zip(instance.radii.tolist(), instance.masses.tolist(), *layout.all_centers.T.tolist(), strict=True)
    return [[label, *map(repr, row)] for label, row in zip(instance.labels, numbers, strict=True)]


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    """With a byte-order mark if it is not plain ASCII, since Excel would otherwise garble it."""
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(_guarded, row) for row in rows)
    return "\ufeff" * (not file.getvalue().isascii()) + file.getvalue()


def _guarded(cell: str) -> str:
    cell = printable(cell)
    return f"'{cell}" if FORMULA.match(cell) and not NUMBER.fullmatch(cell) else cell
