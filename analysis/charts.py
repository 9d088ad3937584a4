"""The report's charts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from qpas.analysis.comparisons import Effect
from qpas.analysis.measures import SCORES, TIME, WORK, Measure
from qpas.analysis.timing import TICK, radius_at
from qpas.analysis.verdicts import WORDS
from qpas.errors import printable
from qpas.problem.instance import Floats

WIDTH, PANEL_HEIGHT, COLUMNS = 10.0, 2.5, 3
LONGEST_NAME = 48
VERDICT_COLOURS = {
    "better": "#1a7f45",
    "worse": "#c2361f",
    "same": "#2563b0",
    "disagree": "#9a4fc4",
    "undecided": "#8a939c",
}
INSTANCE_MARK: dict[str, Any] = {"marker": "|", "markersize": 5, "color": "black", "linestyle": ""}
UNITS = {WORK: "evaluations", TIME: "seconds"}
FARTHEST = math.log(1000)  # an interval that goes beyond this ratio runs off its chart
DASHES = "-", "--", ":"


def forest(panels: Mapping[str, Mapping[str, Effect | None]], columns: int = COLUMNS) -> Figure:
    """Each effect with its 95% interval, in a row of its name. Ticks mark its value on each instance."""
    names = list(dict.fromkeys(name for effects in panels.values() for name in effects))
    figure = _figure(len(panels), 1.2 + 0.3 * len(names), columns)
    for index, (axes, effects) in enumerate(zip(_panels(figure, list(panels), columns), panels.values(), strict=True)):
        _draw_effects(axes, {names.index(name): effect for name, effect in effects.items() if effect})
        axes.set_yticks(range(len(names)), [_short(name) * (index % columns == 0) for name in names])
        axes.set_ylim(len(names) - 0.5, -0.5)
    keys = [Line2D([], [], color=colour, marker="o", linewidth=2) for colour in VERDICT_COLOURS.values()]
    labels = [WORDS.get(verdict, verdict) for verdict in VERDICT_COLOURS]
    if any(effect and len(effect.parts) > 1 for effects in panels.values() for effect in effects.values()):
        keys, labels = [*keys, Line2D([], [], **INSTANCE_MARK)], [*labels, "one instance"]
    figure.legend(keys, labels, loc="outside upper center", ncols=6, frameon=False, fontsize=9)
    return figure


def _draw_effects(axes: Any, rows: dict[int, Effect]) -> None:
    if not rows:
        return
    measure = next(iter(rows.values())).measure

    def scaled(logarithms: Sequence[float]) -> Floats:
        return 100 * np.expm1(logarithms) if measure in SCORES.values() else np.exp(logarithms)

    shown = [0.0, *(part.estimate for effect in rows.values() for part in effect.parts.values())]
    shown += [end for effect in rows.values() for end in effect.whole.interval() if abs(end) < FARTHEST]
    spare = 0.06 * (max(shown) - min(shown)) or math.log(measure.margin)
    edges = min(shown) - spare, max(shown) + spare
    for row, effect in rows.items():
        colour = VERDICT_COLOURS[effect.verdict]
        if len(effect.parts) > 1:
            parts = scaled([part.estimate for part in effect.parts.values()])
            axes.plot(parts, [row + 0.25] * len(parts), **INSTANCE_MARK)
        axes.plot(scaled(np.clip(effect.whole.interval(), *edges).tolist()), [row, row], color=colour, linewidth=2)
        axes.plot(scaled([effect.whole.estimate]), row, "o", color=colour, markersize=5)
    axes.axvline(scaled([0.0])[0], color="black", linewidth=0.8)
    axes.set_xlim(*scaled(edges))
    if measure in SCORES.values():
        axes.xaxis.set_major_locator(MaxNLocator(5))
    else:
        _logarithmic(axes)
    axes.set_xlabel(
        f"difference in {measure.noun} (%)" if measure in SCORES.values() else f"times the {measure.noun}", fontsize=9
    )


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


def cost_to_target(runs: pd.DataFrame, instances: Sequence[str], variants: Sequence[str], measure: Measure) -> Figure:
    figure = _figure(len(instances), PANEL_HEIGHT)
    for axes, instance in zip(_panels(figure, instances), instances, strict=True):
        here = runs[runs.instance == instance]
        steps = np.geomspace(0.8 * here[measure.column].min(), 1.2 * here[measure.column].max(), 150)
        for style, part in _by_variant(here, variants):
            _share_curve(axes, _until_success(part, measure).to_numpy(), steps, style)
    return _finished(figure, variants, UNITS[measure], "runs that reached the target (%)")


def performance_profile(runs: pd.DataFrame, variants: Sequence[str], measure: Measure) -> Figure | None:
    """Dolan and Moré's profile, over the (instance, seed) problems that every variant ran."""
    runs = runs.assign(cost=_until_success(runs, measure))
    costs = runs.pivot(index=["instance", "seed"], columns="variant", values="cost")[list(variants)].dropna()
    if costs.empty:
        return None
    ratios = costs.div(costs.min(axis=1), axis=0).fillna(np.inf)
    factors = np.geomspace(1, 1.2 * np.max(ratios.to_numpy(), initial=2, where=np.isfinite(ratios.to_numpy())), 200)
    figure = _figure(1, 3.4)
    (axes,) = _panels(figure, [""])
    for index, variant in enumerate(variants):
        _share_curve(axes, ratios[variant].to_numpy(), factors, _style(index))
    across = f"{UNITS[measure]} to the target, as a multiple of the least that any variant needed"
    return _finished(figure, variants, across, "problems solved (%)")


def _until_success(runs: pd.DataFrame, measure: Measure) -> pd.Series:
    return runs[measure.column].where(runs.succeeded == 1, np.inf)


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
    low, high = axes.get_xlim()
    if high < 2.5 * low:
        axes.xaxis.set_major_locator(MaxNLocator(5))
    else:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,), numticks=9))
    # The default needs maths mode, which is off.
    axes.xaxis.set_major_formatter(EngFormatter(sep="") if high > 5000 else StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _finished(figure: Figure, variants: Sequence[str], across: str, up: str) -> Figure:
    lines = [Line2D([], [], **_style(index)) for index in range(len(variants))]
    figure.legend(lines, list(map(_short, variants)), loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    figure.supxlabel(across, fontsize=10)
    figure.supylabel(up, fontsize=10)
    return figure
