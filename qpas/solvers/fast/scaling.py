"""The instance as the search sees it."""

import math
from typing import NamedTuple

import numpy as np

from qpas.problem.instance import Floats, Instance, Ints
from qpas.solvers.fast.specks import count_without_specks


class ScaledInstance(NamedTuple):
    """The discs sorted largest first, and scaled so that those of the search have a root-mean-square radius of 1."""

    original: Instance
    order: Ints  # each sorted disc's index in the original
    unit: float  # of length
    radii: Floats  # of the discs that the search places: all but the specks
    weights: Floats
    all_radii: Floats  # with the specks at the end
    all_weights: Floats

    @property
    def n(self) -> int:
        return len(self.radii)

    @property
    def specks(self) -> int:
        return len(self.all_radii) - self.n


def scale(instance: Instance) -> ScaledInstance:
    order = np.lexsort((-instance.weights, -instance.radii))
    radii, weights = instance.radii[order], instance.weights[order]
    n = count_without_specks(radii, weights)
    unit = math.sqrt(math.fsum(radii[:n] ** 2) / n)
    radii = radii / unit
    return ScaledInstance(instance, order, unit, radii[:n], weights[:n] / (math.fsum(weights[:n]) or 1), radii, weights)
