"""Bring a layout that was found afresh as near to the start as its symmetries allow."""

import numpy as np

from qpas.problem.instance import Floats, Instance
from qpas.solvers.fast.deck.module_scaling import is_module

TURNS, ROUNDS = 12, 4  # first guesses of the angle, and refinements of each
MOST_ALIKE = 300  # a larger group of equal parts keeps its order, since an assignment takes cubic time


def aligned_with_start(instance: Instance, centers: Floats) -> Floats:
    """Turn and mirror the layout unless it has pins, and let equal parts that have no rules trade places."""
    from scipy.optimize import linear_sum_assignment

    assert instance.start is not None
    rules, was_there = instance.rules, np.isfinite(instance.start[:, 0])
    old, points = np.nan_to_num(instance.start) @ (1, 1j), centers @ (1, 1j)
    bound = {*rules.places, *rules.offsets, *(disc for pair in rules.apart for disc in pair)}
    groups: dict[tuple[float, ...], list[int]] = {}
    for part in sorted(set(range(len(instance))) - bound):
        span = (instance.z.bases[part], instance.z.tops[part]) if instance.z and is_module(rules) else ()
        groups.setdefault((instance.radii[part], instance.masses[part], *span), []).append(part)
    can_turn = not any(any(at) for at in rules.places.values())
    turns = np.exp(2j * np.pi * np.arange(TURNS) / TURNS)
    trials = [each * turn for each in (points, points.conj()) for turn in turns] if can_turn else [points]
    for trial in trials:
        for _ in range(ROUNDS):
            for group in (group for group in groups.values() if 1 < len(group) <= MOST_ALIKE):
                costs = was_there[group, None] * abs(old[group, None] - trial[group]) ** 2
                trial[group] = trial[group][linear_sum_assignment(costs)[1]]
            trial *= np.exp(1j * np.angle(np.vdot(trial, old)) * can_turn)
    best = min(trials, key=lambda trial: was_there @ abs(trial - old) ** 2)
    return np.column_stack([best.real, best.imag])
