"""The one reader of discs, for `qpas solve` and for `instance=FILE`."""

import os
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from qpas.console import counted
from qpas.errors import InputError, quote
from qpas.formats.reading.advice import read_with_advice, warnings_of
from qpas.formats.reading.layouts.settings import take_settings, with_columns_as_facts
from qpas.formats.reading.options import Doubt, ReadOptions
from qpas.formats.reading.parts.columns import header_test
from qpas.formats.reading.parts.parts_list import PartsList
from qpas.formats.reading.source.file_bytes import STANDARD_INPUT, read_bytes
from qpas.formats.reading.tables.any_file import table_of
from qpas.problem.catalogue import built_in, provenances
from qpas.problem.instance import Instance

PLAIN = ReadOptions()


class Reading(NamedTuple):
    instance: Instance
    how: str  # how the file was read, in words
    doubts: tuple[Doubt, ...] = ()
    settings: Mapping[str, Any] = MappingProxyType({})  # the arguments of `Instance.under`, if it is a saved layout

    def warnings(self, for_sweeps: bool = False) -> list[str]:
        return warnings_of(self.doubts, for_sweeps)


def load_discs(source: str, options: ReadOptions = PLAIN) -> Reading:
    """A built-in instance, a file, or "-" for standard input."""
    if (instance := built_in(source)) is not None:
        return Reading(instance, f"{instance.name}: {counted(len(instance), 'disc')}, built in.")
    if source != STANDARD_INPUT and not os.path.exists(source):  # noqa: PTH110 (Path raises on a name that is too long)
        choices = ", ".join([*provenances(), "NR10-1 and the other NR instances", "equal-N", "linear-N"])
        raise InputError(f"{quote(source)} is neither a file nor a built-in instance; choose from {choices}")
    return read_discs(read_bytes(source), source, options)


def read_discs(content: bytes, name: str, options: ReadOptions = PLAIN) -> Reading:
    def read(tried: ReadOptions) -> tuple[Reading, list[Doubt]]:
        table, settings = table_of(content, name, tried, header_test(tried)), {}
        if is_saved := table.is_saved_layout:
            table = with_columns_as_facts(table, tried)
            table.taken |= {place for place, each in enumerate(table.headings) if each.axis}
        parts = PartsList(table, tried)
        if is_saved:
            parts.taken_facts |= {"R0", "r0", "container"}
            settings = {} if table.place == "circle" else take_settings(parts)  # a .pac has none
        instance = parts.instance()
        account = [*parts.account(), *["it is a saved layout, whose positions and R0 are not used"] * is_saved]
        how = f"Read {counted(len(instance), 'disc')} from {quote(name)}: {'; '.join(account)}."
        return Reading(instance, how, settings=settings), list(parts.doubts())

    if {"x", "y"} & dict(options.choices).keys():
        raise InputError("the columns x and y are for qpas verify; to pin discs, name fixed_x and fixed_y")
    reading, doubts = read_with_advice(read, options)
    return reading._replace(doubts=doubts)
