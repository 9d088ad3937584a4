"""Which stock size to put in the middle as a lattice, chosen by what each has yielded so far."""

import numpy as np

from qpas.problem.instance import Floats

LEAST_DISCS, MOST_SIZES = 7, 3  # a core needs so many discs, and only so many sizes are tried: those with most area
EXPLORATION = 0.25  # the share of the later starts that take any core


class CoreSelector:
    """A core is a radius, or None for a random layout."""

    def __init__(self, radii: Floats, rng: np.random.Generator) -> None:
        sizes, counts = np.unique(radii, return_counts=True)
        by_area = [float(sizes[k]) for k in np.argsort(-counts * sizes**2) if counts[k] >= LEAST_DISCS]
        self.cores: list[float | None] = [*by_area[:MOST_SIZES], None]
        self._radii: dict[float | None, float] = {}
        self._rng = rng

    def select(self) -> float | None:
        if not self._radii:
            return self.cores[0]
        if self._rng.random() < EXPLORATION:
            return self.cores[self._rng.integers(len(self.cores))]
        return min(self._radii, key=self._radii.__getitem__)

    def record(self, core: float | None, radius: float) -> None:
        """The radius of the container at the end of an anneal from this core."""
        if radius < self._radii.get(core, np.inf):
            self._radii[core] = radius
