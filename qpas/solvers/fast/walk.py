"""A walk from one local minimum to the next, in a container a little too small."""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels import lbfgs
from qpas.kernels.discs import Discs, centroid, copy, make_points
from qpas.kernels.jit import int64, kernel
from qpas.kernels.lanes import LANES, aligned
from qpas.kernels.meter import DONE, spent
from qpas.kernels.random import pick, uniform
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.crowd import Crowd, push, refresh, strain
from qpas.solvers.fast.holes import roomiest_point
from qpas.solvers.fast.kinds import Kinds, similar_disc
from qpas.solvers.fast.relax import MEMORY, NO_OVERLAP, relax
from qpas.solvers.fast.screen import Screen, adopt, make_screen, try_swaps

MOVES = ("swap", "relocation", "shake")
SWAP, RELOCATION, SHAKE = range(3)
TRIED, ACCEPTED = 0, 1
SETTLED = 3e-7  # |F|² / Σ D² at which a new best counts as relaxed
PROGRESS = 1e-3  # the share by which a minimum must be lower to renew the walk's patience
FLAT = 1e-3  # and at which any other minimum does
# A step may raise Σ D² by a random amount, whose mean is this many times one disc's part of it. Swaps are already
# the best of sixteen and nearly always pass, so the tabu tenure is what steers them.
HEAT = 20.0
TENURE = 0.4  # steps for which swapped discs are left alone, for each disc that swaps
REACH = 2  # how many kinds apart a swap's discs may be
SCREEN_STEPS = 12
REDRAWS = 8  # of a swap that is tabu
SHAKEN = 5.0  # the radius of the patch that a shake disturbs; shaking a whole large layout only wrecks it


class Gait(NamedTuple):
    swap_share: float
    swappers: int  # a swap starts from one of so many of the largest discs
    shake_share: float  # of the moves that are not swaps
    probes: int  # batches of random points that a relocation compares
    rivals: int  # discs that are drawn beside the first, of which the most squeezed one is moved
    patience: int  # steps without progress that end a walk


class Walker(NamedTuple):
    here: Floats
    trial: Floats
    memory: lbfgs.Memory
    screen: Screen
    free_at: Ints  # the step from which each disc may swap again
    probes: Floats  # x, y and room of sixteen points
    pains: Floats  # row 0 stays zero, and row 1 is what each disc's Σ D² would grow by at that radius
    tally: Ints  # TRIED and ACCEPTED, by move


def make_walker(discs: Discs) -> Walker:
    here = make_points(discs)
    return Walker(
        here,
        make_points(discs),
        lbfgs.make_memory(here, MEMORY),
        make_screen(discs.n),
        np.zeros(discs.n, np.int64),
        aligned((3, LANES), np.float32),
        make_points(discs),
        np.zeros((len(MOVES), 2), np.int64),
    )


@kernel
def _best_swap(crowd: Crowd, walker: Walker, kinds: Kinds, dice: Ints, swappers: int, radius: float, step: int) -> None:
    """Put in `walker.trial` the best of sixteen random swaps, preferring discs that have not swapped lately."""
    screen = walker.screen
    for lane in range(LANES):
        for _ in range(REDRAWS):
            a = pick(dice, swappers)
            b = similar_disc(kinds, dice, a, REACH)
            screen.swaps[lane, 0], screen.swaps[lane, 1] = a, b
            if walker.free_at[a] <= step or walker.free_at[b] <= step:
                break
    refresh(crowd, walker.here)
    try_swaps(crowd, screen, walker.here, radius, int64(SCREEN_STEPS))
    best = 0
    for lane in range(LANES):
        if screen.energies[lane] < screen.energies[best]:
            best = lane
    adopt(screen, best, walker.trial)
    free_at = step + 1 + int(TENURE * swappers) + pick(dice, 5)
    walker.free_at[screen.swaps[best, 0]] = walker.free_at[screen.swaps[best, 1]] = free_at


@kernel
def _squeezed_disc(crowd: Crowd, walker: Walker, dice: Ints, radius: float, rivals: int) -> int:
    """Of 1 + `rivals` random discs, more often small ones, the one that overlaps most for its size."""
    n, radii, relief = crowd.discs.n, crowd.discs.radii, walker.pains[1]
    if rivals:
        refresh(crowd, walker.here)
        centre_x, centre_y = centroid(crowd.discs, walker.here)
        push(crowd, walker.here, centre_x, centre_y, radius, True)
        strain(crowd, walker.here, centre_x, centre_y, radius, walker.pains[0], relief)
    chosen, most = 0, -math.inf
    for _ in range(1 + rivals):
        disc = n - 1 - int(n * uniform(dice) ** 2)
        pain = -relief[disc] / radii[disc] ** 2
        if pain > most:
            chosen, most = disc, pain
    return chosen


@kernel
def _shake(discs: Discs, dice: Ints, points: Floats, middle: int) -> None:
    x, y, size = points[0, middle], points[1, middle], 0.6 + 1.2 * uniform(dice)
    for i in range(discs.n):
        if (points[0, i] - x) ** 2 + (points[1, i] - y) ** 2 < SHAKEN**2:
            for axis in range(2):
                points[axis, i] += size * (2 * uniform(dice) - 1) * discs.radii[i]


@kernel
def walk(
    crowd: Crowd, walker: Walker, kinds: Kinds, dice: Ints, gait: Gait, points: Floats, radius: float, until: int
) -> float:
    """Walk until patience or the work `until` runs out. `points` ends as the lowest minimum; returns its Σ D²."""
    discs, here, trial, n = crowd.discs, walker.here, walker.trial, crowd.discs.n
    least = energy = relax(crowd, walker.memory, points, radius, SETTLED, math.inf)
    copy(points, here)
    for i in range(n):
        walker.free_at[i] = 0
    step = idle = int64(0)
    while idle < gait.patience and least > NO_OVERLAP and not spent(crowd.meter) and crowd.meter[DONE] < until:
        step, idle = step + 1, idle + 1
        copy(here, trial)
        if uniform(dice) < gait.swap_share:
            move = SWAP
            _best_swap(crowd, walker, kinds, dice, gait.swappers, radius, step)
        elif uniform(dice) < gait.shake_share:
            move = SHAKE
            _shake(discs, dice, trial, _squeezed_disc(crowd, walker, dice, radius, gait.rivals // 8))
        else:
            move, disc = RELOCATION, _squeezed_disc(crowd, walker, dice, radius, gait.rivals)
            trial[0, disc], trial[1, disc], _ = roomiest_point(discs, walker.probes, dice, trial, radius, gait.probes)
        ceiling = energy * (1 - HEAT / n * math.log(1 - uniform(dice)))
        reached = relax(crowd, walker.memory, trial, radius, FLAT, ceiling)
        walker.tally[move, TRIED] += 1
        if reached < ceiling:
            walker.tally[move, ACCEPTED] += 1
            energy = reached
            copy(trial, here)
            if energy < least * (1 - PROGRESS):
                least, idle = energy, 0
                copy(here, points)
    return least
