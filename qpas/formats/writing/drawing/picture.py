"""The picture of a layout that .svg and .png files and notebooks show: its plan, above a caption."""

from collections.abc import Iterator

from qpas.errors import printable
from qpas.formats.writing.drawing.plan import EDGE, Plans
from qpas.formats.writing.drawing.shapes import INK, RED, Box, Picture, Shape, Text, View, width_of
from qpas.formats.writing.figures import caption_of
from qpas.problem.layout import Layout

TITLE, CAPTION, KEY, LEADING = 0.048, 0.044, 0.035, 1.45  # the heights of text, and the factor from line to line
NARROWER = 0.88  # a line of running text is this much shorter than `width_of` says


def picture_of(layout: Layout, title: str = "", tolerance: float = 0.0) -> Picture:
    plans = Plans(layout, tolerance)
    plan, bottom = plans.view(range(len(layout.instance))), -EDGE
    texts: list[Shape] = [Text(0, EDGE + 0.01, TITLE, printable(title))] * bool(title)
    verdict = ["ILLEGAL: qpas verify names the broken rules"] * (not plans.is_legal)
    for items, height, colour in (verdict, CAPTION, RED), (caption_of(layout), CAPTION, INK), (plans.key, KEY, INK):
        for line in lines_of(items, 2 * EDGE / height):
            bottom -= LEADING * height
            texts.append(Text(0, bottom, height, line, colour=colour))
    box = Box(-EDGE, bottom - KEY, EDGE, EDGE + 0.08 * bool(title))
    return Picture([((0, 0), plan), ((0, 0), View(texts, box))], box)


def lines_of(items: list[str], width: float) -> Iterator[str]:
    """As many items to a line as fit this width, in text heights."""
    line = ""
    for item in items:
        if line and NARROWER * width_of(f"{line};  {item}") > width:
            yield line
            line = ""
        line = f"{line};  {item}" if line else item
    yield from [line] * bool(line)
