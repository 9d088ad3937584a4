"""A module as the search sees it."""

import math

import numpy as np

from qpas.problem.instance import Floats, Instance, Ints
from qpas.problem.rules import Couple, Rules
from qpas.solvers.fast.deck.module import Module

NEARLY_FULL = 0.85  # a level with this share of the fullest one's area, or less, hardly presses on the wall
DEPENDENT = 1e-12  # if less than this share of the couple's weights is left, static balance alone keeps the couple


def is_module(rules: Rules) -> bool:
    return rules.levels or rules.max_couple is not None


def levels_of(instance: Instance) -> Ints:
    """(disc, 2), as in `Module`. Discs that can collide with the same others get the same two numbers."""
    if not instance.rules.levels or instance.z is None:
        return np.tile([0, 1], (len(instance), 1))
    low, high = instance.z.ranks
    matters = [disc < instance.parts or len(instance.rivals_of(disc)) > 0 for disc in range(len(instance))]
    # A cut lies just under each top that follows a base. A disc spans the cuts from its first number up to its second.
    tops = np.unique(high[matters])
    cuts = tops[np.diff(np.searchsorted(np.unique(low[matters]), tops), prepend=0) > 0]
    return np.column_stack([np.searchsorted(cuts, each, side="right") for each in (low, high)])


def pressing_levels(areas: Floats) -> float:
    """About how many levels press on the wall, from the Σ r² of each."""
    return float(np.sum(((areas / areas.max() - NEARLY_FULL) / (1 - NEARLY_FULL)).clip(0)))


def scale_module(instance: Instance, free: Ints, unit: float, levels: Ints, wall_load: float) -> Module:
    """`free` lists the discs that can move, in the search's order."""
    arms: Floats = np.zeros(len(free))
    target, slack = 0j, 0.0
    masses, places = instance.masses[free], instance.rules.places
    for levers in Couple().levers(instance) if instance.rules.max_couple is not None else ():
        arms, target, slack = levers.weights[free], -levers.sum_of(places) / unit, levers.slack / unit
        is_exact = instance.weights[free].any() and not (
            slack or instance.centroid_slack or instance.rules.objective.is_imbalance
        )
        if (
            is_exact
        ):  # leave out what the centroid's spring does already, so that the two do not work against each other
            shares, whole = instance.weights[free], np.linalg.norm(arms)
            overlap = float(arms @ shares / (shares @ shares))
            pinned = sum(instance.weights[disc] * complex(*at) for disc, at in places.items()) / unit
            arms, target = arms - overlap * shares, target + overlap * pinned
            arms *= np.linalg.norm(arms) > DEPENDENT * whole
    length = float(np.linalg.norm(masses / (math.fsum(masses) or 1)))
    factor = length / np.linalg.norm(arms) if arms.any() else 0.0
    return Module(
        np.ascontiguousarray(levels),
        arms * factor,
        float(target.real * factor),
        float(target.imag * factor),
        float(slack * factor),
        stiffness=1 / length**2 if length else 0.0,
        wall_load=wall_load,
    )
