"""Charts with a curve for each variant."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qpas.analysis.inference.curves import Curves
from qpas.analysis.output.charts.canvas import logarithmic, panels

DASHES = "-", "--", "-.", ":", (0, (4, 1, 1, 1, 1, 1)), (0, (7, 2)), (0, (2, 3))  # with ten colours, 70 styles
PANEL_HEIGHT, SINGLE_HEIGHT = 1.6, 2.6  # inches


def convergence(by_instance: Mapping[str, Curves], variants: Sequence[str], unit: str) -> Figure:
    figure, every = _chart(by_instance, variants, unit, "R0 above the best found (%)")
    for axes, curves in zip(every, by_instance.values(), strict=True):
        finals = [0.0]
        for index, variant in enumerate(variants):
            if (curve := curves.get(variant)) and curve.band:
                axes.fill_between(curve.x, *curve.band, color=_style(index)["color"], alpha=0.12, linewidth=0)
                finals.append(curve.band[1][-1])
        top = max(3 * max(filter(np.isfinite, finals)), 0.1)
        axes.set_ylim(-0.02 * top, top)
    return figure


def shares(by_panel: Mapping[str, Curves], variants: Sequence[str], across: str, up: str) -> Figure:
    """Curves that climb from 0 to 100%."""
    figure, every = _chart(by_panel, variants, across, up)
    for axes in every:
        axes.set_ylim(-2, 102)
    return figure


def _chart(by_panel: Mapping[str, Curves], variants: Sequence[str], across: str, up: str) -> tuple[Figure, list[Any]]:
    keys = {variant: Line2D([], [], **_style(index)) for index, variant in enumerate(variants)}
    figure, every = panels(list(by_panel), PANEL_HEIGHT if len(by_panel) > 3 else SINGLE_HEIGHT, keys)
    for axes, curves in zip(every, by_panel.values(), strict=True):
        for index, variant in enumerate(variants):
            if curve := curves.get(variant):
                axes.step(curve.x, curve.y, where="post", **_style(index))
                axes.set_xlim(curve.x[0], curve.x[-1])
        logarithmic(axes, narrow=len(every) > 1)
    figure.supxlabel(across)
    figure.supylabel(up)
    return figure, every


def _style(index: int) -> dict[str, Any]:
    """Neighbours differ in their dashes too, for print in black and white."""
    return {"color": colormaps["tab10"](index % 10), "linestyle": DASHES[index % len(DASHES)], "linewidth": 1.1}
