"""Reading a layout as its file states it, legal or not: ours, and those that other people publish."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qpas.console import counted
from qpas.errors import IllegalLayout, InputError, check_number, quote
from qpas.formats.conventions import PICTURES
from qpas.formats.reading.advice import read_with_advice
from qpas.formats.reading.layouts.bare_columns import with_header
from qpas.formats.reading.layouts.container import Container, is_bare_size, names_container
from qpas.formats.reading.layouts.settings import take_settings, with_columns_as_facts
from qpas.formats.reading.options import Doubt, ReadOptions
from qpas.formats.reading.parts.columns import candidates, chosen_columns, header_test
from qpas.formats.reading.parts.facts import facts_of
from qpas.formats.reading.parts.parts_list import PartsList
from qpas.formats.reading.tables.any_file import table_of
from qpas.formats.reading.tables.header_rows import HeaderTest
from qpas.formats.reading.tables.numbers import is_figure, rough_number
from qpas.formats.reading.tables.rows import Row, Table
from qpas.formats.reading.words.column_names import SIZES, heading
from qpas.problem.instance import LARGEST_RADIUS
from qpas.problem.layout import Layout
from qpas.problem.rules import Rules
from qpas.problem.verify import in_range, needed_radius

NOT_FINITE = "a number is NaN, infinite or beyond 1e100"
INITIAL = re.compile(r"[A-Z]\.,?")
PLAIN = ReadOptions()


class Claim(NamedTuple):
    """Balance is off if the file says so or has no masses. Without a container, the radius is the one that it needs."""

    layout: Layout
    has_container: bool
    how: str  # how the file was read, in words
    doubts: tuple[Doubt, ...] = ()


def read_layout(content: bytes, name: str) -> Layout:
    """For a file that qpas wrote."""
    return _read(content, name, PLAIN, None, None)[0].layout


def read_claim(
    content: bytes,
    name: str,
    options: ReadOptions = PLAIN,
    radius: float | None = None,
    disc_radius: float | None = None,
    balance: bool = True,
) -> Claim:
    """`radius` and `disc_radius` are for a file that leaves out the container, or the size of its equal discs.
    Without `balance`, only a limit on the imbalance that the file states is a rule.

    Raises:
        IllegalLayout: it holds a number that is not finite.
    """
    for what, value in ("radius", radius), ("disc radius", disc_radius):
        if value is not None:
            check_number(what, value, most=LARGEST_RADIUS)
    claim, doubts = read_with_advice(lambda tried: _read(content, name, tried, radius, disc_radius), options)
    if not balance and not (instance := claim.layout.instance).rules.max_imbalance:
        claim = claim._replace(layout=replace(claim.layout, instance=replace(instance, balance=False)))
    return claim._replace(doubts=doubts)


def _read(
    content: bytes, name: str, options: ReadOptions, radius: float | None, disc_radius: float | None
) -> tuple[Claim, list[Doubt]]:
    if name.lower().endswith(PICTURES):
        raise InputError(f"{quote(name)} is a picture, which qpas cannot read; give the layout's .json, .csv or .pac")
    table = table_of(content, name, options, _header_test(options))
    if table.header is None:
        table = with_header(table, options, disc_radius is not None)
    if not table.rows:
        raise InputError(f"{quote(name)} has no discs")
    chosen = dict(chosen_columns(table, options))
    axes = {each.axis: place for place, each in enumerate(table.headings) if "container" not in each.meanings}
    if not {"x", "y"} <= axes.keys() | chosen.keys():
        cause = f"{quote(name)} is not a layout: it needs an x and a y for each disc"
        raise InputError(f"{cause}. If it has them under other headings, name their columns with --column")
    counts = [place for place in candidates(table, "quantity") if place not in chosen.values()]
    more = [f"{axis}={axes[axis] + 1}" for axis in "xy" if axis not in chosen] + [f"ignore={k + 1}" for k in counts]
    left_out = [(axes["z"], "a position")] if "z" in axes and axes["z"] not in chosen.values() else []
    doubts = list(_doubts_about_columns(table, left_out + [(place, "a quantity") for place in counts]))
    options = replace(options, column=(*options.column, *more))
    table = with_columns_as_facts(table, options)
    parts = PartsList(_with_sizes(table, options, disc_radius), options)
    own = [place for role, place in parts.places.items() if role in (*SIZES, "mass", "x", "y")]
    for row in parts.rows:
        if not all(math.isfinite(parts.numbers.read(row, place)) for place in own if row.cell(place) != ""):
            raise IllegalLayout(f"{table.place} {row.line}: {NOT_FINITE}")
    instance, settings = parts.instance(), take_settings(parts)
    instance = instance.under(**settings | {"radius": radius or settings["radius"]})
    container = Container(parts, instance, radius)
    centers = np.array([[parts.length(row, axis) for axis in "xy"] for row in parts.disc_rows]) - container.centre
    if not in_range(centers) or not abs(container.radius or 0) < 1e100:
        raise IllegalLayout(NOT_FINITE)
    doubts += [*parts.doubts(), *container.doubts()]
    for limit in {"max_imbalance", "max_couple"}.intersection(() if parts.has_masses else instance.rules.limits):
        doubts.append(Doubt(f"{quote(name)}: its {limit} is not checked", "that needs the discs' masses"))
        instance = replace(instance, rules=replace(instance.rules, **{limit: getattr(Rules(), limit)}))
    instance = replace(instance, balance=instance.balance and parts.has_masses)
    stated = needed_radius(instance, centers) if container.radius is None else container.radius
    layout = Layout(instance, centers[: instance.parts], stated, container=container.asked)
    how = f"Read {counted(len(instance), 'disc')} from {quote(name)}: "
    how += "; ".join([*parts.account(), *container.account]) + "."
    return Claim(layout, container.radius is not None, how), doubts


def _doubts_about_columns(table: Table, left_out: list[tuple[int, str]]) -> Iterator[Doubt]:
    """Each row of a layout is one disc in a plane, so a quantity should be 1, and z the same throughout."""
    for place, what in left_out:
        values = {rough_number(row.cell(place)) for row in table.rows if is_figure(row.cell(place))}
        if values - {1} if what == "a quantity" else len(values) > 1:
            cause = f"{quote(table.name)}: {table.title_of(place)} is left out, but may be {what}"
            yield Doubt(cause, "to leave it out, give {}", "column", (f"ignore={table.choice_of(place)}",))


def _header_test(options: ReadOptions) -> HeaderTest:
    """A header names both axes, a size in words, or a chosen column. An author's initials, as in "X. Lai", do not."""
    chosen = {heading(name).name for _, name in options.choices if name and not name.isdigit()}

    def key_columns(row: Row) -> list[int]:
        axes = [k for k, each in enumerate(row.headings) if each.axis and not INITIAL.fullmatch(row.text(k))]
        keys = [
            k for k, each in enumerate(row.headings) if each.name in chosen or each.meanings & {"radius", "diameter"}
        ]
        return axes if len(axes) > 1 else keys * (len(row.filled) > 1 and not any(map(is_figure, row.cells)))

    return HeaderTest(key_columns)


def _with_sizes(table: Table, options: ReadOptions, disc_radius: float | None) -> Table:
    """With a column for `disc_radius`, where the file has no size."""
    assert table.header is not None
    chosen = chosen_columns(table, options)
    sizes = {*header_test(options).key_columns(table.header), *(place for role, place in chosen if role in SIZES)}
    if sizes - {place for role, place in chosen if role not in SIZES} - table.taken:
        if disc_radius is not None:
            raise InputError(f"{quote(table.name)} gives the discs' sizes itself, so leave out --disc-radius")
        return table
    if disc_radius is None:
        sized = [fact for fact in facts_of(table, []) if names_container(fact) or is_bare_size(fact)]
        if len(sized) != 2 or names_container(least := min(sized, key=lambda fact: fact.radius)) or least.unit:
            cause = f"{quote(table.name)} has positions but no size for each disc"
            raise InputError(
                f"{cause}; give the size of equal discs with --disc-radius, and the container with --radius"
            )
        disc_radius, table.how = least.radius, f"{table.how}, with {quote(least.key)} as every disc's size"
        table.facts.pop(least.key, None)
    width = len(table.header.cells)
    rows = [Row(row.line, [*map(row.cell, range(width)), float(disc_radius)]) for row in table.rows]
    return replace(table, header=Row(table.header.line, [*table.header.cells, "disc radius"]), rows=rows)
