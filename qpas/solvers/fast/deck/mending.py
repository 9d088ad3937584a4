"""Make a layout legal by giving it room. This is quick and sure, but the layout grows.

It gives a search its first legal layout, and saves its last one when no time is left for a polish. So it may overrun
the budget, by a bounded number of steps.
"""

import math

import numpy as np

from qpas.kernels.energy import TINY
from qpas.kernels.work_counter import DONE, LIMIT
from qpas.problem.instance import Floats
from qpas.problem.legalise import legalise
from qpas.problem.verify import in_range
from qpas.solvers.contract import Report
from qpas.solvers.fast.deck.descent import Deck, descend, points_for, typical_overlap
from qpas.solvers.fast.scaling import ScaledInstance

MENDING_STEPS, ATTEMPTS, GROWTH = 60, 6, 2.5  # each attempt swells the layout by this factor more than the last
FIRST_SWELLING = 1.5  # in typical overlaps
LEAST_SWELLING, MOST_SWELLING = 1e-10, 0.3  # of the first attempt, as shares of the layout's size
MARGIN_SHARE = 0.4  # of the swelling; the rest is room in which the discs can get out of each other's way
UNMOVED = 1e-4  # in root-mean-square radii; a part this near its place in the start is tried exactly there
NO_PRESSURE = 1e-30


def descend_with_margin(
    deck: Deck, points: Floats, margin: float, pressure: float, tolerance: float, steps: int
) -> None:
    """Descend with every rule stricter by this length, so that what is left of a breach lies within the margin."""
    radii, free = deck.compression.discs.radii, deck.rules.free
    usual = radii[:free].copy()
    radii[:free] += margin  # not the pinned discs, since two of them may touch
    descend(deck._replace(rules=deck.rules._replace(margin=margin)), points, pressure, tolerance, steps, math.inf)
    radii[:free] = usual


def offer(scaled: ScaledInstance, points: Floats, report: Report) -> bool:
    """Report the layout if it is legal, and return whether it is."""
    if not in_range(centers := scaled.centers_of(points)):
        return False
    instance = scaled.original
    if instance.rules.objective.from_start and instance.start is not None:  # what need not move must not move at all
        unmoved = np.hypot(*(centers - instance.start).T) < UNMOVED * scaled.unit
        if unmoved.any() and report.attempt(legalise(instance, np.where(unmoved[:, None], instance.start, centers))):
            return True
    return report.attempt(legalise(instance, centers))


def mend(scaled: ScaledInstance, deck: Deck, layout: Floats, radius: float, report: Report) -> bool:
    """Spread the free discs and let them part, further each time, until the layout is legal. Returns whether it is."""
    legal = False
    counter, overtime = deck.compression.work_counter, np.zeros(2, np.int64)
    overtime[LIMIT] = 2**62
    deck, rules = deck._replace(compression=deck.compression._replace(work_counter=overtime)), deck.rules
    points, centre = points_for(deck, layout, radius), np.array([[rules.target_x], [rules.target_y]])
    overlap = typical_overlap(deck, points)
    swelling = min(max(FIRST_SWELLING * overlap, LEAST_SWELLING), MOST_SWELLING)
    for _ in range(ATTEMPTS if math.isfinite(overlap) else 0):
        offsets = points[:, : rules.free] - centre
        # A disc in a pocket at the very middle would never get out by a swelling alone.
        points[:, : rules.free] += swelling * offsets * (1 + (swelling > 1) / (np.hypot(*offsets) + TINY))
        points[0, scaled.n] = (np.hypot(*points[:, : scaled.n]) + scaled.radii).max() + swelling
        descend_with_margin(deck, points, MARGIN_SHARE * min(swelling, MOST_SWELLING), NO_PRESSURE, 0.0, MENDING_STEPS)
        if legal := offer(scaled, points, report):
            break
        swelling *= GROWTH
    counter[DONE] += overtime[DONE]
    return legal
