"""Basin hopping: a move, a descent, and a Metropolis test of the enthalpy."""

import math
from typing import NamedTuple

from qpas.kernels.disc_types import DiscTypes, similar_disc
from qpas.kernels.discs import copy
from qpas.kernels.jit import int64, kernel
from qpas.kernels.lanes import LANES
from qpas.kernels.neighbours import NeighbourList, is_stale, list_pairs
from qpas.kernels.random import random_index, uniform
from qpas.kernels.work_counter import DONE, out_of_budget
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.deck.descent import Deck, descend
from qpas.solvers.fast.deck.forces import hold_pinned, rule_energy, swap_cost
from qpas.solvers.fast.deck.module import pass_clear
from qpas.solvers.fast.walk.relax import NO_OVERLAP
from qpas.solvers.fast.walk.swap_batch import (
    SCREEN_STEPS,
    SCREEN_WORK,
    SwapBatch,
    draw_swaps,
    take_best_swap,
    try_swaps,
)
from qpas.solvers.fast.walk.tabu import ACCEPTED, PROGRESS, RELOCATION, SHAKE, SHAKE_RADIUS, SWAP, TRIED

HOP_STEPS = 400  # the most in one descent
HOP_TOLERANCE, TRIAL_TOLERANCE = 0.004, 0.03  # the relative force that ends it: under a pressure, and at a trial radius
SHAKE_SHARE, TURN_SHARE = 0.2, 0.4  # the share of the moves besides swaps that shake, and of the shakes that turn
FAR_SHARE = 0.15  # the share of the unscreened swaps that take any two discs, and not two of near size
MOST_OPPONENTS = 100  # in the tournament for the most pained disc
RULE_SHARE = 0.3  # about so much is left of a swap's breach of offsets and separations, once the discs have given way
PROBES = 24  # random places that a relocation compares


class Hopping(NamedTuple):
    current: Floats
    trial: Floats
    batch: SwapBatch
    neighbours: NeighbourList  # for the batch, with the wide skin that a swap needs
    move_counts: Ints
    reach: int  # how many types apart a screened swap's discs may be
    swap_share: float
    screened_share: float  # of the swaps, which are the best of sixteen; the others move a strained disc
    patience: int  # steps without progress that end a walk


@kernel
def strain(deck: Deck, points: Floats, disc: int, x: float, y: float, pressure: float) -> float:
    """The energy of one disc if it stood at (x, y)."""
    discs, radius = deck.compression.discs, deck.rules.deck_radius or points[0, deck.compression.discs.n]
    squares = max(math.sqrt(x * x + y * y) + discs.radii[disc] - radius, 0) ** 2
    for other in range(discs.n):
        square = (x - points[0, other]) ** 2 + (y - points[1, other]) ** 2
        reach = discs.radii[disc] + discs.radii[other]
        if reach > 0 and square < reach * reach and other != disc and not pass_clear(deck.rules.module, disc, other):
            squares += (reach - math.sqrt(square)) ** 2
    return squares + rule_energy(deck.rules, points, disc, x, y, pressure, int64(-1))


@kernel
def _pained_disc(deck: Deck, rng_state: Ints, points: Floats) -> int:
    """Of a few random free discs, the most strained for its size."""
    chosen, most, free, radii = 0, -1.0, deck.rules.free, deck.compression.discs.radii
    for _ in range(1 + int(min(free, MOST_OPPONENTS) * uniform(rng_state) ** 3)):
        disc = random_index(rng_state, free)
        pain = strain(deck, points, disc, points[0, disc], points[1, disc], 0.0) / radii[disc] ** 2
        if pain > most:
            chosen, most = disc, pain
    return chosen


@kernel
def relocate(
    deck: Deck, rng_state: Ints, points: Floats, disc: int, reach: float, pressure: float, probes: int
) -> None:
    """Move a disc to the best of some random places that its offsets allow, mostly within `reach` of the axis."""
    least, size = deck.rules.least_offsets[disc], deck.compression.discs.radii[disc]
    most = min(max(reach - size, least), deck.rules.most_offsets[disc])
    lowest, best_x, best_y = math.inf, 0.0, 0.0
    for _ in range(probes):
        offset = math.sqrt(least * least + (most * most - least * least) * uniform(rng_state))
        angle = 2 * math.pi * uniform(rng_state)
        x, y = offset * math.cos(angle), offset * math.sin(angle)
        energy = strain(deck, points, disc, x, y, pressure)
        if energy < lowest:
            lowest, best_x, best_y = energy, x, y
    points[0, disc], points[1, disc] = best_x, best_y


@kernel
def _shake(deck: Deck, rng_state: Ints, points: Floats, middle: int) -> None:
    """Jolt a patch; or turn all the discs that are farther out or in than one, which keeps every offset."""
    x, y, size = points[0, middle], points[1, middle], 0.6 + 1.2 * uniform(rng_state)
    turning, outer = uniform(rng_state) < TURN_SHARE, uniform(rng_state) < 0.5
    angle = 2 * math.pi * uniform(rng_state)
    for i in range(deck.rules.free):
        if pass_clear(deck.rules.module, middle, i):
            continue
        own_x, own_y = points[0, i], points[1, i]
        if not turning and (own_x - x) ** 2 + (own_y - y) ** 2 < SHAKE_RADIUS**2 / 2:
            for axis in range(2):
                points[axis, i] += size * (2 * uniform(rng_state) - 1) * deck.compression.discs.radii[i]
        elif turning and (own_x**2 + own_y**2 >= x * x + y * y) == outer:
            points[0, i] = own_x * math.cos(angle) - own_y * math.sin(angle)
            points[1, i] = own_x * math.sin(angle) + own_y * math.cos(angle)


@kernel
def _best_swap(deck: Deck, state: Hopping, types: DiscTypes, rng_state: Ints, pressure: float, step: int) -> None:
    """Make the best of sixteen random swaps in `state.trial`."""
    points, rules, discs, batch = state.trial, deck.rules, deck.compression.discs, state.batch
    draw_swaps(batch, types, rng_state, rules.free, state.reach, step)
    if is_stale(state.neighbours, points, discs.n):
        list_pairs(discs, state.neighbours, points)
    deck.compression.work_counter[DONE] += SCREEN_WORK
    radius = rules.trial_radius or rules.deck_radius
    try_swaps(discs, state.neighbours, batch, points, radius, int64(SCREEN_STEPS), rules, deck.tether, pressure)
    for lane in range(LANES):  # the pulls are counted already, hence no pressure
        batch.energies[lane] += RULE_SHARE * swap_cost(rules, points, batch.swaps[lane, 0], batch.swaps[lane, 1], 0.0)
    take_best_swap(batch, rng_state, rules.free, step, points)
    hold_pinned(rules, points)  # the lanes have only single precision


@kernel
def _perturb(deck: Deck, state: Hopping, types: DiscTypes, rng_state: Ints, pressure: float, step: int) -> int:
    points, free, discs = state.trial, deck.rules.free, deck.compression.discs
    if uniform(rng_state) < state.swap_share:
        if uniform(rng_state) < state.screened_share:
            _best_swap(deck, state, types, rng_state, pressure, step)
            return SWAP
        a = _pained_disc(deck, rng_state, points)
        b = similar_disc(types, rng_state, a, free if uniform(rng_state) < FAR_SHARE else 3)
        for axis in range(2):
            points[axis, a], points[axis, b] = points[axis, b], points[axis, a]
        return SWAP
    disc = _pained_disc(deck, rng_state, points)
    if uniform(rng_state) < SHAKE_SHARE:
        _shake(deck, rng_state, points, disc)
        return SHAKE
    reach = points[0, discs.n]
    if deck.rules.deck_radius:  # the deck may be far larger than the heap on it
        reach = 0.0
        for i in range(discs.n):
            reach = max(reach, math.sqrt(points[0, i] ** 2 + points[1, i] ** 2) + 2 * discs.radii[disc])
        reach = min(reach, deck.rules.deck_radius)
    relocate(deck, rng_state, points, disc, reach, pressure, PROBES + free // 2)
    return RELOCATION


@kernel
def hop(
    deck: Deck,
    state: Hopping,
    types: DiscTypes,
    rng_state: Ints,
    points: Floats,
    pressure: float,
    temperature: float,
    until: int,
) -> None:
    """Hop until patience or the work `until` runs out. `points` ends as the lowest minimum.

    A step may raise the enthalpy by a random amount, whose mean is `temperature` times one disc's part of Σ D².
    """
    work_counter, load, steps = deck.compression.work_counter, pressure * deck.scale, int64(HOP_STEPS)
    tolerance = TRIAL_TOLERANCE if deck.rules.trial_radius else HOP_TOLERANCE
    squares, objective = descend(deck, points, pressure, tolerance / 4, steps, math.inf)
    least = enthalpy = squares + 2 * load * objective
    copy(points, state.current)
    for i in range(deck.rules.free):
        state.batch.free_at[i] = 0
    step = idle = int64(0)
    while (
        idle < state.patience and least > NO_OVERLAP and not out_of_budget(work_counter) and work_counter[DONE] < until
    ):
        step, idle = step + 1, idle + 1
        copy(state.current, state.trial)
        move = _perturb(deck, state, types, rng_state, pressure, step)
        ceiling = enthalpy - temperature * squares / deck.rules.free * math.log(1 - uniform(rng_state))
        reached, objective = descend(deck, state.trial, pressure, tolerance, steps, ceiling)
        state.move_counts[move, TRIED] += 1
        if reached + 2 * load * objective < ceiling:
            state.move_counts[move, ACCEPTED] += 1
            squares, enthalpy = reached, reached + 2 * load * objective
            copy(state.trial, state.current)
            if enthalpy < least - PROGRESS * squares:
                least, idle = enthalpy, 0
                copy(state.current, points)
