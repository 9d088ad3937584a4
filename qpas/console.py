"""Writing to the terminal. Nothing here reads markup, so a user's text stays text."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table

from qpas.errors import printable

UNWRAPPED = 10_000  # columns: a number cut short or folded would be worse than a long line


def console(stderr: bool = False, width: int | None = None) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(*lines: str) -> None:
    """Print a result."""
    print("\n".join(map(printable, lines)), flush=True)


def tell(*lines: str) -> None:
    """Say something about the work, as opposed to its result."""
    print("\n".join(map(printable, lines)), file=sys.stderr, flush=True)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], numeric: Iterable[int] = ()) -> None:
    right = set(numeric)
    columns = (Column(header, justify="right" if k in right else "left") for k, header in enumerate(headers))
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*map(printable, row))
    console(width=UNWRAPPED).print(table)


def first_few(items: Sequence[str], most: int) -> str:
    """Such as `a, b and 3 more`."""
    return ", ".join(items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
