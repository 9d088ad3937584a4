"""The picture of a layout that .svg and .png files and notebooks show: its views, above a caption."""

from collections.abc import Iterator

from qpas.errors import printable
from qpas.formats.writing.drawing.plan import EDGE, Plans
from qpas.formats.writing.drawing.shapes import INK, RED, Box, Picture, Point, Shape, Text, View, width_of
from qpas.formats.writing.drawing.side import side_view
from qpas.formats.writing.figures import caption_of
from qpas.problem.layout import Layout

TITLE, CAPTION, KEY, LEADING = 0.048, 0.044, 0.035, 1.45  # the heights of text, and the factor from line to line
NARROWER = 0.88  # a line of running text is this much shorter than `width_of` says


def views_of(plans: Plans) -> list[View]:
    """A plan of each level, and with heights a side view."""
    return plans.views() + ([] if plans.layout.instance.z is None else [side_view(plans)])


def picture_of(layout: Layout, title: str = "", tolerance: float = 0.0) -> Picture:
    plans = Plans(layout, tolerance)
    views = views_of(plans)
    columns = 1 if len(views) == 1 else 2 if len(views) <= 4 else 3
    size, middle, bottom = columns**0.7, (columns - 1) * EDGE, EDGE  # text grows with the picture, since that shrinks
    placed: list[tuple[Point, View]] = []
    texts: list[Shape] = [Text(middle, EDGE + 0.01, size * TITLE, printable(title))] * bool(title)
    for row in (views[first : first + columns] for first in range(0, len(views), columns)):
        if any(view.title for view in row):
            bottom -= LEADING * size * KEY
            texts += [Text(2 * EDGE * k, bottom + 0.01, size * KEY, view.title) for k, view in enumerate(row)]
        placed += [((2 * EDGE * k, bottom - view.box.top), view) for k, view in enumerate(row)]
        bottom -= max(view.box.top - view.box.bottom for view in row)
    verdict = ["ILLEGAL: qpas verify names the broken rules"] * (not plans.is_legal)
    for items, height, colour in (verdict, CAPTION, RED), (caption_of(layout), CAPTION, INK), (plans.key, KEY, INK):
        for line in lines_of(items, 2 * EDGE * columns / (size * height)):
            bottom -= LEADING * size * height
            texts.append(Text(middle, bottom, size * height, line, colour=colour))
    box = Box(-EDGE, bottom - size * KEY, middle + columns * EDGE, EDGE + 0.08 * size * bool(title))
    return Picture([*placed, ((0, 0), View(texts, box))], box)


def lines_of(items: list[str], width: float) -> Iterator[str]:
    """As many items to a line as fit this width, in text heights."""
    line = ""
    for item in items:
        if line and NARROWER * width_of(f"{line};  {item}") > width:
            yield line
            line = ""
        line = f"{line};  {item}" if line else item
    yield from [line] * bool(line)
