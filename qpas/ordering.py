"""The order in which people expect names."""

import re

DIGITS = re.compile(r"([0-9]+)")


def natural_key(text: str) -> tuple[tuple[tuple[int, str], ...], str]:
    """A sort key that puts "a2" before "a10". Case and leading zeros only break ties, so no two texts are equal."""
    parts = DIGITS.split(text.casefold())  # words and numbers in turn, starting with a word that may be empty
    # A number is compared by its length and then its digits, since `int` refuses a very long one.
    keys = ((len(part.lstrip("0")), part.lstrip("0")) if place % 2 else (0, part) for place, part in enumerate(parts))
    return tuple(keys), text
