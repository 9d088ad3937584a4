"""The options that settle what a file leaves open."""

import codecs
from dataclasses import dataclass

from qpas.errors import InputError, check_choice, check_number, quote

ROLES = "radius", "diameter", "area", "mass", "label", "quantity"


class Ambiguous(InputError):
    """A file can be read in more than one way. `option` is the field of `ReadOptions` that settles it."""

    def __init__(self, cause: str, option: str, advice: str) -> None:
        """In `advice`, "{} " stands before each value that the option could take."""
        super().__init__(f"{cause}; {advice.replace('{} ', '--' + option.replace('_', '-') + ' ')}")
        self.for_sweeps = f"{cause}; {advice.replace('{} ', f'read.{option}=')}"


@dataclass(frozen=True)
class ReadOptions:
    decimal: str | None = None  # "point" or "comma"
    encoding: str | None = None
    sheet: str | None = None
    column: tuple[str, ...] = ()  # each is ROLE, or ROLE=HEADING
    missing_mass: str | None = None  # a number, or "r2"

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal mark", self.decimal, ("point", "comma"))
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {quote(self.encoding)}; try utf-8, cp1252 or cp1251") from None
        for choice in self.column:
            check_choice("column role", choice.partition("=")[0], ROLES)
        if self.missing_mass not in (None, "r2"):
            try:
                check_number("the missing mass", float(self.missing_mass or ""), zero=True)
            except ValueError:
                raise InputError(f"the missing mass must be r2 or a mass, not {quote(self.missing_mass)}") from None
