"""The report's charts."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from qpas.analysis.timing import TICK, radius_at
from qpas.errors import printable
from qpas.problem.instance import Floats

WIDTH, PANEL_HEIGHT, COLUMNS = 10.0, 2.5, 3
LONGEST_NAME = 48
VERDICT_COLOURS = {-1: "#1a7f45", 0: "#5b6672", 1: "#c2361f"}
DASHES = "-", "--", ":"


class Estimate(NamedTuple):
    name: str
    mean: float
    low: float
    high: float
    sign: int = 0


def forest(panels: dict[str, list[Estimate]], columns: int = COLUMNS) -> Figure:
    """Mean paired differences in R0 with their intervals; every panel has the same rows."""
    rows = len(next(iter(panels.values())))
    figure = _figure(len(panels), 0.9 + 0.27 * rows, columns)
    for index, (axes, estimates) in enumerate(
        zip(_panels(figure, list(panels), columns), panels.values(), strict=True)
    ):
        axes.axvline(0, color="black", linewidth=0.8)
        for row, estimate in enumerate(estimates):
            colour = VERDICT_COLOURS[estimate.sign]
            axes.plot([estimate.low, estimate.high], [row, row], color=colour, linewidth=2)
            axes.plot(estimate.mean, row, "o", color=colour, markersize=5)
        axes.set_yticks(range(rows), [_short(each.name) * (index % columns == 0) for each in estimates])
        axes.set_ylim(rows - 0.5, -0.5)
        axes.xaxis.set_major_locator(MaxNLocator(8 if columns == 1 else 4))
    figure.supxlabel("difference in R0 (%), with its 95% interval; left is better", fontsize=10)
    return figure


def convergence(runs: pd.DataFrame, instances: Sequence[str], variants: Sequence[str]) -> Figure:
    figure = _figure(len(instances), PANEL_HEIGHT)
    for axes, instance in zip(_panels(figure, instances), instances, strict=True):
        here = runs[runs.instance == instance]
        times, best, top = _times(here), here.R0.min(), 0.0
        for style, part in _by_variant(here, variants):
            excess = 100 * (np.array([radius_at(history, times) for history in part.history]) / best - 1)
            low, middle, high = np.percentile(excess, [25, 50, 75], axis=0)
            axes.plot(times, middle, **style)
            axes.fill_between(times, low, high, color=style["color"], alpha=0.12, linewidth=0)
            top = max(top, high[-1])
        axes.set_ylim(0, max(3 * top, 0.1))
        _logarithmic(axes)
    return _finished(figure, variants, "seconds", "R0 above the best found (%)")


def time_to_target(runs: pd.DataFrame, instances: Sequence[str], variants: Sequence[str]) -> Figure:
    figure = _figure(len(instances), PANEL_HEIGHT)
    for axes, instance in zip(_panels(figure, instances), instances, strict=True):
        here = runs[runs.instance == instance]
        for style, part in _by_variant(here, variants):
            _share_curve(axes, part.time_to_target.to_numpy(), _times(here), style)
    return _finished(figure, variants, "seconds", "runs that reached the target (%)")


def performance_profile(runs: pd.DataFrame, variants: Sequence[str]) -> Figure | None:
    """Dolan and Moré's profile, over the (instance, seed) problems that every variant ran."""
    times = runs.pivot(index=["instance", "seed"], columns="variant", values="time_to_target")[list(variants)].dropna()
    if times.empty:
        return None
    ratios = times.div(times.min(axis=1), axis=0).fillna(np.inf)
    factors = np.geomspace(1, 1.2 * np.max(ratios.to_numpy(), initial=2, where=np.isfinite(ratios.to_numpy())), 200)
    figure = _figure(1, 3.4)
    (axes,) = _panels(figure, [""])
    for index, variant in enumerate(variants):
        _share_curve(axes, ratios[variant].to_numpy(), factors, _style(index))
    return _finished(
        figure, variants, "time to the target, as a multiple of the fastest variant's", "problems solved (%)"
    )


def _figure(panels: int, height: float, columns: int = COLUMNS) -> Figure:
    return Figure(figsize=(WIDTH, 0.5 + height * math.ceil(panels / columns)), layout="constrained")


def _panels(figure: Figure, titles: Sequence[str], columns: int = COLUMNS) -> Iterator[Any]:
    columns = min(columns, len(titles))
    for index, title in enumerate(titles, 1):
        axes = figure.add_subplot(math.ceil(len(titles) / columns), columns, index)
        axes.set_title(_short(title), fontsize=10)
        axes.grid(alpha=0.25)
        axes.tick_params(labelsize=9)
        axes.spines[["top", "right"]].set_visible(False)
        yield axes


def _short(name: str) -> str:
    return printable(name if len(name) <= LONGEST_NAME else "…" + name[1 - LONGEST_NAME :])


def _style(index: int) -> dict[str, Any]:
    return {"color": colormaps["tab10"](index % 10), "linestyle": DASHES[index // 10 % 3], "linewidth": 1.4}


def _by_variant(runs: pd.DataFrame, variants: Sequence[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    for index, variant in enumerate(variants):
        if len(part := runs[runs.variant == variant]):
            yield _style(index), part


def _times(runs: pd.DataFrame) -> Floats:
    return np.geomspace(TICK, np.nanmax([runs.runtime.max(), 10 * TICK]), 150)


def _share_curve(axes: Any, values: Floats, steps: Floats, style: dict[str, Any]) -> None:
    axes.step(steps, 100 * np.searchsorted(np.sort(values), steps, side="right") / len(values), where="post", **style)
    axes.set_ylim(-2, 102)
    _logarithmic(axes)


def _logarithmic(axes: Any) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))  # the default needs maths mode, which is off
    axes.xaxis.set_minor_formatter(NullFormatter())
    if axes.get_xlim()[1] < 20 * axes.get_xlim()[0]:
        axes.xaxis.set_minor_formatter(StrMethodFormatter("{x:g}"))


def _finished(figure: Figure, variants: Sequence[str], across: str, up: str) -> Figure:
    lines = [Line2D([], [], **_style(index)) for index in range(len(variants))]
    figure.legend(lines, list(map(_short, variants)), loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    figure.supxlabel(across, fontsize=10)
    figure.supylabel(up, fontsize=10)
    return figure
