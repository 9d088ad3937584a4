"""Which disc jumps: the most pained one that is not barred."""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs
from qpas.kernels.jit import kernel
from qpas.kernels.neighbours import NeighbourList, list_pairs
from qpas.problem.instance import Floats, Ints

NOBODY = -1
LAST, STREAK = 0, 1


class Tabu(NamedTuple):
    tenures: Ints  # a disc is barred while its tenure is above zero
    run: Ints  # the LAST disc picked, and its STREAK of picks


def make_tabu(n: int) -> Tabu:
    return Tabu(np.zeros(n, np.int64), np.array([NOBODY, 0]))


@kernel
def measure_pain(discs: Discs, neighbours: NeighbourList, points: Floats, radius: float, pain: Floats) -> None:
    """How hard each disc is squeezed for its size: Σ D² / r². Small discs rank higher, so they jump more."""
    list_pairs(discs, neighbours, points)
    for i in range(discs.n):
        depth = max(0.0, math.sqrt(points[0, i] ** 2 + points[1, i] ** 2) + discs.radii[i] - radius)
        pain[i] = depth * depth
    for i in range(discs.n):
        for pair in range(neighbours.ends[i], neighbours.ends[i + 1]):
            j = neighbours.others[pair]
            dx, dy = points[0, i] - points[0, j], points[1, i] - points[1, j]
            depth = max(0.0, discs.radii[i] + discs.radii[j] - math.sqrt(dx * dx + dy * dy))
            pain[i] += depth * depth
            pain[j] += depth * depth
    for i in range(discs.n):
        pain[i] /= discs.radii[i] * discs.radii[i]


@kernel
def pick_discs(tabu: Tabu, pain: Floats) -> tuple[int, int]:
    """The two most pained discs that are free; the second may be NOBODY. If all are barred, one is released."""
    tenures = tabu.tenures
    soonest = 0
    for i in range(len(tenures)):
        if tenures[i] < tenures[soonest]:
            soonest = i
    tenures[soonest] = 0
    first = second = NOBODY
    for i in range(len(tenures)):
        if tenures[i] > 0:
            continue
        if first == NOBODY or pain[i] > pain[first]:
            first, second = i, first
        elif second == NOBODY or pain[i] > pain[second]:
            second = i
    return first, second


@kernel
def note_pick(tabu: Tabu, disc: int, streak: int, tenure: int) -> bool:
    """Bar a disc picked `streak` times in a row, and bring the others' release nearer. Returns whether it did."""
    tabu.run[STREAK] = tabu.run[STREAK] + 1 if tabu.run[LAST] == disc else 1
    tabu.run[LAST] = disc
    if tabu.run[STREAK] < streak:
        return False
    for i in range(len(tabu.tenures)):
        tabu.tenures[i] = max(tabu.tenures[i] - 1, 0)
    tabu.tenures[disc], tabu.run[STREAK] = tenure, 0
    return True
