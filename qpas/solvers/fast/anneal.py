"""Annealing: the discs move like a liquid under pressure, while similar ones trade radii without moving.

The motion is Langevin dynamics and the trades are Metropolis swaps, as in the swap Monte Carlo of glass physics.
All the swaps of one step are judged at once against the same surroundings, which is what lets them use vectors.
The container stays on the origin, and a spring holds the centroid near it.
"""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import centroid, copy, make_points
from qpas.kernels.energy import share_wall_push
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.lanes import LANES, aligned, filled, greater, lesser, load, multiply_add, store, total
from qpas.kernels.meter import spent
from qpas.kernels.random import pick, uniform
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.crowd import Crowd, push, relist, strain
from qpas.solvers.fast.kinds import Kinds, match
from qpas.solvers.fast.seating import Seating, make_seating, reseat

TIME_STEP, DAMPING, PISTON_DAMPING = 0.6, 0.985, 0.9
# Neighbours are listed afresh after this many steps, or once the discs have moved this share of the skin on
# average. With a staler list, discs pass into each other unseen and heat the layout until it blows up.
LIST_LIFE, LIST_DRIFT = 60, 0.25
TRADE_EVERY = 2  # steps
NOISE = 8192  # a step reads its random numbers from a random place in a table this much longer than it needs
MATCHINGS = 8  # kept at a time; each new neighbour list renews one
# In thermal speeds. A faster disc would outrun its list, land inside another and be shot out again, for ever.
TOP_SPEED = 3.5
RADIUS, SPEED, SWAPS = range(3)


class Heat(NamedTuple):
    temperature: float
    pressure: float  # the wall's Σ D for each unit of its radius
    swap_width: float  # about how much the radii of a swap differ; 0 for no swaps
    tether: float  # the stiffness of the spring between the centroid and the origin


class Bath(NamedTuple):
    seating: Seating
    velocities: Floats
    real: Floats  # 1 for a disc and 0 for a ghost, which must stay still
    kicks: Floats  # normal
    tolerances: Floats  # exponential
    matchings: Ints
    sizes: Ints
    offered: Floats  # the radius that each place is offered
    changes: Floats  # in its Σ D², if it accepts
    passed: Ints  # the pairs whose overlaps allow their swap
    slacks: Floats  # and by how much
    state: Floats  # the container's RADIUS and its SPEED, and the count of SWAPS made


def make_bath(crowd: Crowd, rng: np.random.Generator) -> Bath:
    discs, n, width = crowd.discs, crowd.discs.n, len(crowd.discs.radii)
    kicks = rng.standard_normal(NOISE + 2 * width, np.float32)
    return Bath(
        make_seating(discs),
        make_points(discs),
        make_points(discs, np.ones((n, 2))),
        kicks - kicks.mean(),
        rng.standard_exponential(NOISE + n, np.float32),
        np.zeros((MATCHINGS, n // 2, 2), np.uint32),
        np.zeros(MATCHINGS, np.int64),
        aligned(width, np.float32),
        aligned(width, np.float32),
        np.zeros(width, np.uint32),
        aligned(width, np.float32),
        np.zeros(3),
    )


@inlined
def _trade(crowd: Crowd, bath: Bath, dice: Ints, points: Floats, heat: Heat, centre_x: float, centre_y: float) -> None:
    """Offer every pair of one matching a swap. The centroid is at (centre_x, centre_y)."""
    radii, weights, radius = crowd.discs.radii, crowd.discs.weights, bath.state[RADIUS]
    which, luck = pick(dice, MATCHINGS), np.uint64(pick(dice, NOISE))
    pairs, count = bath.matchings[which], bath.sizes[which]
    seats, ranks = bath.seating.seats, bath.seating.ranks
    copy(radii, bath.offered)
    for k in range(count):
        a, b = seats[pairs[k, 0]], seats[pairs[k, 1]]
        bath.offered[a], bath.offered[b] = radii[b], radii[a]
    strain(crowd, points, 0.0, 0.0, radius, bath.offered, bath.changes)
    # Whether a pair passes is a coin toss, so those that do are first collected without a branch.
    passed = np.uint64(0)
    for k in range(count):
        allowed = np.float32(2 * heat.temperature) * bath.tolerances[luck + np.uint64(k)]  # the energy is half of Σ D²
        # A gain in overlap must not pay for the tether, as the reverse cannot. That would break detailed balance,
        # and drive the large discs to one side.
        slack = allowed - max(bath.changes[seats[pairs[k, 0]]] + bath.changes[seats[pairs[k, 1]]], np.float32(0))
        bath.passed[passed], bath.slacks[passed] = k, slack
        passed += np.uint64(slack > 0)
    made = 0
    for k in range(np.int64(passed)):
        a, b = seats[pairs[bath.passed[k], 0]], seats[pairs[bath.passed[k], 1]]
        gain = weights[b] - weights[a]
        dx, dy = gain * (points[0, a] - points[0, b]), gain * (points[1, a] - points[1, b])
        if heat.tether * (dx * (2 * centre_x + dx) + dy * (2 * centre_y + dy)) >= bath.slacks[k]:
            continue
        centre_x, centre_y = centre_x + dx, centre_y + dy
        radii[a], radii[b] = radii[b], radii[a]
        weights[a], weights[b] = weights[b], weights[a]
        ranks[a], ranks[b] = ranks[b], ranks[a]
        made += 1
    bath.state[SWAPS] += made


@inlined
def _drift(crowd: Crowd, points: Floats) -> float:
    """The mean squared distance that the discs have moved since their neighbours were listed."""
    squares = filled(points, 0)
    for at in range(0, points.size, LANES):
        moved = load(points, at) - load(crowd.near.anchor, at)
        squares = multiply_add(moved, moved, squares)
    return total(squares) / crowd.discs.n


@kernel
def simmer(crowd: Crowd, bath: Bath, kinds: Kinds, dice: Ints, points: Floats, heat: Heat, steps: int) -> None:
    """Advance by `steps` at one temperature. The container is a piston, whose radius is in `bath.state`."""
    n, width, state, seating = crowd.discs.n, points.shape[1], bath.state, bath.seating
    kick = math.sqrt(heat.temperature * (1 - DAMPING * DAMPING))
    limit = TOP_SPEED * math.sqrt(heat.temperature)
    swapping, drift = heat.swap_width > 0, LIST_DRIFT * crowd.near.skin
    age = LIST_LIFE
    for step in range(steps):
        if age >= LIST_LIFE or _drift(crowd, points) > drift * drift:
            age = 0
            if spent(crowd.meter):
                break
            if swapping or step == 0:
                reseat(seating, crowd.discs, points, bath.velocities, state[RADIUS], seating.side)
            if swapping:
                which = pick(dice, MATCHINGS)
                spread = 2 * heat.swap_width * uniform(dice)
                bath.sizes[which] = match(kinds, seating.by_rank.radii, dice, spread, bath.matchings[which])
            relist(crowd, points)
        age += 1
        trading = swapping and step % TRADE_EVERY == 0
        load_on_wall = push(crowd, points, 0.0, 0.0, state[RADIUS], trading)[1]
        centre_x, centre_y = centroid(crowd.discs, points)
        share_wall_push(crowd.discs, heat.tether * centre_x, heat.tether * centre_y, crowd.forces)
        if trading:
            _trade(crowd, bath, dice, points, heat, centre_x, centre_y)
        luck = pick(dice, NOISE)
        for at in range(0, 2 * width, LANES):
            kicks = load(bath.kicks, luck + at) * load(bath.real, at)
            speed = multiply_add(kick, kicks, DAMPING * load(bath.velocities, at))
            speed = greater(lesser(multiply_add(TIME_STEP, load(crowd.forces, at), speed), limit), -limit)
            store(bath.velocities, at, speed)
            store(points, at, multiply_add(TIME_STEP, speed, load(points, at)))
        # The piston weighs as much as all the discs, so it stays stable even if every one of them touches it.
        state[SPEED] = PISTON_DAMPING * state[SPEED] + TIME_STEP * (load_on_wall - heat.pressure * state[RADIUS]) / n
        state[RADIUS] += TIME_STEP * state[SPEED]
    reseat(seating, crowd.discs, points, bath.velocities, state[RADIUS], int64(1))
