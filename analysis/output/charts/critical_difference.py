"""The critical-difference diagram: the variants on an axis of mean ranks, with bars over those not told apart."""

import math

from matplotlib.figure import Figure

from qpas.analysis.inference.ranking import Ranking
from qpas.analysis.output.charts.canvas import WIDTH, height_of, inches, wrapped

LABELS = 2.0  # inches on each side, at most
ABOVE, BAR, ARM = 0.5, 0.09, 0.2  # inches: over the axis, for each bar, and from the axis's end to a label
MOST_TICKS = 12


def critical_difference(ranking: Ranking) -> Figure:
    """Drawn in inches, with y running down from the axis."""
    ranks, groups, count = ranking.mean_ranks, ranking.groups, len(ranking.mean_ranks)
    labels = {variant: wrapped(f"{variant} ({rank:.2f})", LABELS) for variant, rank in ranks.items()}
    margin, row = max(map(inches, labels.values())) + ARM + 0.1, max(map(height_of, labels.values())) + 0.07
    top, half = BAR * len(groups) + 0.1, math.ceil(count / 2)
    bottom = top + half * row
    figure = Figure(figsize=(WIDTH, ABOVE + bottom))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(bottom, -ABOVE))
    axes.set_axis_off()

    def x_of(rank: float) -> float:
        return margin + (rank - 1) / (count - 1) * (WIDTH - 2 * margin)

    axes.plot([x_of(1), x_of(count)], [0, 0], color="black", linewidth=0.8)
    axes.text(WIDTH / 2, -0.28, "mean rank (1 is the best)", ha="center")
    for tick in range(1, count + 1):
        axes.plot([x_of(tick)] * 2, [0, -0.05], color="black", linewidth=0.8)
        axes.text(x_of(tick), -0.09, str(tick) * ((tick - 1) % math.ceil(count / MOST_TICKS) == 0), ha="center")
    for place, (variant, rank) in enumerate(ranks.items()):
        left = place < half
        end, y = (
            x_of(1) - ARM if left else x_of(count) + ARM,
            top + row * (0.5 + (place if left else count - 1 - place)),
        )
        axes.plot([x_of(rank), x_of(rank), end], [0, y, y], color="#555555", linewidth=0.7)
        axes.text(end + (-0.04 if left else 0.04), y, labels[variant], ha="right" if left else "left", va="center")
    for level, group in enumerate(groups, 1):
        ends = [x_of(ranks[group[0]]) - 0.03, x_of(ranks[group[-1]]) + 0.03]
        axes.plot(ends, [BAR * level] * 2, color="black", linewidth=2.5, solid_capstyle="butt")
    return figure
