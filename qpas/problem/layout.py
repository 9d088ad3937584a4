"""A solved instance, scored from its coordinates."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from qpas.problem.bounds import lower_bound
from qpas.problem.geometry import moment
from qpas.problem.instance import Floats, Instance
from qpas.problem.objectives import inertia

Fit = Literal["fits", "cannot fit", "not found in time"]


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """Discs placed in a circle of `radius` (R0) about the origin. `centers` is (n, 2), in input order.

    `fit` says whether the discs fit the `radius=` that was asked for, and is None if there was none.
    """

    instance: Instance
    centers: Floats
    radius: float
    fit: Fit | None = None

    @cached_property
    def imbalance(self) -> float:
        """J: the centroid's distance from the origin times the total mass."""
        return math.hypot(*moment(self.instance, self.centers))

    @property
    def score(self) -> float:
        """The value of the instance's objective, which is R0 unless `minimise` chose another."""
        return self.instance.rules.objective.score(self.instance, self.centers, self.radius)

    @property
    def inertia(self) -> float:
        """The moment of inertia about the axis, Σ m (d² + r²/2)."""
        return inertia(self.instance, self.centers)

    @property
    def centroid(self) -> tuple[float, float]:
        """The centre of mass; the origin if nothing has mass."""
        total = Fraction(math.fsum(self.instance.masses)) or 1
        x, y = moment(self.instance, self.centers)
        return float(x / total), float(y / total)

    @property
    def density(self) -> float:
        """The share of the container that the discs cover."""
        return len(self.instance) * (self.instance.rms_radius / self.radius) ** 2

    @property
    def lower_bound(self) -> float:
        """A radius below which no layout of these discs exists."""
        return lower_bound(self.instance)

    def __repr__(self) -> str:
        return f"Layout({len(self.instance)} discs, radius={self.radius!r}, imbalance={self.imbalance:.3g})"
