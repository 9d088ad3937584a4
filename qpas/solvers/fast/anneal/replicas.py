"""The steps of sixteen anneals at once, one in each lane: the dynamics and swaps of `langevin`, for a few dozen discs.

Every pair is tested, so there are no neighbour lists and no gathers. A disc has the same radius in every replica, and
a swap exchanges places in the lanes where it passes.
"""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.disc_types import DiscTypes, match_pairs
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.lanes import (
    LANES,
    Lanes,
    aligned,
    filled,
    inverse_root,
    load,
    maximum,
    minimum,
    multiply_add,
    store,
    total,
    where_positive,
)
from qpas.kernels.random import random_index, uniform
from qpas.kernels.work_counter import DONE, out_of_budget
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.anneal.langevin import NOISE_LENGTH, PISTON_DAMPING, RADIUS, SPEED, TIME_STEP, TOP_SPEED
from qpas.solvers.fast.anneal.schedule import Conditions
from qpas.solvers.fast.deck import replica_forces
from qpas.solvers.fast.deck.forces import DeckRules
from qpas.solvers.fast.deck.module import (
    add_couple_forces_in_lanes,
    couples_after_swap,
    couples_of,
    pass_clear,
    with_level_costs,
)
from qpas.solvers.fast.deck.replica_forces import excess, swap_cost
from qpas.solvers.fast.soft_discs import COST, FORCE_X, FORCE_Y, SPEED_X, TINY, SoftDiscs, X, Y

REPLICA_DAMPING = 0.93  # a small layout has no long waves, which less friction would let travel
ENERGY_EVERY = 6  # under deck rules, Σ D² goes into the score once in so many steps
SCORE = 2  # the row of `Replicas.containers` after RADIUS and SPEED


class Replicas(NamedTuple):
    discs: Floats  # (disc, field, lane)
    containers: Floats  # RADIUS, SPEED and SCORE of each lane
    pairs: Ints  # the swaps of this step
    growths: Floats  # how much each disc's radius would grow in its swap
    noise: Floats  # normal random numbers
    thresholds: Floats  # exponential random numbers, for the Metropolis tests
    swaps: Ints  # how many were made


def make_replicas(n: int, rng: np.random.Generator) -> Replicas:
    noise = rng.standard_normal(NOISE_LENGTH + 2 * LANES * n, np.float32)
    return Replicas(
        aligned((n, COST // LANES + 1, LANES), np.float32),
        aligned((3, LANES), np.float32),
        np.zeros((n // 2, 2), np.uint32),
        np.zeros(n, np.float32),
        noise - noise.mean(),
        rng.standard_exponential(NOISE_LENGTH + LANES * n, np.float32),
        np.zeros(1, np.int64),
    )


@inlined
def work_per_step(n: int) -> int:
    """A step of all lanes costs about as much as this many evaluations of one layout."""
    return n // 3 + 1


@inlined
def compute_forces_and_costs(replicas: Replicas, radii: Floats, radius: Lanes, rules: DeckRules | None) -> Lanes:
    """Returns the wall's Σ D."""
    discs, growths = replicas.discs, replicas.growths
    load_on_wall = filled(discs, 0)
    for i in range(len(discs)):
        disc, size, growth = discs[i], radii[i], growths[i]
        x, y = load(disc, X), load(disc, Y)
        distance_squared = multiply_add(x, x, multiply_add(y, y, TINY))
        inverse = inverse_root(distance_squared)
        gap = radius - multiply_add(distance_squared, inverse, size)
        before, after = minimum(gap, 0), minimum(gap - growth, 0)
        load_on_wall -= before
        force_x, force_y, cost = before * inverse * x, before * inverse * y, after * after - before * before
        for j in range(np.uint64(i)):
            if rules is not None and pass_clear(rules.module, i, int64(j)):
                continue
            other = discs[j]
            dx, dy = x - load(other, X), y - load(other, Y)
            distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
            inverse = inverse_root(distance_squared)
            gap = multiply_add(distance_squared, inverse, -(size + radii[j]))
            before = minimum(gap, 0)
            dx, dy, square = before * inverse * dx, before * inverse * dy, before * before
            force_x, force_y = force_x - dx, force_y - dy
            store(other, FORCE_X, load(other, FORCE_X) + dx)
            store(other, FORCE_Y, load(other, FORCE_Y) + dy)
            after = minimum(gap - growth, 0)
            cost = multiply_add(after, after, cost - square)
            after = minimum(gap - growths[j], 0)
            store(other, COST, multiply_add(after, after, load(other, COST) - square))
        store(disc, FORCE_X, force_x)
        store(disc, FORCE_Y, force_y)
        store(disc, COST, cost)
    return load_on_wall


@inlined
def _choose_swaps(
    replicas: Replicas, radii: Floats, keys: Floats, types: DiscTypes, rng_state: Ints, width: float
) -> int:
    count = match_pairs(types, keys, rng_state, 2 * width * uniform(rng_state), replicas.pairs) if width > 0 else 0
    for i in range(len(replicas.growths)):
        replicas.growths[i] = 0
    for k in range(count):
        a, b = replicas.pairs[k, 0], replicas.pairs[k, 1]
        replicas.growths[a], replicas.growths[b] = radii[b] - radii[a], radii[a] - radii[b]
    return count


@inlined
def _attempt_swaps(
    replicas: Replicas,
    radii: Floats,
    weights: Floats,
    rng_state: Ints,
    conditions: Conditions,
    rules: DeckRules | None,
    count: int,
    x: Lanes,
    y: Lanes,
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A Metropolis test of each pair in each lane. The centroid is at (x, y).

    Returns where it is afterwards, and a module's couple (u, v).
    """
    offset = random_index(rng_state, NOISE_LENGTH)
    made = u = v = filled(weights, 0)
    if rules is not None:
        u, v = couples_of(rules.module, replicas.discs, made)
    for k in range(count):
        a, b = replicas.discs[replicas.pairs[k, 0]], replicas.discs[replicas.pairs[k, 1]]
        gain = weights[replicas.pairs[k, 0]] - weights[replicas.pairs[k, 1]]
        dx, dy = gain * (load(b, X) - load(a, X)), gain * (load(b, Y) - load(a, Y))
        if rules is None:
            stretch = conditions.tether * (dx * (x + x + dx) + dy * (y + y + dy))
        else:
            (before_x, before_y), (after_x, after_y) = excess(rules, x, y), excess(rules, x + dx, y + dy)
            growth = after_x * after_x + after_y * after_y - before_x * before_x - before_y * before_y
            one, other = int64(replicas.pairs[k, 0]), int64(replicas.pairs[k, 1])
            twist, next_u, next_v = couples_after_swap(rules.module, replicas.discs, one, other, u, v)
            stretch = conditions.tether * (growth + twist) + swap_cost(
                rules, replicas.discs, one, other, conditions.pressure
            )
            stretch = with_level_costs(rules.module, replicas.discs, radii, one, other, stretch)
        allowed = 2 * conditions.temperature * load(replicas.thresholds, offset + k * LANES)  # the energy is ½ Σ D²
        slack = allowed - load(a, COST) - load(b, COST) - stretch
        x, y = where_positive(slack, x + dx, x), where_positive(slack, y + dy, y)
        if rules is not None:
            u, v = where_positive(slack, next_u, u), where_positive(slack, next_v, v)
        made = where_positive(slack, made + 1, made)
        for field in range(0, COST, LANES):
            first, second = load(a, field), load(b, field)
            store(a, field, where_positive(slack, second, first))
            store(b, field, where_positive(slack, first, second))
    replicas.swaps[0] += int(total(made))
    return x, y, u, v


@inlined
def _move(
    replicas: Replicas, free: int, weights: Floats, rng_state: Ints, temperature: float, axis: int, pull: Lanes
) -> Lanes:
    """One step along the axis X or Y, with the tether's pull. Returns the centroid on that axis."""
    offset, centre = random_index(rng_state, NOISE_LENGTH), filled(weights, 0)
    noise_scale, limit = (
        math.sqrt(temperature * (1 - REPLICA_DAMPING * REPLICA_DAMPING)),
        TOP_SPEED * math.sqrt(temperature),
    )
    for i in range(free):
        disc, noise = replicas.discs[i], load(replicas.noise, offset + 2 * LANES * i + axis)
        speed = multiply_add(noise_scale, noise, REPLICA_DAMPING * load(disc, SPEED_X + axis))
        speed = multiply_add(TIME_STEP, load(disc, FORCE_X + axis) - weights[i] * pull, speed)
        speed = maximum(minimum(speed, limit), -limit)
        place = multiply_add(TIME_STEP, speed, load(disc, axis))
        store(disc, SPEED_X + axis, speed)
        store(disc, axis, place)
        centre = multiply_add(weights[i], place, centre)
    return centre


@kernel
def integrate(
    soft_discs: SoftDiscs,
    replicas: Replicas,
    types: DiscTypes,
    rng_state: Ints,
    conditions: Conditions,
    steps: int,
    rules: DeckRules | None,
) -> None:
    """Advance by `steps` at one temperature. A replica's SCORE is then its mean radius, plus its energy's worth."""
    n, radii, weights = soft_discs.discs.n, soft_discs.discs.radii, soft_discs.discs.weights
    radius, speed = load(replicas.containers, RADIUS * LANES), load(replicas.containers, SPEED * LANES)
    x = y = score = filled(radii, 0)
    for i in range(n):
        x, y = x + weights[i] * load(replicas.discs[i], X), y + weights[i] * load(replicas.discs[i], Y)
    worth = LANES / (2 * conditions.pressure * total(radius))
    free, keys, wall_share, widest = n, radii, 1.0, math.inf
    if rules is not None:
        free, keys, wall_share, widest = rules.free, rules.swap_keys, rules.wall_share, rules.deck_radius or math.inf
    for step in range(steps):
        soft_discs.work_counter[DONE] += work_per_step(n)
        count = _choose_swaps(replicas, radii, keys, types, rng_state, conditions.swap_width)
        load_on_wall = compute_forces_and_costs(replicas, radii, radius, rules)
        x, y, u, v = _attempt_swaps(replicas, radii, weights, rng_state, conditions, rules, count, x, y)
        off_x, off_y = x, y
        if rules is not None:
            off_x, off_y = excess(rules, x, y)
            score += worth * replica_forces.add_rule_forces(rules, replicas.discs, conditions.pressure)
            score += worth * add_couple_forces_in_lanes(rules.module, replicas.discs, conditions.tether, u, v)
            if step % ENERGY_EVERY == 0:
                score += worth * ENERGY_EVERY * replica_forces.overlap_energy(rules, replicas.discs, radii, radius)
        x = _move(replicas, free, weights, rng_state, conditions.temperature, X, conditions.tether * off_x)
        y = _move(replicas, free, weights, rng_state, conditions.temperature, Y, conditions.tether * off_y)
        speed = PISTON_DAMPING * speed + TIME_STEP / n * (load_on_wall - wall_share * conditions.pressure * radius)
        radius = minimum(multiply_add(TIME_STEP, speed, radius), widest)
        stretch = conditions.tether * (off_x * off_x + off_y * off_y)
        score += wall_share * (radius - load(replicas.containers, RADIUS * LANES)) + worth * stretch
        if out_of_budget(soft_discs.work_counter):
            break
    # The sum is of differences, since single precision would round away those between long sums of radii.
    store(
        replicas.containers, SCORE * LANES, wall_share * load(replicas.containers, RADIUS * LANES) + score * (1 / steps)
    )
    store(replicas.containers, RADIUS * LANES, radius)
    store(replicas.containers, SPEED * LANES, speed)
