"""The options that settle what a file leaves open, and the advice that names them."""

import codecs
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from qpas.errors import InputError, check_choice, check_number, quote
from qpas.formats.conventions import BOX_COLUMNS, RULE_COLUMNS, Z_COLUMNS

ROLES = (
    "radius",
    "diameter",
    "area",
    "mass",
    "label",
    "quantity",
    *RULE_COLUMNS,
    *Z_COLUMNS,
    *BOX_COLUMNS,
    "x",
    "y",
    "ignore",
)


class Doubt(NamedTuple):
    """What is unclear in a file, and what to do about it."""

    cause: str
    advice: str  # with {} for each of the values
    option: str = ""  # a field of `ReadOptions`, or "radius"
    values: tuple[str, ...] = ()  # one that takes several columns has a line for each

    @property
    def for_command(self) -> str:
        flag = f"--{self.option.replace('_', '-')} "
        return self._with(" ".join(flag + shlex.quote(each) for each in value.split("\n")) for value in self.values)

    @property
    def for_sweeps(self) -> str:
        """Hydra wants its own quotes round a value with = or a space, and the shell its own round those."""
        key = self.option if self.option == "radius" else f"read.{self.option}"
        if all(re.fullmatch(r"[\w.]+", value, re.ASCII) for value in self.values):
            return self._with(f"{key}={value}" for value in self.values)
        quoted = (f"['{value}']".replace("\n", "','") if "\n" in value else f"'{value}'" for value in self.values)
        return self._with(f'"{key}={value}"' for value in quoted)

    @property
    def for_python(self) -> str:
        columns = (value.split("\n") if "\n" in value else value for value in self.values)
        return self._with(f"{self.option}={value if self.option == 'radius' else repr(value)}" for value in columns)

    def _with(self, settings: Iterable[str]) -> str:
        return f"{self.cause}; {self.advice.format(*settings)}"


class Ambiguous(InputError):
    """A file can be read in more than one way, and none is likely enough to go on with a warning."""

    def __init__(self, cause: str, advice: str, option: str, *values: str) -> None:
        self.doubt = Doubt(cause, advice, option, values)
        super().__init__(self.doubt.for_command)


@contextmanager
def advising_python() -> Iterator[None]:
    """Word a refusal's advice as arguments, and not as flags."""
    try:
        yield
    except Ambiguous as error:
        raise InputError(error.doubt.for_python) from None


@dataclass(frozen=True)
class ReadOptions:
    decimal: str | None = None  # "point" or "comma"
    encoding: str | None = None
    sheet: str | None = None
    column: tuple[str, ...] = ()  # each is ROLE, ROLE=HEADING or ROLE=NUMBER
    missing_mass: str | None = None  # a number, or "r2"
    hidden_rows: str | None = None  # "pack" or "skip"
    first_number: str | None = None  # "count" or "radius"

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "ReadOptions":
        """From a config or from keyword arguments. `column` is one choice, a list of them, or headings by role."""
        given = {
            check_choice("reading option", key, [each.name for each in fields(cls)]): options[key] for key in options
        }
        columns = given.pop("column", None) or []
        if isinstance(columns, Mapping):
            columns = [f"{role}={name}" for role, name in columns.items()]
        columns = columns if isinstance(columns, list | tuple) else [columns]
        return cls(
            column=tuple(map(str, columns)), **{key: str(value) for key, value in given.items() if value is not None}
        )

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("decimal mark", self.decimal, ("point", "comma")),
            ("choice for hidden rows", self.hidden_rows, ("pack", "skip")),
            ("meaning of the first number", self.first_number, ("count", "radius")),
        ):
            if value is not None:
                check_choice(name, value, choices)
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {quote(self.encoding)}; try utf-8, cp1252 or cp1251") from None
        for role, _ in self.choices:
            check_choice("column role", role, ROLES)
        if self.missing_mass not in (None, "r2"):
            try:
                check_number("the missing mass", float(self.missing_mass or ""), zero=True)
            except ValueError:
                raise InputError(f"the missing mass must be r2 or a mass, not {quote(self.missing_mass)}") from None

    @property
    def choices(self) -> list[tuple[str, str]]:
        """Each `column` as its role and its heading, which may be empty."""
        return [choice.partition("=")[::2] for choice in self.column]
