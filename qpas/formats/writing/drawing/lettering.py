"""The text on a disc, and lines that keep clear of it."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from qpas.formats.writing.drawing.shapes import Box, Point, Text, width_of, wrapped

LARGEST_TEXT = 0.07
LEAST_WITH_MASS, LEAST_WITH_LABEL = 0.03, 0.021  # the number's least height, if the disc is to show these too
LEAST_ON_ANY = 0.011  # in a crowd, a number that is smaller than this is left out
SMALL = 0.78  # the height of a label and a mass, as a share of the number's
LONGEST_LINE, MOST_LINES = 11, 2  # of a label, in text heights


def lettering(number: str, label: str, mass: str, centre: Point, radius: float, in_crowd: bool) -> list[Text]:
    """The number, and under it as much of the label and the mass as can still be read on this disc."""
    lines = list(islice(wrapped(label, LONGEST_LINE), MOST_LINES + 1)) if label else []
    if len(lines) > MOST_LINES:
        lines[MOST_LINES - 1 :] = [lines[MOST_LINES - 1][:-1] + "…"]
    masses = [mass] * bool(mass)
    for extra, least in (lines + masses, LEAST_WITH_MASS), (lines, LEAST_WITH_LABEL), ([], LEAST_ON_ANY * in_crowd):
        tall = 1 + 1.2 * SMALL * len(extra)
        wide = max((1.12 * width_of(number), *(SMALL * width_of(line) for line in extra)))
        if (height := min(1.7 * radius / math.hypot(wide, tall), LARGEST_TEXT)) > least:
            x, first = centre[0], centre[1] + height * (tall / 2 - 0.86)
            below = (Text(x, first - 1.2 * SMALL * height * k, SMALL * height, line) for k, line in enumerate(extra, 1))
            return [Text(x, first, height, number, bold=True), *below]
    return []


class Clearing:
    """Cuts lines where they would run through text."""

    def __init__(self, boxes: Sequence[Box]) -> None:
        self._corners = np.reshape(boxes, (-1, 2, 2))

    def pieces(self, start: Point, end: Point) -> Iterator[tuple[Point, Point]]:
        """What is left of a straight line."""
        way = np.subtract(end, start)
        crossings = (self._corners - start) / np.where(abs(way) > 1e-12, way, 1e-12)
        entries, exits = crossings.min(axis=1).max(axis=1), crossings.max(axis=1).min(axis=1)
        hit, drawn = (entries < exits) & (exits > 0) & (entries < 1), 0.0
        for entry, leaving in [*sorted(zip(entries[hit], exits[hit], strict=True)), (1.0, 1.0)]:
            if entry > drawn:
                (x, y), (u, v) = (start + np.outer((drawn, entry), way)).tolist()
                yield (x, y), (u, v)
            drawn = max(drawn, leaving)
