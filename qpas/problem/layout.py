"""A solved instance, scored from its coordinates."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from os import PathLike
from typing import Literal

import numpy as np

from qpas.problem.bounds import lower_bound
from qpas.problem.geometry import Fault, moment, wall_breach
from qpas.problem.instance import Floats, Instance
from qpas.problem.objectives import inertia, movement
from qpas.problem.verify import faults

Fit = Literal["fits", "cannot fit", "not found in time"]


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """Discs placed in a circle of `radius` (R0) about the origin. `centers` is (n, 2): the parts, in input order.

    `fit` says whether the discs fit the `radius=` that was asked for, and is None if there was none. If they do,
    `container` is that radius.
    """

    instance: Instance
    centers: Floats
    radius: float
    fit: Fit | None = None
    container: float | None = None

    @cached_property
    def all_centers(self) -> Floats:
        """The centres of the parts, and then those of the keep-out zones."""
        zones = list(self.instance.rules.keep_out.values())
        return np.concatenate([self.centers, zones]) if zones else self.centers

    @property
    def given_radius(self) -> float | None:
        """The deck's radius or the container that was asked for; the less, if a file states both."""
        return min(filter(None, (self.instance.rules.deck_radius, self.container)), default=None)

    @property
    def container_radius(self) -> float:
        """The radius that was asked for if the discs fit it, and otherwise R0."""
        return self.given_radius or self.radius

    def faults(self, tolerance: float = 0.0) -> list[Fault]:
        """Each rule that is broken by more than this distance. The discs must fit both the container and R0."""
        wall = self.container if self.container and self.wall_fault(tolerance) else self.radius
        return faults(self.instance, self.all_centers, wall, tolerance)

    def wall_fault(self, tolerance: float = 0.0) -> Fault | None:
        return wall_breach(self.instance, self.all_centers, self.container_radius, tolerance)

    @cached_property
    def imbalance(self) -> float:
        """J: the centroid's distance from the origin times the total mass."""
        return math.hypot(*moment(self.instance, self.all_centers))

    @property
    def score(self) -> float:
        """The value of the instance's objective, which is R0 unless `minimise` chose another."""
        return self.instance.rules.objective.score(self.instance, self.all_centers, self.radius)

    @property
    def inertia(self) -> float:
        """The moment of inertia about the axis, Σ m (d² + r²/2)."""
        return inertia(self.instance, self.all_centers)

    @cached_property
    def couple(self) -> float | None:
        """The length of (Σ m x z′, Σ m y z′), where z′ is a mid-height above the centroid. None without heights."""
        return None if self.instance.z is None else math.hypot(*self.instance.z.couple(self.all_centers))

    @property
    def movement(self) -> float | None:
        """Σ distance² of the parts that were in the start, from where they were. None if there was no start."""
        return None if self.instance.start is None else movement(self.instance, self.all_centers)

    @property
    def centroid(self) -> tuple[float, float]:
        """The centre of mass; the origin if nothing has mass."""
        total = Fraction(math.fsum(self.instance.masses)) or 1
        x, y = moment(self.instance, self.all_centers)
        return float(x / total), float(y / total)

    @property
    def density(self) -> float:
        """The share of the circle of radius R0 that the parts cover, on the fullest level."""
        instance = self.instance
        return (
            max(math.fsum(instance.radii[level[level < instance.parts]] ** 2) for level in instance.levels)
            / self.radius**2
        )

    @property
    def fill(self) -> float:
        """The share of the container that was asked for, or else of R0's circle, that the parts cover."""
        return self.density * (self.radius / self.container_radius) ** 2

    @property
    def lower_bound(self) -> float:
        """A radius below which no layout of these discs exists."""
        return lower_bound(self.instance)

    def save(self, path: str | PathLike[str], title: str | None = None) -> None:
        """Write a .json, .csv, .svg, .png, .pdf, .dxf or .pac file. `title` heads the PDF's review sheet.

        What the file cannot hold or show is reported through `warnings`.
        """
        from qpas.formats.writing import writers

        writers.save(self, path, title)

    def _repr_svg_(self) -> str:
        """A notebook shows this picture."""
        from qpas.formats.writing import writers

        return writers.for_notebook(self)

    def __repr__(self) -> str:
        return f"Layout({self.instance.parts} discs, radius={self.radius!r}, imbalance={self.imbalance:.3g})"
