"""The one reader of discs, for `qpas solve` and for `instance=FILE`."""

import os
from typing import NamedTuple

from qpas.console import counted
from qpas.errors import InputError, quote
from qpas.formats.reading.options import Doubt, ReadOptions
from qpas.formats.reading.parts.columns import header_test
from qpas.formats.reading.parts.parts_list import PartsList
from qpas.formats.reading.source.file_bytes import STANDARD_INPUT, read_bytes
from qpas.formats.reading.tables.any_file import table_of
from qpas.problem.catalogue import built_in, provenances
from qpas.problem.instance import Instance

PLAIN = ReadOptions()
MOST_WARNINGS = 10


class Reading(NamedTuple):
    instance: Instance
    how: str  # how the file was read, in words
    unit: str = ""  # the unit of length, if the file names one
    doubts: tuple[Doubt, ...] = ()

    def warnings(self, for_sweeps: bool = False) -> list[str]:
        lines = [f"Warning: {doubt.for_sweeps if for_sweeps else doubt.for_command}." for doubt in self.doubts]
        more = len(lines) - MOST_WARNINGS
        return lines[:MOST_WARNINGS] + [f"Warning: there are {more:,} more like these."] * (more > 0)


def load_discs(source: str, options: ReadOptions = PLAIN) -> Reading:
    """A built-in instance, a file, or "-" for standard input."""
    if (instance := built_in(source)) is not None:
        return Reading(instance, f"{instance.name}: {counted(len(instance), 'disc')}, built in.")
    if source != STANDARD_INPUT and not os.path.exists(source):  # noqa: PTH110 (Path raises on a name that is too long)
        choices = ", ".join([*provenances(), "NR10-1 and the other NR instances", "equal-N", "linear-N"])
        raise InputError(f"{quote(source)} is neither a file nor a built-in instance; choose from {choices}")
    return read_discs(read_bytes(source), source, options)


def read_discs(content: bytes, name: str, options: ReadOptions = PLAIN) -> Reading:
    parts = PartsList(table_of(content, name, options, header_test(options)), options)
    instance = parts.instance()
    how = f"Read {counted(len(instance), 'disc')} from {quote(name)}: {'; '.join(parts.account())}."
    return Reading(instance, how, parts.unit, tuple(parts.doubts()))
