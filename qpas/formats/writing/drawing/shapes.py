"""The shapes of a picture. A container's radius is about 1 in their unit of length, and y points up."""

import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

INK, RED, ORANGE, GREEN, GREY, WHITE = "#1b2733", "#d1261c", "#c96a00", "#0b7a3e", "#8a949e", "#ffffff"
GLYPH_WIDTH = 0.62  # a typical sans-serif character's width, as a share of the text's height; CJK ones have 1

Point = tuple[float, float]


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


class Style(NamedTuple):
    edge: str = INK
    width: float = 0.004
    dashed: bool = False
    hatched: bool = False


class Circle(NamedTuple):
    x: float
    y: float
    radius: float
    style: Style
    fill: str = ""
    title: str = ""  # a browser shows it under the pointer
    clip: Box | None = None


class Line(NamedTuple):
    """With a fill it is a closed polygon."""

    points: tuple[Point, ...]
    style: Style
    fill: str = ""


class Text(NamedTuple):
    x: float
    baseline: float
    height: float
    text: str
    bold: bool = False
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "middle"

    @property
    def box(self) -> Box:
        """About the room that a centred text takes, with a little to spare."""
        half = self.height * (width_of(self.text) * (0.58 if self.bold else 0.52) + 0.25)
        return Box(self.x - half, self.baseline - 0.4 * self.height, self.x + half, self.baseline + 1.05 * self.height)


Shape = Circle | Line | Text


class View(NamedTuple):
    """Shapes about an origin of their own. Later ones cover earlier ones, and text covers all others."""

    shapes: list[Shape]
    box: Box
    title: str = ""


class Picture(NamedTuple):
    views: list[tuple[Point, View]]  # each with the place of its origin
    box: Box


def width_of(text: str) -> float:
    """About how wide a text is, as a multiple of its height."""
    return sum(
        1.0 if unicodedata.east_asian_width(c) in "WF" else GLYPH_WIDTH * (not unicodedata.combining(c)) for c in text
    )


def wrapped(text: str, width: float) -> Iterator[str]:
    """Lines of at most this width, in text heights, broken at spaces or hyphens where there are any."""
    while width_of(text) > width and len(text) > 1:
        end, used = 0, 0.0
        while (used := used + width_of(text[end])) <= width:
            end += 1
        gap = max(text.rfind(" ", 0, end + 1), text.rfind("-", 0, end) + 1)
        end = gap if gap > end // 3 else max(end, 1)
        yield text[:end].rstrip()
        text = text[end:].lstrip()
    yield text


def arrow_head(tip: Point, tail: Point, length: float, colour: str) -> Line:
    end, way = complex(*tip), complex(*tip) - complex(*tail)
    corners = end, *(end - length * way / abs(way) * complex(1, side) for side in (0.35, -0.35))
    return Line(tuple((each.real, each.imag) for each in corners), Style(colour, 0.0), colour)
