"""Drawing with Matplotlib, where a user's text stays text."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from qpas.formats.writing.scene import HATCH, INK, MARK, PINNED_OUTLINE, RULE, Scene, Text, scene_of
from qpas.problem.layout import Layout

INCHES, EDGE, FOOT = 7.0, 1.04, 0.2  # the picture's width; its half-width and caption, in container radii
POINTS = 72 * INCHES / (2 * EDGE)  # to the container's radius
DOTS_PER_INCH = 200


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
        yield


def rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=DOTS_PER_INCH)
    return content.getvalue()


def figure_of(layout: Layout, title: str = "") -> Figure:
    scene = scene_of(layout)
    top = EDGE + 0.08 * bool(title)
    figure = Figure(figsize=(INCHES, INCHES * (top + EDGE + FOOT) / (2 * EDGE)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-EDGE, EDGE), ylim=(-EDGE - FOOT, top))
    axes.set_axis_off()
    sizes = [2 * disc.radius for disc in scene.discs]
    discs = EllipseCollection(
        sizes,
        sizes,
        0,
        units="x",
        offsets=[(disc.x, disc.y) for disc in scene.discs],
        offset_transform=axes.transData,
        facecolors=[disc.colour for disc in scene.discs],
        edgecolors=INK,
        linewidths=POINTS * scene.outline,
    )
    axes.add_collection(discs, autolim=False)
    axes.add_patch(Circle((0, 0), 1, fill=False, edgecolor=INK, linewidth=1.2))
    texts = [(0.0, -1.1, 0.044, scene.caption), (0.0, -1.17, 0.038, scene.key), (0.0, 1.05, 0.048, title)]
    texts.append((0.0, -1.22, 0.034, scene.rule_key))
    _draw_rules(axes, scene)
    if outlines := [_outline(text) for text in scene.lettering if text.text.strip()]:
        axes.add_artist(PathPatch(Path.make_compound_path(*outlines), facecolor=INK, linewidth=0, zorder=3))
    for x, y, height, text in texts:
        axes.text(x, y, text, fontsize=POINTS * height, color=INK, ha="center", va="baseline")
    axes.plot(*scene.centroid, "+", color=MARK, markersize=10, markeredgewidth=1.5, zorder=4)
    return figure


def _draw_rules(axes: Axes, scene: Scene) -> None:
    for x, y, radius, _, _, kind in scene.discs:
        if kind == "keep-out":
            axes.add_artist(Circle((x, y), radius, fill=False, hatch="////", edgecolor=HATCH, linewidth=0))
        elif kind == "pinned":
            width = min(PINNED_OUTLINE, radius / 3)
            axes.add_artist(Circle((x, y), radius - width / 2, fill=False, edgecolor=INK, linewidth=POINTS * width))
    for offset in scene.offsets:
        axes.add_artist(Circle((0, 0), offset, fill=False, edgecolor=RULE, linestyle=":", linewidth=1))
    lines = np.reshape(scene.separations, (-1, 2, 2)).tolist()
    axes.add_collection(LineCollection(lines, colors=RULE, linewidths=1.7, alpha=0.75), autolim=False)


def _outline(text: Text) -> Path:
    """A thousand labels draw several times faster as one shape than as a thousand texts."""
    glyphs = TextPath((0, 0), text.text, size=1)
    vertices = np.asarray(glyphs.vertices)
    middle = (vertices[:, 0].min(initial=0) + vertices[:, 0].max(initial=0)) / 2
    return Path((vertices - (middle, 0)) * text.height + (text.x, text.baseline), glyphs.codes)


def to_picture(layout: Layout, kind: str) -> bytes:
    with plain_text():
        return rendered(figure_of(layout), kind)
