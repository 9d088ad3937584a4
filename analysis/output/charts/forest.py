"""The forest plot: each comparison's estimate and interval, in a row of its own."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from qpas.analysis.inference.effects import Effect
from qpas.analysis.output.charts.canvas import COLUMNS, height_of, inches, logarithmic, panels, wrapped
from qpas.analysis.output.verdicts import WORDS
from qpas.problem.instance import Floats

# The markers tell the verdicts apart in black and white.
VERDICTS: dict[str, dict[str, Any]] = {
    "better": {"color": "#1a7f45", "marker": "<"},
    "worse": {"color": "#c2361f", "marker": ">"},
    "same": {"color": "#2563b0", "marker": "s"},
    "disagree": {"color": "#9a4fc4", "marker": "D"},
    "mixed": {"color": "#b07800", "marker": "X"},
    "undecided": {"color": "#7a838c", "marker": "o", "markerfacecolor": "white"},
}
INSTANCE_MARK: dict[str, Any] = {"marker": "|", "markersize": 4, "color": "black", "linestyle": ""}
FARTHEST = math.log(1000)  # an interval that goes beyond this ratio runs off its chart
LABELS = 2.6  # inches, at most

Rows = Mapping[str, tuple[Effect, str]]  # by name: the effect and its verdict


def forest(by_panel: Mapping[str, Rows]) -> Figure:
    """Ticks mark an effect's value on each instance."""
    names = list(dict.fromkeys(name for rows in by_panel.values() for name in rows))
    labels = ["\n".join(wrapped(line, LABELS) for line in name.split("\n")) for name in names]
    edges = np.cumsum([0, *(height_of(label) + 0.09 for label in labels)])  # of the rows, in inches from the top
    places = dict(zip(names, (edges[1:] + edges[:-1]) / 2, strict=True))
    shown = [row for rows in by_panel.values() for row in rows.values()]
    verdicts = {verdict for _, verdict in shown}
    keys = {
        WORDS.get(each, each): Line2D([], [], markersize=4, **VERDICTS[each]) for each in VERDICTS if each in verdicts
    }
    if any(len(effect.parts) > 1 for effect, _ in shown):
        keys["one instance"] = Line2D([], [], **INSTANCE_MARK)
    figure, every = panels(list(by_panel), edges[-1] + 0.5, keys, max(map(inches, labels)))
    for index, (axes, rows) in enumerate(zip(every, by_panel.values(), strict=True)):
        _draw(axes, {places[name]: row for name, row in rows.items()}, narrow=len(every) > 1)
        axes.set_yticks(list(places.values()), [label * (index % COLUMNS == 0) for label in labels])
        axes.set_ylim(edges[-1], 0)
    return figure


def _draw(axes: Any, rows: dict[float, tuple[Effect, str]], narrow: bool) -> None:
    effects = [effect for effect, _ in rows.values()]
    measure = effects[0].measure

    def scaled(logarithms: Sequence[float]) -> Floats:
        return 100 * np.expm1(logarithms) if measure.is_score else np.exp(logarithms)

    shown = [0.0, *(part.estimate for effect in effects for part in effect.parts.values())]
    shown += [end for effect in effects for end in effect.whole.interval() if abs(end) < FARTHEST]
    spare = 0.06 * (max(shown) - min(shown)) or math.log(measure.margin)
    edges = min(shown) - spare, max(shown) + spare
    for place, (effect, verdict) in rows.items():
        if len(effect.parts) > 1:
            parts = scaled([part.estimate for part in effect.parts.values()])
            axes.plot(parts, [place + 0.07] * len(parts), **INSTANCE_MARK)
        ends = scaled(np.clip(effect.whole.interval(), *edges).tolist())
        axes.plot(ends, [place, place], color=VERDICTS[verdict]["color"], linewidth=1.5)
        axes.plot(scaled([effect.whole.estimate]), place, markersize=4, **VERDICTS[verdict])
    axes.axvline(scaled([0.0])[0], color="black", linewidth=0.8)
    axes.set_xlim(*scaled(edges))
    if measure.is_score:
        axes.xaxis.set_major_locator(MaxNLocator(3 if narrow else 6))
    else:
        logarithmic(axes, narrow)
    nouns = " or ".join(dict.fromkeys(effect.measure.noun for effect in effects))
    axes.set_xlabel(f"difference in {nouns} (%)" if measure.is_score else f"times the {nouns}")
