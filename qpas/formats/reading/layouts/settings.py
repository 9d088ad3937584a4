"""What holds for a whole layout: its clearances, limits and objective. JSON has keys for them, and CSV columns."""

import math
from dataclasses import replace
from typing import Any

from qpas.errors import InputError, quote
from qpas.formats.reading.options import ReadOptions
from qpas.formats.reading.parts.columns import ROUNDING, chosen_columns, radius_from
from qpas.formats.reading.parts.parts_list import PartsList
from qpas.formats.reading.parts.rule_columns import NO
from qpas.formats.reading.tables.numbers import NumberReader, is_figure, rough_number
from qpas.formats.reading.tables.rows import Table
from qpas.formats.reading.words.column_names import heading
from qpas.formats.reading.words.vocabulary import unit_of
from qpas.problem.objectives import OBJECTIVES, objective_of_file
from qpas.problem.rules import LIMIT_NAMES, limits_from_keys

LENGTHS, WORDS, UNITS = ("clearance", "wall_clearance", "deck_radius"), ("balance", "minimise"), ("unit", "mass_unit")
RESULTS = (
    "format",
    "j",
    "couple",
    "moment_unit",
    "inertia_unit",
    *(objective.metric.lower() for objective in OBJECTIVES.values() if objective.container_is_given),
)


def with_columns_as_facts(table: Table, options: ReadOptions) -> Table:
    """A column for a setting or the container has one value, which it repeats on each row or gives on one."""
    assert table.header is not None
    chosen, facts, taken = {place for _, place in chosen_columns(table, options)}, dict(table.facts), set()
    numbers = None
    for place, each in enumerate(table.headings):
        key, rows = key_of(each.name), {row.cell(place): row for row in table.rows if row.cell(place) != ""}.values()
        is_own = key in ("r0", *LENGTHS, *LIMIT_NAMES, *("container", "format") * table.is_saved_layout)
        values: set[Any] = set()
        if key in WORDS or (key in UNITS and table.is_saved_layout):
            values = {row.text(place) if key in UNITS else row.text(place).lower() for row in rows}
            values = {unit.symbol if (unit := unit_of(value)) else value for value in values}
            values = {value not in NO for value in values} if key == "balance" else values
        elif is_own or (all(is_figure(row.cell(place)) for row in rows) and _may_be_the_container(table, place)):
            numbers = numbers or NumberReader(table, dict.fromkeys(range(len(table.headings)), ""), options)
            values, unit = {numbers.read(row, place) for row in rows}, numbers.units[place]
            key = f"{each.name} ({unit.symbol})" if unit else table.header.text(place)
        if len(values) > 1 and (is_own or key in (*WORDS, *UNITS)):
            several = " and ".join(sorted(map(str, values))[:2])
            raise InputError(f"{quote(table.name)} gives more than one {each.name}: {several}")
        if len(values) == 1 and place not in chosen:
            facts[key] = values.pop()
            taken.add(place)
    return replace(table, facts=facts, taken=taken)


def _may_be_the_container(table: Table, place: int) -> bool:
    """By its name; or as a size that exceeds another column's; or, among several rows, for want of any meaning."""

    def largest(column: int) -> float:
        role = next((role for role in ("radius", "diameter") if role in table.headings[column].roles), None)
        return max(radius_from(role, rough_number(row.cell(column))) for row in table.rows) if role else math.nan

    each = table.headings[place]
    if each.roles and "container" not in each.meanings:
        own = largest(place)
        return any(own > (1 + ROUNDING) * largest(other) for other in range(len(table.headings)))
    return "container" in each.meanings or not (each.meanings or each.axis or len(table.rows) < 2)


def take_settings(parts: PartsList) -> dict[str, Any]:
    """The arguments of `Instance.under`. Their facts are taken out of those that the account calls ignored."""
    stated, known = {}, (*LENGTHS, *WORDS, *LIMIT_NAMES, *RESULTS * parts.table.is_saved_layout)
    for key in [key for key in parts.table.facts if key_of(key) in known]:
        value = parts.table.facts.pop(key)
        is_length = key_of(key) in LENGTHS and type(value) in (int, float)
        stated[key_of(key)] = parts.in_unit_of_sizes(value, heading(key).unit) if is_length else value
    deck = stated.get("deck_radius")
    settings = {key: stated.get(key) or 0.0 for key in ("clearance", "wall_clearance")} | limits_from_keys(stated)
    objective = objective_of_file(deck is not None, stated.get("minimise")).name
    return settings | {"balance": stated.get("balance", True), "minimise": objective, "radius": deck}


def key_of(text: str) -> str:
    return heading(text).name.replace(" ", "_")
