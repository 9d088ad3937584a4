"""Drawing with Matplotlib, where a user's text stays text."""

import io
import logging
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby
from typing import Any

import matplotlib
import numpy as np
from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from qpas.formats.writing.drawing.picture import picture_of
from qpas.formats.writing.drawing.plan import EDGE
from qpas.formats.writing.drawing.shapes import GREY, Circle, Line, Point, Text, View
from qpas.formats.writing.fonts import fonts_for
from qpas.problem.layout import Layout

INCHES, DOTS_PER_INCH = 7.0, 200  # of a picture's width, if it has one view
MOST_TEXTS = 40  # more texts in one view are drawn as outlines, which is several times faster
SHARE_BEFORE = {"start": 0.0, "middle": 0.5, "end": 1.0}  # how much of a text lies before its x


@contextmanager
def plain_text() -> Iterator[None]:
    """Build and render figures in this block: no maths mode, no TeX, and no complaint about a missing glyph."""
    settings = {
        "text.parse_math": False,
        "text.usetex": False,
        "axes.formatter.use_mathtext": False,
        "svg.hashsalt": "qpas",
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        logger = logging.getLogger("matplotlib.font_manager")  # it would note each font that has no bold form
        level = logger.level
        logger.setLevel(logging.ERROR)
        try:
            yield
        finally:
            logger.setLevel(level)


def rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=DOTS_PER_INCH)
    return content.getvalue()


def figure_of(layout: Layout, title: str = "", tolerance: float = 0.0) -> Figure:
    picture = picture_of(layout, title, tolerance)
    left, bottom, right, top = picture.box
    inches = INCHES * math.sqrt((right - left) / (2 * EDGE))
    figure = Figure(figsize=(inches, inches * (top - bottom) / (right - left)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    for origin, view in picture.views:
        draw(axes, view, origin, 72 * inches / (right - left))
    return figure


def to_png(layout: Layout, title: str = "", tolerance: float = 0.0) -> bytes:
    with plain_text():
        return rendered(figure_of(layout, title, tolerance), "png")


def draw(axes: Axes, view: View, origin: Point, points: float) -> None:
    """Draw a view with its origin at this place. `points` is the number of them in one unit of length."""
    drawn = [shape for shape in view.shapes if not isinstance(shape, Text)]
    for (kind, style, clip), group in groupby(
        drawn, lambda each: (type(each), each.style, getattr(each, "clip", None))
    ):
        shapes: list[Any] = list(group)
        paint: dict[str, Any] = {"edgecolors": style.edge, "linewidths": points * style.width}
        paint |= {"facecolors": [shape.fill or "none" for shape in shapes], "linestyles": "--" if style.dashed else "-"}
        if kind is Line and not style.hatched:
            corners = [np.add(shape.points, origin) for shape in shapes]
            axes.add_collection(PolyCollection(corners, closed=False, **paint), autolim=False)
        elif not style.hatched and not clip:
            sizes, places = [2 * shape.radius for shape in shapes], np.add([shape[:2] for shape in shapes], origin)
            circles = EllipseCollection(
                sizes, sizes, 0, units="x", offsets=places, offset_transform=axes.transData, **paint
            )
            axes.add_collection(circles, autolim=False)
        for shape in shapes if style.hatched or clip else ():
            _draw_zone(axes, shape, origin, points)
    _draw_texts(
        axes, [shape for shape in view.shapes if isinstance(shape, Text) and shape.text.strip()], origin, points
    )


def _draw_zone(axes: Axes, shape: Circle | Line, origin: Point, points: float) -> None:
    """Its hatching is paler than its outline, so they are two patches."""
    outline: dict[str, Any] = {"edgecolor": shape.style.edge, "linewidth": points * shape.style.width}
    hatching: dict[str, Any] = {"hatch": "////" * shape.style.hatched, "edgecolor": GREY, "linewidth": 0}
    for paint in hatching, outline:
        patch: patches.Patch
        if isinstance(shape, Circle):
            patch = patches.Circle((shape.x + origin[0], shape.y + origin[1]), shape.radius, fill=False, **paint)
        else:
            patch = patches.Polygon(np.add(shape.points, origin), fill=False, **paint)
        patch.set_hatch_linewidth(0.4)
        axes.add_artist(patch)
        if isinstance(shape, Circle) and (box := shape.clip):
            corner, size = (box.left + origin[0], box.bottom + origin[1]), (box.right - box.left, box.top - box.bottom)
            patch.set_clip_path(patches.Rectangle(corner, *size, transform=axes.transData))


def _draw_texts(axes: Axes, texts: Sequence[Text], origin: Point, points: float) -> None:
    families = tuple(fonts_for(text.text for text in texts).families)
    if len(texts) <= MOST_TEXTS and all(points * text.height >= 1 for text in texts):
        for x, baseline, height, text, bold, colour, anchor in texts:
            side = {"start": "left", "middle": "center", "end": "right"}[anchor]
            font = {"size": points * height, "family": families, "weight": "bold" if bold else "normal"}
            axes.text(x + origin[0], baseline + origin[1], text, font, color=colour, ha=side, va="baseline")
        return
    for colour in {text.colour for text in texts}:
        shape = Path.make_compound_path(*(_outline(text, families, origin) for text in texts if text.colour == colour))
        axes.add_artist(patches.PathPatch(shape, facecolor=colour, linewidth=0, zorder=3))


def _outline(text: Text, families: tuple[str, ...], origin: Point) -> Path:
    glyphs = _glyphs(text.text, families, text.bold)
    vertices = np.asarray(glyphs.vertices)
    before = (vertices[:, 0].min(initial=0) + vertices[:, 0].max(initial=0)) * SHARE_BEFORE[text.anchor]
    return Path((vertices - (before, 0)) * text.height + (text.x, text.baseline) + origin, glyphs.codes)


@lru_cache(maxsize=1024)
def _glyphs(text: str, families: tuple[str, ...], bold: bool) -> Path:
    return TextPath(
        (0, 0), text, size=1, prop=FontProperties(family=list(families), weight="bold" if bold else "normal")
    )
