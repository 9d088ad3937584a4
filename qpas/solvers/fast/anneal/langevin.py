"""The steps of an anneal: the discs move like a liquid under pressure, while similar ones swap radii without moving.

The motion is Langevin dynamics and the swaps pass a Metropolis test, as in the swap Monte Carlo of glass physics.
All the swaps of one step are judged at once against the same surroundings, which is what lets them use vectors.
The container stays on the origin, and a spring holds the centroid near it.
"""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.disc_types import DiscTypes, match_pairs
from qpas.kernels.discs import centroid, copy, make_points
from qpas.kernels.energy import share_wall_push
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.lanes import LANES, aligned, filled, load, maximum, minimum, multiply_add, store, total
from qpas.kernels.random import random_index, uniform
from qpas.kernels.work_counter import out_of_budget
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.anneal.schedule import Conditions
from qpas.solvers.fast.anneal.tiling import Tiling, make_tiling, sort_by_tile
from qpas.solvers.fast.deck.forces import DeckRules, add_rule_forces, excess, hold_pinned, swap_cost
from qpas.solvers.fast.deck.module import add_couple_forces, couple_after_swap
from qpas.solvers.fast.soft_discs import SoftDiscs, compute_forces, rebuild_neighbours, resize_costs

TIME_STEP, DAMPING, PISTON_DAMPING = 0.6, 0.985, 0.9
# Neighbours are listed afresh after this many steps, or once the discs have moved this share of the skin on
# average. With a staler list, discs pass into each other unseen and heat the layout until it blows up.
LIST_LIFE, LIST_DRIFT = 60, 0.25
SWAP_EVERY = 2  # steps
NOISE_LENGTH = 8192  # a step reads its random numbers from a random place in an array this much longer than it needs
MATCHINGS = 8  # ways to pair up the discs that are kept at a time; each new neighbour list renews one
# In thermal speeds. A faster disc would outrun its neighbour list, land inside another and be shot out again.
TOP_SPEED = 3.5
RADIUS, SPEED, SWAPS = range(3)  # the places in `Dynamics.state`


class Dynamics(NamedTuple):
    """What the integrator keeps from one call to the next, and its scratch space."""

    tiling: Tiling
    velocities: Floats
    disc_mask: Floats  # 1 for a disc and 0 for a ghost, which must stay still
    noise: Floats  # normal random numbers
    thresholds: Floats  # exponential random numbers, for the Metropolis tests
    matchings: Ints
    pair_counts: Ints
    new_radii: Floats  # the radius that each place would have after its swap
    changes: Floats  # how much each place's Σ D² would grow with that radius
    passed: Ints  # the pairs whose overlaps allow their swap
    slacks: Floats  # what each of those pairs may still spend on the tether and the rules
    state: Floats  # the container's RADIUS and its SPEED, and the count of SWAPS made


def make_dynamics(soft_discs: SoftDiscs, rng: np.random.Generator) -> Dynamics:
    discs, n, width = soft_discs.discs, soft_discs.discs.n, len(soft_discs.discs.radii)
    noise = rng.standard_normal(NOISE_LENGTH + 2 * width, np.float32)
    return Dynamics(
        make_tiling(discs),
        make_points(discs),
        make_points(discs, np.ones((n, 2))),
        noise - noise.mean(),
        rng.standard_exponential(NOISE_LENGTH + n, np.float32),
        np.zeros((MATCHINGS, n // 2, 2), np.uint32),
        np.zeros(MATCHINGS, np.int64),
        aligned(width, np.float32),
        aligned(width, np.float32),
        np.zeros(width, np.uint32),
        aligned(width, np.float32),
        np.zeros(3),
    )


@inlined
def _attempt_swaps(
    soft_discs: SoftDiscs,
    dynamics: Dynamics,
    rng_state: Ints,
    points: Floats,
    conditions: Conditions,
    rules: DeckRules | None,
    centre_x: float,
    centre_y: float,
    u: float,
    v: float,
) -> None:
    """Try to swap every pair of one matching. The centroid is at (centre_x, centre_y), and a module's couple (u, v)."""
    radii, weights, radius = soft_discs.discs.radii, soft_discs.discs.weights, dynamics.state[RADIUS]
    which, offset = random_index(rng_state, MATCHINGS), np.uint64(random_index(rng_state, NOISE_LENGTH))
    pairs, count = dynamics.matchings[which], dynamics.pair_counts[which]
    slots, ranks = dynamics.tiling.slots, dynamics.tiling.ranks
    copy(radii, dynamics.new_radii)
    for k in range(count):
        a, b = slots[pairs[k, 0]], slots[pairs[k, 1]]
        dynamics.new_radii[a], dynamics.new_radii[b] = radii[b], radii[a]
    resize_costs(soft_discs, points, 0.0, 0.0, radius, dynamics.new_radii, dynamics.changes)
    # Whether a pair passes is a coin toss, so those that do are first collected without a branch.
    passed = np.uint64(0)
    for k in range(count):
        # The energy is half of Σ D².
        allowed = np.float32(2 * conditions.temperature) * dynamics.thresholds[offset + np.uint64(k)]
        change = dynamics.changes[slots[pairs[k, 0]]] + dynamics.changes[slots[pairs[k, 1]]]
        # A gain in overlap must not pay for the tether, as the reverse cannot. That would break detailed balance,
        # and drive the large discs to one side.
        slack = allowed - max(change, np.float32(0))
        dynamics.passed[passed], dynamics.slacks[passed] = k, slack
        passed += np.uint64(slack > 0)
    made = 0
    for k in range(np.int64(passed)):
        a, b = slots[pairs[dynamics.passed[k], 0]], slots[pairs[dynamics.passed[k], 1]]
        gain = weights[b] - weights[a]
        dx, dy = gain * (points[0, a] - points[0, b]), gain * (points[1, a] - points[1, b])
        if rules is None:
            cost = conditions.tether * (dx * (2 * centre_x + dx) + dy * (2 * centre_y + dy))
        else:
            before_x, before_y = excess(rules, centre_x, centre_y)
            after_x, after_y = excess(rules, centre_x + dx, centre_y + dy)
            cost = conditions.tether * (after_x**2 + after_y**2 - before_x**2 - before_y**2)
            one, other = int64(ranks[a]), int64(ranks[b])
            way_x, way_y = points[0, b] - points[0, a], points[1, b] - points[1, a]
            growth, next_u, next_v = couple_after_swap(rules.module, one, other, way_x, way_y, u, v)
            cost += conditions.tether * growth + swap_cost(rules, points, one, other, conditions.pressure)
        if cost >= dynamics.slacks[k]:
            continue
        if rules is not None:
            rules.slots[ranks[a]], rules.slots[ranks[b]] = b, a
            u, v = next_u, next_v
        centre_x, centre_y = centre_x + dx, centre_y + dy
        radii[a], radii[b] = radii[b], radii[a]
        weights[a], weights[b] = weights[b], weights[a]
        ranks[a], ranks[b] = ranks[b], ranks[a]
        made += 1
    dynamics.state[SWAPS] += made


@inlined
def _drift(soft_discs: SoftDiscs, points: Floats) -> float:
    """The mean squared distance that the discs have moved since their neighbours were listed."""
    squares = filled(points, 0)
    for at in range(0, points.size, LANES):
        moved = load(points, at) - load(soft_discs.neighbours.listed_points, at)
        squares = multiply_add(moved, moved, squares)
    return total(squares) / soft_discs.discs.n


@inlined
def _note_slots(rules: DeckRules, tiling: Tiling) -> None:
    for rank in range(len(tiling.slots)):
        rules.slots[rank] = tiling.slots[rank]


@kernel
def integrate(
    soft_discs: SoftDiscs,
    dynamics: Dynamics,
    types: DiscTypes,
    rng_state: Ints,
    points: Floats,
    conditions: Conditions,
    steps: int,
    rules: DeckRules | None,
) -> None:
    """Advance by `steps` at one temperature. The container is a piston, whose radius is in `dynamics.state`.

    Numba compiles this once with rules and once without, so that they cost nothing where there are none.
    """
    n, width, state, tiling = soft_discs.discs.n, points.shape[1], dynamics.state, dynamics.tiling
    noise_scale = math.sqrt(conditions.temperature * (1 - DAMPING * DAMPING))
    limit = TOP_SPEED * math.sqrt(conditions.temperature)
    swapping, drift = conditions.swap_width > 0, LIST_DRIFT * soft_discs.neighbours.skin
    age = LIST_LIFE
    for step in range(steps):
        if age >= LIST_LIFE or _drift(soft_discs, points) > drift * drift:
            age = 0
            if out_of_budget(soft_discs.work_counter):
                break
            if swapping or step == 0:
                sort_by_tile(tiling, soft_discs.discs, points, dynamics.velocities, state[RADIUS], tiling.side)
                if rules is not None:
                    _note_slots(rules, tiling)
            if swapping:
                keys = tiling.by_rank.radii if rules is None else rules.swap_keys
                which = random_index(rng_state, MATCHINGS)
                spread = 2 * conditions.swap_width * uniform(rng_state)
                pairs = dynamics.matchings[which]
                dynamics.pair_counts[which] = match_pairs(types, keys, rng_state, spread, pairs)
            rebuild_neighbours(soft_discs, points)
        age += 1
        swap_step = swapping and step % SWAP_EVERY == 0
        load_on_wall = compute_forces(soft_discs, points, 0.0, 0.0, state[RADIUS], swap_step)[1]
        centre_x, centre_y = centroid(soft_discs.discs, points)
        off_x, off_y, u, v = centre_x, centre_y, 0.0, 0.0
        if rules is not None:
            off_x, off_y = excess(rules, centre_x, centre_y)
            add_rule_forces(rules, points, soft_discs.forces, conditions.pressure)
            _, u, v = add_couple_forces(rules.module, rules.slots, points, soft_discs.forces, conditions.tether, 0.0)
        share_wall_push(soft_discs.discs, conditions.tether * off_x, conditions.tether * off_y, soft_discs.forces)
        if swap_step:
            _attempt_swaps(soft_discs, dynamics, rng_state, points, conditions, rules, centre_x, centre_y, u, v)
        offset = random_index(rng_state, NOISE_LENGTH)
        for at in range(0, 2 * width, LANES):
            noise = load(dynamics.noise, offset + at) * load(dynamics.disc_mask, at)
            speed = multiply_add(noise_scale, noise, DAMPING * load(dynamics.velocities, at))
            speed = maximum(minimum(multiply_add(TIME_STEP, load(soft_discs.forces, at), speed), limit), -limit)
            store(dynamics.velocities, at, speed)
            store(points, at, multiply_add(TIME_STEP, speed, load(points, at)))
        pressure, widest = conditions.pressure, math.inf
        if rules is not None:
            hold_pinned(rules, points)
            pressure, widest = pressure * rules.wall_share, rules.deck_radius or math.inf
        # The piston weighs as much as all the discs, so it stays stable even if every one of them touches it.
        net_force = load_on_wall - pressure * state[RADIUS]
        state[SPEED] = PISTON_DAMPING * state[SPEED] + TIME_STEP * net_force / n
        state[RADIUS] = min(state[RADIUS] + TIME_STEP * state[SPEED], widest)
    sort_by_tile(tiling, soft_discs.discs, points, dynamics.velocities, state[RADIUS], int64(1))
    if rules is not None:
        _note_slots(rules, tiling)
