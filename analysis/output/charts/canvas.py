"""What the charts share: their size in print, their panels, axes and legend."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from qpas.errors import printable
from qpas.formats.writing.plot import plain_text

WIDTH = 6.6  # inches: the text of an A4 or letter page, so that a chart prints without scaling
FONT = 8  # points
LINE = 1.25 * FONT / 72  # inches that a line of text takes
COLUMNS = 3
LEGEND_KEY = 0.6  # inches that a legend's sample line and its gaps take


@contextmanager
def for_print() -> Iterator[None]:
    """Build and render charts in this block. Publishers refuse Matplotlib's usual Type 3 fonts.

    A fixed place for the titles spares Matplotlib measuring every axis to find one.
    """
    sizes = ("font.size", "axes.titlesize", "figure.labelsize")
    with plain_text(), matplotlib.rc_context({"pdf.fonttype": 42, "axes.titley": 1.0, **dict.fromkeys(sizes, FONT)}):  # type: ignore[arg-type]
        yield


@lru_cache(maxsize=1024)
def inches(text: str) -> float:
    """The width of a text's longest line."""
    font = FontProperties(size=FONT)
    return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n")) / 72


def wrapped(text: str, width: float) -> str:
    """The whole text, in lines of at most this many inches. A word that is too long breaks after a sign such as `=`."""
    lines = [""]
    for word in re.findall(r"\S+ *", printable(text)):
        parts = [word] if inches(word.rstrip()) <= width else re.findall(r"[^=_/]+[=_/]* *|.", word)
        for piece in (each for part in parts for each in ([part] if inches(part.rstrip()) <= width else part)):
            if lines[-1] and inches(lines[-1] + piece.rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def height_of(text: str) -> float:
    return LINE * (text.count("\n") + 1)


def panels(
    titles: Sequence[str], height: float, keys: dict[str, Line2D], labels: float = 0
) -> tuple[Figure, list[Any]]:
    """A panel of this height for each title, under a legend that has room for every key. `labels` is a left margin."""
    columns = min(COLUMNS, len(titles))
    rows, names = math.ceil(len(titles) / columns), [wrapped(name, WIDTH / 2 - LEGEND_KEY) for name in keys]
    across = max(min(int(WIDTH / (max(map(inches, names)) + LEGEND_KEY)), len(keys)), 1)
    legend = math.ceil(len(keys) / across) * (max(map(height_of, names)) + 0.05)
    titles = [wrapped(title, (WIDTH - labels) / columns - 0.4) for title in titles]
    size = WIDTH, 0.35 + legend + rows * (height + max(map(height_of, titles)))
    figure = Figure(figsize=size, layout="constrained")
    style: dict[str, Any] = {"frameon": False, "handlelength": 2.8, "columnspacing": 1.2, "borderpad": 0}
    figure.legend(list(keys.values()), names, loc="outside upper center", ncols=across, **style)
    every = [figure.add_subplot(rows, columns, place, title=title) for place, title in enumerate(titles, 1)]
    for axes in every:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, every


def logarithmic(axes: Any, narrow: bool) -> None:
    """Give the x axis a log scale, with fewer ticks in a narrow panel."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 2.5 * low:
        axes.xaxis.set_major_locator(MaxNLocator(3 if narrow else 6))
    else:
        subs = (1, 2, 5) if high < (30 if narrow else 1000) * low else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=subs, numticks=4 if narrow and len(subs) == 1 else 12))
    # The default needs maths mode, which is off.
    axes.xaxis.set_major_formatter(EngFormatter(sep="") if high > 5000 else StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_locator(NullLocator())  # minor ticks add nothing at this size, and are slow to draw
