"""Descent to the nearest minimum of the enthalpy, Σ D² + 2 · load · objective, in double precision.

The objective is the container's radius, which is kept in the first ghost's x, or else a multiple of the inertia.
At a trial radius there is none, and Σ D² alone is minimised.
"""

import math
from typing import NamedTuple

from qpas.kernels import lbfgs
from qpas.kernels.compression import WORK, Compression
from qpas.kernels.discs import centroid, dot
from qpas.kernels.energy import add_pair_forces, share_wall_push, wall_forces
from qpas.kernels.jit import kernel
from qpas.kernels.work_counter import DONE, out_of_budget
from qpas.problem.instance import Floats
from qpas.solvers.fast.relax import CHECK_EVERY, EXTRAPOLATION, NO_OVERLAP
from qpas.solvers.fast.rule_forces import DeckRules, add_rule_forces, excess


class Deck(NamedTuple):
    compression: Compression
    rules: DeckRules
    tether: float  # the stiffness of the balance
    scale: float  # load over pressure: about the container's radius


@kernel
def evaluate(deck: Deck, points: Floats, pressure: float) -> tuple[float, float]:
    """Fill the forces, which are −½ the enthalpy's gradient. Returns Σ D² and the objective."""
    discs, forces, rules = deck.compression.discs, deck.compression.forces, deck.rules
    deck.compression.work_counter[DONE] += WORK
    given = rules.deck_radius or rules.trial_radius
    radius = given - rules.margin if given else points[0, discs.n]
    squares, depths, _, _ = wall_forces(discs, points, 0.0, 0.0, radius, forces)
    squares += add_pair_forces(discs, deck.compression.neighbours, points, forces)
    broken, spread = add_rule_forces(rules, points, forces, pressure)
    centre_x, centre_y = centroid(discs, points)
    off_x, off_y = excess(rules, centre_x, centre_y)
    share_wall_push(discs, deck.tether * off_x, deck.tether * off_y, forces)
    for disc in range(rules.free, discs.n):
        forces[0, disc] = forces[1, disc] = 0
    forces[0, discs.n] = 0 if given else depths - pressure * deck.scale
    objective = spread / (2 * deck.scale) if given else radius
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
