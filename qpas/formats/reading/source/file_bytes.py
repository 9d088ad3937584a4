"""From a path to bytes."""

import sys
from pathlib import Path

from qpas.errors import InputError, quote

MAX_BYTES = 10_000_000
STANDARD_INPUT = "-"


def read_bytes(source: str) -> bytes:
    """The content of a file or of standard input, if it is within the limit."""
    try:
        if source == STANDARD_INPUT:
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with Path(source).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {quote(source)}: {getattr(error, 'strerror', error)}") from None
    check_size(len(content), source)
    return content


def check_size(size: int, name: str, how: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{quote(name)} is larger than {MAX_BYTES // 10**6} MB{how}, which is the limit")
