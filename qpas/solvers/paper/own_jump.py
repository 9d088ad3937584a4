"""A user's jump: a plain function `jump(round, rng, **options)` that returns the next round's layouts."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from qpas.problem.instance import Floats, Instance
from qpas.problem.verify import in_range
from qpas.solvers.paper.counters import OWN
from qpas.solvers.paper.jumps import Population
from qpas.solvers.paper.search import PARENT, Trial
from qpas.solvers.paper.settings import MOST_LAYOUTS
from qpas.solvers.paper.tabu import NOBODY


class Round(NamedTuple):
    """How a round ended. Lengths are in the instance's units, and the arrays are the caller's to change."""

    centers: Floats  # (n, 2): the round's best layout, which still overlaps
    radii: Floats
    masses: Floats
    radius: float  # the radius of the container on trial
    pain: Floats
    picked: tuple[int, ...]  # the most pained disc that is not barred, and the next if there is one
    energy: float  # Ue, in the solver's scaled units


def call_jump(
    jump: Callable[..., Any],
    instance: Instance,
    unit: float,
    trial: Trial,
    population: Population,
    rng: np.random.Generator,
) -> None:
    """Fill the population with what the function returns: one (n, 2) layout, or a list of them."""
    n = len(instance)
    picked = tuple(disc for disc in trial.picked.tolist() if disc != NOBODY)
    centers, energy = population.parent[:, :n].T * unit, float(trial.energies[PARENT])
    ended = Round(
        centers, instance.radii.copy(), instance.masses.copy(), trial.radius * unit, trial.pain.copy(), picked, energy
    )
    returned = jump(ended, rng)
    try:
        layouts = np.array(returned if hasattr(returned, "__len__") else list(returned), dtype=np.float64, ndmin=3)
    except (TypeError, ValueError):
        layouts = np.empty(0)
    if layouts.shape[1:] != (n, 2) or not 1 <= len(layouts) <= MOST_LAYOUTS or not in_range(layouts):
        raise ValueError(f"a jump must return 1 to {MOST_LAYOUTS} layouts of finite centres, each of shape {(n, 2)}")
    population.layouts[: len(layouts), :, :n] = layouts.transpose(0, 2, 1) / unit
    population.origins[:], population.size[0] = OWN, len(layouts)
