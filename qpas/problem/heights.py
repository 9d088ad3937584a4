"""Discs as upright cylinders. Two can collide only if their ranges of z overlap by more than a point.

A *level* is a horizontal section. The levels of a module are the fewest sections that together cut every part.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qpas.problem.arrays import Floats, Ints
from qpas.problem.pairs import EPSILON

SAME_Z = 4 * EPSILON  # as a share of the largest |z|: 0.1 + 0.2 and 0.3 are one z, though their doubles differ


class Level(NamedTuple):
    discs: Ints  # the parts that it cuts, and the zones that meet them all there
    base: float  # every one of its parts spans the z from here
    top: float  # to here


class Heights:
    """A height of NaN spans the whole module. Only a keep-out zone, or a disc without mass, has one."""

    def __init__(self, heights: Floats, bases: Floats, masses: Floats, parts: int) -> None:
        self._masses, self._parts, self._spans_all = masses, parts, np.isnan(heights)
        given = ~self._spans_all  # among the pinned discs alone there may be none, and then any height will do
        lowest, highest = (np.min(bases[given]), np.max((bases + heights)[given])) if given.any() else (0.0, 1.0)
        self.bases = np.where(self._spans_all, lowest, bases)
        self.sizes = np.where(self._spans_all, highest - lowest, heights)
        self.tops = self.bases + self.sizes
        self.precision = SAME_Z * max(abs(float(lowest)), abs(float(highest)))

    @cached_property
    def ranks(self) -> Ints:
        """(2, n): the place of each base and top among all the distinct values of z."""
        values, places = np.unique([self.bases, self.tops], return_inverse=True)
        return np.cumsum(np.diff(values, prepend=values[0]) > self.precision, dtype=np.int64)[places].reshape(2, -1)

    def overlap(self, first: Ints | int, second: Ints | int) -> np.ndarray:
        low, high = self.ranks
        return (low[first] < high[second]) & (low[second] < high[first])

    @property
    def are_stacked(self) -> bool:
        """Whether some part passes above or below another disc."""
        low, high = self.ranks
        return bool(low[: self._parts].max() >= high.min() or low.max() >= high[: self._parts].min())

    @cached_property
    def levels(self) -> list[Level]:
        """From the bottom up. Each cuts just under the lowest top of the parts that are not yet cut."""
        (low, high), levels, cut = self.ranks, [], 0
        for part in np.argsort(high[: self._parts], kind="stable").tolist():
            if low[part] >= cut:
                cut = high[part]
                discs = np.flatnonzero((low < cut) & (high >= cut))
                parts = discs[discs < self._parts]
                zones = np.flatnonzero((low < cut) & (high > low[parts].max()))
                discs = np.append(parts, zones[zones >= self._parts])
                levels.append(Level(discs, float(self.bases[parts].max()), float(self.tops[part])))
        return levels

    @cached_property
    def homes(self) -> Ints:
        """Each part's level. Of several that cut it, it is the one where most parts share its base or its top."""
        homes, most = np.zeros(self._parts, np.int64), np.zeros(self._parts)
        for number, level in enumerate(self.levels):
            parts = level.discs[level.discs < self._parts]
            ends = self.ranks[:, parts]
            alike = np.max([np.bincount(end)[end] for end in ends], axis=0)
            homes[parts[alike > most[parts]]], most[parts] = number, np.maximum(most[parts], alike)
        return homes

    @cached_property
    def middles(self) -> list[Fraction]:
        """Each disc's mid-height, exactly."""
        return [
            Fraction(base) + Fraction(size) / 2
            for base, size in zip(self.bases.tolist(), self.sizes.tolist(), strict=True)
        ]

    @cached_property
    def centroid(self) -> Fraction:
        """The z of the centre of mass; 0 if nothing has mass."""
        masses = list(map(Fraction, self._masses.tolist()))
        return sum((mass * z for mass, z in zip(masses, self.middles, strict=True)), Fraction()) / (sum(masses) or 1)

    @cached_property
    def arms(self) -> Floats:
        """z′: each disc's mid-height above the centroid. All are 0 if those with a mass differ only by rounding."""
        arms = np.array([float(z - self.centroid) for z in self.middles])
        return arms if np.any(np.abs(arms[self._masses > 0]) > self.precision) else np.zeros(len(arms))

    def couple(self, centers: Floats) -> tuple[Fraction, Fraction]:
        """Σ m·x·z′ and Σ m·y·z′, exactly."""
        if not self.arms.any():
            return Fraction(), Fraction()
        sums = []
        for axis in centers.T.tolist():
            moments = [Fraction(mass) * Fraction(at) for mass, at in zip(self._masses.tolist(), axis, strict=True)]
            about_origin = sum((moment * z for moment, z in zip(moments, self.middles, strict=True)), Fraction())
            sums.append(about_origin - self.centroid * sum(moments))
        return sums[0], sums[1]


def height_problem(height: float, base: float, largest: float) -> str | None:
    """Why no disc can have this height and base, if so."""
    if not 0 < height <= largest:
        return f"the height must be a positive number, not {height:g}"
    return None if abs(base) <= largest and not math.isnan(base) else f"the base must be a finite number, not {base:g}"
