"""Turn centres that are nearly right into centres that are exactly legal."""

import math

import numpy as np
from numpy.typing import ArrayLike

from qpas.errors import IllegalLayout
from qpas.problem.instance import Floats, Instance, Ints
from qpas.problem.pairs import EPSILON, close_pairs, is_heap
from qpas.problem.rules.levers import Levers
from qpas.problem.verify import faults, in_range, needed_radius

MARGIN = 8 * EPSILON  # the gap left for the rounding of scaling and centring, as a share of the layout's extent
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
ATTEMPTS, SHIFTS = 8, 3


def legalise(instance: Instance, centers: ArrayLike) -> Floats:
    """Centre the layout on its centroid and scale it up until nothing overlaps. Returns new (n, 2) centres.

    Deck rules forbid scaling. Under them this only puts pinned discs back, and shifts the others into balance.
    """
    result = checked_centers(instance, centers)
    if instance.rules.objective.is_imbalance:  # exact balance is best, if a shift reaches it
        balanced = _rebalanced(instance.in_balance, result.copy())
        if not faults(instance, balanced, needed_radius(instance, balanced)):
            return balanced
    if instance.rules:
        return _rebalanced(instance, result)
    for _ in range(ATTEMPTS):
        # Twice, because a layout that has drifted far leaves the rounding of the first shift behind.
        result = _centred(instance, _centred(instance, result))
        margin = MARGIN * float(np.abs(result).max())
        spread, stacked = _spread(instance, result, margin)
        if not stacked.any():
            return _centred(instance, result * spread)
        # No scaling separates discs on the same spot, so step them aside first.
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


def _rebalanced(instance: Instance, centers: Floats) -> Floats:
    """Put pinned discs back, and shift the rest into balance. A disc on a circle only slides, so this iterates.

    Static balance shifts every free disc alike. The couple shifts each by its height above the centroid.
    """
    places, circles = instance.rules.places, instance.rules.circles
    free = np.ones(len(instance))
    for disc, at in places.items():
        centers[disc], free[disc] = at, 0
    on_circles, offsets = list(circles), np.array(list(circles.values()))
    mobility, held = free[:, None, None] * np.eye(2), [not each.slack for each in instance.levers]
    for attempt in range(SHIFTS + 1):
        angles = np.arctan2(centers[on_circles, 1], centers[on_circles, 0])
        centers[on_circles] = np.column_stack([offsets * np.cos(angles), offsets * np.sin(angles)])
        changes = [_change_needed(levers, centers) for levers in instance.levers]
        if attempt == SHIFTS or not np.any(changes):
            break
        held = [was or bool(change.any()) for was, change in zip(held, changes, strict=True)]
        tangents = np.column_stack([-np.sin(angles), np.cos(angles)])
        mobility[on_circles] = tangents[:, :, None] * tangents[:, None, :]
        weights = np.array([levers.weights for levers in instance.levers])[held]
        steps = np.array([levers.steps for levers in instance.levers])[held]
        effects = np.einsum("ad,bd,dij->aibj", weights, steps, mobility).reshape(2 * len(weights), -1)
        amounts = np.linalg.lstsq(effects, np.ravel(np.array(changes)[held]), rcond=1e-9)[0].reshape(-1, 2)
        shifted = (centers + np.einsum("dij,dj->di", mobility, steps.T @ amounts))[free > 0]
        if not in_range(shifted):  # the free discs are too light to balance the pinned ones
            break
        centers[free > 0] = shifted
    return centers


def _change_needed(levers: Levers, centers: Floats) -> Floats:
    total, allowed = levers.sum_at(centers), max(levers.slack - MARGIN * float(np.abs(centers).max()), 0)
    return total * (allowed / length - 1) if (length := math.hypot(*total)) > allowed else np.zeros(2)


def _centred(instance: Instance, centers: Floats) -> Floats:
    return centers - np.array([math.fsum(axis) for axis in (instance.weights * centers.T).tolist()])


def _spread(instance: Instance, centers: Floats, margin: float, known: float = 1.0) -> tuple[float, np.ndarray]:
    """The least scale that separates all the discs, and a mask of those that share a spot, which no scale can.

    The scale is at least `known`, so only the pairs that would still touch at that scale are visited.
    """
    radii, spread, stacked, visited = instance.radii, known, np.zeros(len(instance), dtype=bool), 0
    gap = instance.clearance / known + (margin if known == 1 else 2 * margin)
    for first, second, distance in close_pairs(centers, radii / known, gap):
        apart = distance > 2 * margin
        stacked[_smaller(radii, first, second)[~apart]] = True
        need = radii[first] + radii[second] + instance.clearance
        spread = max(spread, float(np.max(need[apart] / (distance[apart] - margin), initial=1)))
        visited += len(first)
        if is_heap(visited, len(instance)):
            if stacked.any():
                return spread, stacked | _stacked(radii, centers, margin)
            if spread > 2 * known:
                return _spread(instance, centers, margin, spread)
    return spread, stacked


def _stacked(radii: Floats, centers: Floats, margin: float) -> np.ndarray:
    """All but the largest disc on each spot. Discs that share a cell as wide as the margin are never paired."""
    largest_first = np.argsort(-radii, kind="stable")
    cells = np.floor(centers / margin) if margin else centers
    kept = np.sort(largest_first[np.unique(cells[largest_first], axis=0, return_index=True)[1]])
    stacked = np.ones(len(radii), dtype=bool)
    stacked[kept] = False
    for first, second, distance in close_pairs(centers[kept], np.zeros(len(kept)), 2 * margin):
        stacked[_smaller(radii, kept[first], kept[second])[distance <= 2 * margin]] = True
    return stacked


def _smaller(radii: Floats, first: Ints, second: Ints) -> Ints:
    return np.where(radii[first] < radii[second], first, second)
