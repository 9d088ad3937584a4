"""Descent to the nearest minimum of the enthalpy, Σ D² + 2 · load · objective, in double precision.

The objective is the container's radius, which is kept in `points[0, n]`, or in a given container the pulls' sum
or the centroid's slack. At a trial radius there is none, and Σ D² alone is minimised.
"""

import math
from typing import NamedTuple

from qpas.kernels import lbfgs
from qpas.kernels.compression import WORK, Compression, make_compression
from qpas.kernels.discs import centroid, dot, make_points
from qpas.kernels.energy import TINY, add_pair_forces, share_wall_push, wall_forces
from qpas.kernels.jit import kernel
from qpas.kernels.work_counter import DONE, out_of_budget
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.deck.forces import DeckRules, add_rule_forces, excess
from qpas.solvers.fast.deck.module import add_couple_forces
from qpas.solvers.fast.walk.relax import CHECK_EVERY, EXTRAPOLATION, NO_OVERLAP

FIT_TOLERANCE, FIT_STEPS, NEARLY_FITS = 0.005, 400, 1e-8  # of the descent that tests a fit, and the Σ D² that passes


class Deck(NamedTuple):
    compression: Compression
    rules: DeckRules
    tether: float  # the stiffness of the spring that keeps the balance
    scale: float  # the load for each unit of pressure, which is about the radius of the discs as one heap


def make_deck(radii: Floats, weights: Floats, rules: DeckRules, work_counter: Ints) -> Deck:
    tether = 1 / max(float(weights @ weights), 1e-30) if weights.any() else 0.0
    return Deck(make_compression(radii, weights, work_counter, rules.levels), rules, tether, rules.heap)


def points_for(deck: Deck, layout: Floats, radius: float) -> Floats:
    """The layout in double precision, with its container's radius, and with each pinned disc exactly in its place."""
    points, n = make_points(deck.compression.discs), deck.compression.discs.n
    points[:, :n], points[0, n] = layout[:, :n], radius
    points[:, deck.rules.free : n] = deck.rules.pins.T
    return points


def typical_overlap(deck: Deck, points: Floats) -> float:
    """The root of Σ D² for each disc. A descent of no steps gives it, which spares compiling another kernel."""
    return math.sqrt(descend(deck, points, 0.0, 0.0, 0, math.inf)[0] / deck.compression.discs.n)


def fits(deck: Deck, layout: Floats) -> bool:
    """Whether the discs can part in the given container, or miss that by so little that a polish decides."""
    deck = deck._replace(rules=deck.rules._replace(trial_radius=deck.rules.deck_radius))
    return descend(deck, points_for(deck, layout, 0.0), 0.0, FIT_TOLERANCE, FIT_STEPS, math.inf)[0] < NEARLY_FITS


@kernel
def evaluate(deck: Deck, points: Floats, pressure: float) -> tuple[float, float]:
    """Fill the forces, which are −½ the enthalpy's gradient. Returns Σ D² and the objective."""
    discs, forces, rules = deck.compression.discs, deck.compression.forces, deck.rules
    deck.compression.work_counter[DONE] += WORK
    given = rules.trial_radius or rules.deck_radius
    radius = given - rules.margin if given else points[0, discs.n]
    squares, depths, _, _ = wall_forces(discs, points, 0.0, 0.0, radius, forces)
    squares += add_pair_forces(discs, deck.compression.neighbours, points, forces)
    broken, spread = add_rule_forces(rules, points, forces, pressure)
    broken += add_couple_forces(rules.module, rules.slots, points, forces, 0.0, rules.margin)[0]
    centre_x, centre_y = centroid(discs, points)
    off_x, off_y = excess(rules, centre_x, centre_y)
    objective = spread / (2 * deck.scale) if given else radius
    if rules.minimises_slack:  # the slack closes in like a wall, until the tether carries the load
        length = math.sqrt(off_x * off_x + off_y * off_y + TINY)
        objective = max(length - pressure * deck.scale / max(deck.tether, TINY), 0)
        off_x, off_y = off_x * (1 - objective / length), off_y * (1 - objective / length)
    share_wall_push(discs, deck.tether * off_x, deck.tether * off_y, forces)
    for disc in range(rules.free, discs.n):
        forces[0, disc] = forces[1, disc] = 0
    forces[0, discs.n] = 0 if given else depths - pressure * deck.scale
    return squares + broken + deck.tether * (off_x * off_x + off_y * off_y), objective


@kernel
def descend(
    deck: Deck, points: Floats, pressure: float, tolerance: float, steps: int, ceiling: float
) -> tuple[float, float]:
    """L-BFGS until |F| < tolerance · load, or until the enthalpy cannot get below `ceiling`. Returns as `evaluate`."""
    memory, forces, load = deck.compression.memory, deck.compression.forces, pressure * deck.scale
    squares, objective = evaluate(deck, points, pressure)
    earlier = enthalpy = squares + 2 * load * objective
    lbfgs.reset(memory)
    for step in range(1, steps + 1):
        typical_force = math.sqrt(squares) if deck.rules.trial_radius else load
        if math.sqrt(dot(forces, forces)) < tolerance * typical_force or lbfgs.is_stuck(memory):
            break
        if out_of_budget(deck.compression.work_counter) or (deck.rules.trial_radius and squares < NO_OVERLAP):
            break
        if step % CHECK_EVERY == 0:
            if enthalpy - EXTRAPOLATION * (earlier - enthalpy) > ceiling:
                break
            earlier = enthalpy
        lbfgs.propose(memory, points, forces, enthalpy)
        while True:
            squares, objective = evaluate(deck, points, pressure)
            enthalpy = squares + 2 * load * objective
            if not lbfgs.backtrack(memory, points, enthalpy):
                break
        lbfgs.update(memory, points, forces)
    return squares, objective
