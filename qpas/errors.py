"""The errors that qpas raises on purpose, and the checks that word them."""

import math
import os
import re
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

INTERRUPTED = 130  # the exit status of a command that Ctrl-C stopped
LONGEST_QUOTE = 60
PASSWORD = re.compile(r"(?<=://)([^:/@\s]*):[^\s]*(?=@)|(?<=[?&])(password|token)=[^&\s]*", re.IGNORECASE)


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the cause."""


class NoRuns(InputError):
    """There is nothing to analyse yet."""

    def __init__(self, fact: str, command: str = "qpas run -m jump=actionspace,random") -> None:
        super().__init__(f"{fact}; run this first: {command}")
        self.fact = fact


class IllegalLayout(Exception):
    """A solver gave a layout that breaks a rule."""


class NoLayout(Exception):
    """No layout that meets the deck rules was found. The message names the hardest rule, or the proof of none."""


class Declined(Exception):
    """A solver will not take this instance. A sweep lists the job as skipped."""


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that it cannot steer a terminal or break a file."""
    return "".join(c if c.isprintable() else " " if c.isspace() else repr(c)[1:-1] for c in text)


def quote(value: object) -> str:
    """A user's value, fit to stand in a one-line message."""
    text = str(value)
    return f"'{printable(text[:LONGEST_QUOTE])}{'…' * (len(text) > LONGEST_QUOTE)}'"


def quote_path(path: object) -> str:
    """Like `quote`, but a long path loses its start, since the files of a folder differ at the end."""
    text = str(path)
    return quote(text if len(text) <= LONGEST_QUOTE else f"…{text[1 - LONGEST_QUOTE :]}")


def without_password(text: str) -> str:
    return PASSWORD.sub(lambda match: f"{match[2]}=***" if match[2] else f"{match[1]}:***", text)


def first_line(error: BaseException) -> str:
    """The gist of a library's error."""
    return without_password(str(error)).strip().partition("\n")[0][:300] or type(error).__name__


def check_number(name: str, value: Any, *, zero: bool = False, most: float = math.inf) -> float:
    """A finite number above zero, or from zero up if `zero`."""
    numeric = isinstance(value, Real) and not isinstance(value, bool) and value < 1e300
    if not numeric or value < 0 or (value == 0 and not zero) or value > most:
        kind = "a number, zero or more" if zero else "a positive number"
        limit = f" up to {most:g}" if most < math.inf else ""
        raise InputError(f"{name} must be {kind}{limit}, not {quote(value)}")
    return float(value)


def check_whole(name: str, value: Any, *, least: int = 1, most: int = 2**62) -> int:
    """A whole number in a range. 1e6 counts as one."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {quote(value)}")
    if value > most:
        raise InputError(f"{name} must be at most {most:,}, not {quote(value)}")
    return int(value)


def check_switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool) and type(value).__name__ != "bool":  # NumPy's has the same name
        raise InputError(f"{name} must be true or false, not {quote(value)}")
    return bool(value)


def check_path(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file's path is needed, not {quote(path)}")
    return os.fsdecode(path)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {quote(value)}; choose from {', '.join(choices)}")
    return value
