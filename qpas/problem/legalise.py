"""Turn centres that are nearly right into centres that are exactly legal."""

import math

import numpy as np
from numpy.typing import ArrayLike

from qpas.errors import IllegalLayout
from qpas.problem.instance import Floats, Instance
from qpas.problem.pairs import EPSILON, close_pairs
from qpas.problem.verify import in_range

MARGIN = 8 * EPSILON  # times the layout's extent: room for the rounding of the spread and of the last centring
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
ATTEMPTS = 8


def legalise(instance: Instance, centers: ArrayLike) -> Floats:
    """Centre the layout on its centroid and scale it up until nothing overlaps. Returns new (n, 2) centres."""
    result = checked_centers(instance, centers)
    for _ in range(ATTEMPTS):
        # Twice, because a layout that has drifted far leaves the rounding of the first shift behind.
        result = _centred(instance, _centred(instance, result))
        margin = MARGIN * float(np.abs(result).max())
        spread, stacked = _spread(instance, result, margin)
        if not stacked.any():
            return _centred(instance, result * spread)
        # No scaling parts discs on the same spot, so step them aside first.
        discs = np.flatnonzero(stacked)
        steps = (instance.radii[discs] + 8 * margin) * np.sqrt(np.arange(1, len(discs) + 1))
        result[discs] += (steps * [np.cos(GOLDEN_ANGLE * discs), np.sin(GOLDEN_ANGLE * discs)]).T
    raise IllegalLayout("the discs could not be moved apart")


def checked_centers(instance: Instance, centers: ArrayLike) -> Floats:
    """A copy of the centres as an (n, 2) array of finite numbers."""
    try:
        result = np.array(centers, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise IllegalLayout(f"a layout is an (n, 2) array of centres, not a {type(centers).__name__}") from None
    if result.shape != (len(instance), 2):
        raise IllegalLayout(f"the centres have shape {result.shape}, not {(len(instance), 2)}")
    if not in_range(result):
        raise IllegalLayout("a centre is NaN or infinite")
    return result


def _centred(instance: Instance, centers: Floats) -> Floats:
    return centers - np.array([math.fsum(axis) for axis in (instance.weights * centers.T).tolist()])


def _spread(instance: Instance, centers: Floats, margin: float) -> tuple[float, np.ndarray]:
    """The least scale that parts all the discs, and which of them no scale can part."""
    spread, stacked = 1.0, np.zeros(len(instance), dtype=bool)
    for first, second, distance in close_pairs(centers, instance.radii, instance.clearance + margin):
        apart = distance > 2 * margin
        stacked[np.where(instance.radii[first] < instance.radii[second], first, second)[~apart]] = True
        need = instance.radii[first] + instance.radii[second] + instance.clearance
        spread = max(spread, float(np.max(need[apart] / (distance[apart] - margin), initial=1)))
    return spread, stacked
