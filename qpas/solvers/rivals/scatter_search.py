"""Scatter search: a small reference set of good and diverse layouts, combined in pairs and then improved."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from qpas.kernels.discs import copy
from qpas.kernels.jit import kernel
from qpas.kernels.random import uniform
from qpas.problem.instance import Floats, Instance, Ints
from qpas.solvers.contract import Budget, Report
from qpas.solvers.rivals.driver import check_settings, compile_kernels, drive
from qpas.solvers.rivals.landscape import (
    Landscape,
    descend,
    has_time,
    make_layouts,
    may_go_on,
    move,
    randomise,
)

PAIR, ADMITTED_IN_ROUND, COMBINATIONS, ADMITTED, REBUILDS = range(5)
POOL = 4  # random layouts, of which the most diverse joins the reference set
SAME = 1e-5  # layouts whose scores differ by less than this share are taken for the same


@dataclass(frozen=True)
class Settings:
    """`conf/solver/scatter_search.yaml` explains them."""

    reference_set: int = 10
    improvement: int = 160
    swap_share: float = 0.5692
    reach: int = 5

    def __post_init__(self) -> None:
        check_settings(self, shares="swap_share", counts="reference_set improvement reach")


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    drive(partial(ScatterSearch, Settings(**options)), instance, budget, rng, report)


@cache
def warm_up() -> None:
    compile_kernels("scatter_search", partial(ScatterSearch, Settings()))


class ScatterSearch:
    def __init__(self, settings: Settings, landscape: Landscape) -> None:
        self._parameters, self._landscape = _Parameters(**vars(settings)), landscape
        size = max(settings.reference_set, 2)
        layouts, n = make_layouts(landscape, size + 2), landscape.compression.discs.n
        self._set = _ReferenceSet(
            layouts[:size],
            np.full(size, math.inf),
            layouts[size],
            layouts[size + 1],
            np.zeros(n),
            np.zeros(5, np.int64),
        )

    def advance(self) -> None:
        _search(self._landscape, self._set, self._parameters)

    def counters(self) -> dict[str, float]:
        counts = self._set.counts.tolist()
        return {
            "combinations": counts[COMBINATIONS],
            "children_admitted": counts[ADMITTED],
            "rebuilds": counts[REBUILDS],
        }


class _Parameters(NamedTuple):
    reference_set: int
    improvement: int
    swap_share: float
    reach: int


class _ReferenceSet(NamedTuple):
    members: Floats
    scores: Floats  # infinite for a place that is empty
    child: Floats
    trial: Floats
    heights: Floats  # of a parent's discs above the cut
    counts: Ints


@kernel
def _improve(landscape: Landscape, own: _ReferenceSet, parameters: _Parameters) -> float:
    """Descend the child, and then keep every move that helps."""
    score, idle = descend(landscape, own.child), 0
    while idle < parameters.improvement and has_time(landscape):
        copy(own.child, own.trial)
        move(landscape, own.trial, parameters.swap_share, parameters.reach)
        reached, idle = descend(landscape, own.trial), idle + 1
        if reached < score * (1 - SAME):
            score, idle = reached, 0
            copy(own.trial, own.child)
    return score


@kernel
def _diversify(landscape: Landscape, own: _ReferenceSet) -> None:
    """Make the child the random layout farthest from the set, by how far each disc's area has moved out or in."""
    discs, most = landscape.compression.discs, -1.0
    for _ in range(POOL):
        randomise(landscape, own.trial)
        nearest = math.inf
        for member in range(len(own.scores)):
            distance, other = 0.0, own.members[member]
            for i in range(discs.n):
                distance += discs.radii[i] ** 2 * abs(
                    math.hypot(own.trial[0, i], own.trial[1, i]) - math.hypot(other[0, i], other[1, i])
                )
            nearest = min(nearest, distance) if own.scores[member] < math.inf else nearest
        if nearest > most:
            most = nearest
            copy(own.trial, own.child)


@kernel
def _combine(landscape: Landscape, own: _ReferenceSet, mother: Floats, father: Floats) -> None:
    """Cut and splice: the places on one side of a line from one parent, and the rest from the other, turned at random.

    Both list their places by size, so dealing them out in that order gives each disc a place that nearly suits it.
    """
    n, angle, turn = (
        len(own.heights),
        2 * math.pi * uniform(landscape.rng_state),
        2 * math.pi * uniform(landscape.rng_state),
    )
    cos, sin, wanted = math.cos(angle), math.sin(angle), 0
    for i in range(n):
        own.trial[0, i] = father[0, i] * math.cos(turn) - father[1, i] * math.sin(turn)
        own.trial[1, i] = father[0, i] * math.sin(turn) + father[1, i] * math.cos(turn)
        own.heights[i] = cos * own.trial[0, i] + sin * own.trial[1, i]
        wanted += cos * mother[0, i] + sin * mother[1, i] <= 0
    low, high = -2 * father[0, n], 2 * father[0, n]
    for _ in range(40):  # the father's cut, which gives as many places as the mother's side lacks
        below = 0
        for i in range(n):
            below += own.heights[i] <= (low + high) / 2
        low, high = (low, (low + high) / 2) if below >= wanted else ((low + high) / 2, high)
    copy(mother, own.child)
    disc = 0
    for i in range(n):
        for parent, taken in (mother, cos * mother[0, i] + sin * mother[1, i] > 0), (own.trial, own.heights[i] <= high):
            if taken and disc < n:
                own.child[0, disc], own.child[1, disc], disc = parent[0, i], parent[1, i], disc + 1


@kernel
def _worst(scores: Floats, below: float) -> int:
    worst = 0
    for member in range(len(scores)):
        worst = member if scores[worst] >= below or below > scores[member] > scores[worst] else worst
    return worst


@kernel
def _search(landscape: Landscape, own: _ReferenceSet, parameters: _Parameters) -> None:
    size, scores, counts = len(own.scores), own.scores, own.counts
    while may_go_on(landscape):
        worst = 0
        for member in range(size):
            worst = member if scores[member] > scores[worst] else worst
        first, second = counts[PAIR] // size, counts[PAIR] % size
        if scores[worst] == math.inf:
            _diversify(landscape, own)
            scores[worst] = _improve(landscape, own, parameters)
            copy(own.child, own.members[worst])
        elif first == size:  # a round has combined every pair
            for _ in range(size // 2 * (counts[ADMITTED_IN_ROUND] == 0)):
                scores[_worst(scores, math.inf)] = math.inf
            counts[REBUILDS] += counts[ADMITTED_IN_ROUND] == 0
            counts[PAIR] = counts[ADMITTED_IN_ROUND] = 0
        else:
            counts[PAIR] += 1
            if first < second:
                _combine(landscape, own, own.members[first], own.members[second])
                score = _improve(landscape, own, parameters)
                counts[COMBINATIONS] += 1
                new = score < scores[worst]
                for member in range(size):
                    new = new and abs(score - scores[member]) > SAME * score
                if new:
                    scores[worst] = score
                    counts[ADMITTED], counts[ADMITTED_IN_ROUND] = counts[ADMITTED] + 1, 1
                    copy(own.child, own.members[worst])
