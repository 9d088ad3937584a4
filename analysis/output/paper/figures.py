"""The paper's seven figures. The first two are drawn from what the solver's action-space code returns."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from qpas.analysis.output.paper.selection import Selection
from qpas.analysis.output.paper.tables import COORDINATE_TABLES
from qpas.formats.writing.drawing.shapes import INK
from qpas.formats.writing.plot import figure_of
from qpas.kernels.discs import make_discs, make_points
from qpas.solvers.paper.settings import Settings
from qpas.solvers.paper.spaces import action_spaces, cut, make_spaces, most_vacant

LAYOUT_FIGURES = dict(zip(range(3, 8), [*COORDINATE_TABLES.values(), "set3-n91", "set3-n162"], strict=True))
SHADE, SQUARE = "#f6c667", "#b9d3ec"
# An illustration: x, y and radius of a few discs in a container of radius 10.
SAMPLE = np.array([[-4.6, 3.6, 3.6], [2.2, 6.2, 2.8], [-3.6, -4.4, 3.2], [7, 1.8, 2.2], [0.4, 0.6, 1.7]])


def all_figures(selection: Selection) -> Iterator[tuple[str, str, Figure | None]]:
    """Each figure's name, caption and drawing; no drawing where the instance has no run."""
    yield "figure1", "Discs taken for squares, with the most vacant action space shaded.", _squares()
    yield "figure2", "One square cuts one action space into four.", _cut()
    for number, instance in LAYOUT_FIGURES.items():
        found = selection.best_layout(instance)
        yield f"figure{number}", f"{found[1] if found else instance}.", figure_of(*found) if found else None


def _box(axes: Any, box: Any, **style: Any) -> None:
    left, right, bottom, top = box
    axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, edgecolor=INK, linewidth=0.8, **style))


def _square(x: float, y: float, half_side: float) -> tuple[float, ...]:
    return x - half_side, x + half_side, y - half_side, y + half_side


def _squares() -> Figure:
    radius, side, work_counter = 10.0, Settings().square_side, np.array([0, 1])
    figure = Figure(figsize=(5, 5), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlim=(-10.3, 10.3), ylim=(-10.3, 10.3))
    axes.set_axis_off()
    spaces = make_spaces(len(SAMPLE))
    for discs in SAMPLE[:0], SAMPLE:  # with no disc, the spaces are the container's two rectangles
        placed = make_discs(discs[:, 2], discs[:, 2])
        count = action_spaces(spaces, placed, make_points(placed, discs[:, :2]), radius, side, work_counter)
        for box in spaces.boxes[: 0 if len(discs) else count]:
            _box(axes, box, fill=False, linestyle="--")
    _box(axes, spaces.boxes[most_vacant(spaces.boxes, count, -1)], facecolor=SHADE)
    for x, y, size in SAMPLE:
        _box(axes, _square(x, y, side * size / 2), facecolor=SQUARE)
        axes.add_patch(Circle((x, y), size, fill=False, edgecolor=INK, zorder=3))
    axes.add_patch(Circle((0, 0), radius, fill=False, edgecolor=INK, linewidth=1.5))
    return figure


def _cut() -> Figure:
    whole, square = (0.0, 10.0, 0.0, 8.0), (4.2, 4.6, 1.5)
    spaces = make_spaces(1)
    spaces.boxes[0] = whole
    pieces = spaces.boxes[: cut(spaces, 1, *square)]
    figure = Figure(figsize=(9, 1.9), layout="constrained")
    for axes, piece, title in zip(
        figure.subplots(1, 5), [whole, *pieces], ("before", "left", "right", "below", "above"), strict=True
    ):
        axes.set(aspect="equal", xlim=(-0.2, 10.2), ylim=(-0.2, 8.2), title=title)
        axes.set_axis_off()
        _box(axes, whole, fill=False, linestyle="--")
        _box(axes, piece, facecolor=SHADE)
        _box(axes, _square(*square), facecolor=SQUARE)
    return figure
