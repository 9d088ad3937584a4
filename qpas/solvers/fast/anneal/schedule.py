"""How an anneal cools: its conditions from start to end, and its pace."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs
from qpas.problem.instance import Floats
from qpas.solvers.threads import ThreadBudget

STIFFEST_TETHER = 0.4  # for each unit of the container's radius: about as stiff as the wall
SWAP_TETHER_COST = 0.008  # divided by n, what a typical swap may cost by stretching the tether
STABLE_TETHER = 1.5  # divided by Σ weight², the most stiffness; a stiffer tether would fling a heavy disc about
LEAST_LEVELS, LEAST_LEVEL_STEPS = 40, 30  # the fewest temperatures in an anneal, and the fewest steps at each


class Conditions(NamedTuple):
    temperature: float
    pressure: float  # the wall's Σ D for each unit of its radius
    swap_width: float  # about how much the radii of a swap differ; 0 for no swaps
    tether: float  # the stiffness of the spring between the centroid and the origin


class Tether(NamedTuple):
    """The stiffness of the spring that holds the centroid near the origin."""

    usual: float
    most: float

    @classmethod
    def of(cls, discs: Discs, arms: Floats | None = None) -> "Tether":
        """`arms` are the weights of a module's couple, whose spring is as stiff."""
        n = discs.n
        weights, radius = discs.weights[:n].astype(float), math.sqrt(n)
        springs = [weights] if arms is None else [weights, arms]
        # Where discs of like size differ in mass, a swap moves the centroid far, and a stiff tether would forbid it.
        stretch = radius * max((float(np.median(abs(np.diff(each)))) for each in springs if len(each) > 1), default=0)
        usual = min(STIFFEST_TETHER * radius, SWAP_TETHER_COST / n / max(stretch**2, 1e-30))
        return cls(usual, STABLE_TETHER / max(sum(float(each @ each) for each in springs), 1e-30))


class Stage(NamedTuple):
    """A point in an anneal. From one to the next, each value changes geometrically."""

    progress: float
    reduced_temperature: float  # temperature over pressure, which decides whether the discs are liquid
    pressure: float
    tether: float  # the factor on the tether's usual stiffness


class Schedule(NamedTuple):
    stages: tuple[Stage, ...]

    def heated(self, factor: float) -> "Schedule":
        """With the temperature that it starts from scaled."""
        first, *later = self.stages
        return Schedule((first._replace(reduced_temperature=first.reduced_temperature * factor), *later))

    def conditions_at(self, progress: float, swap_width: float, tether: Tether) -> Conditions:
        """`swap_width` is in thermal gaps, √temperature."""
        start, end = next(span for span in pairwise(self.stages) if progress <= span[1].progress)
        way = (progress - start.progress) / (end.progress - start.progress)
        reduced, pressure, stiffening = (a * (b / a) ** way for a, b in zip(start[1:], end[1:], strict=True))
        temperature, stiffness = reduced * pressure, min(stiffening * tether.usual, tether.most)
        return Conditions(temperature, pressure, swap_width * math.sqrt(temperature), stiffness)


class Pace:
    """Yields the progress, from 0 to 1, before each `chunk` of steps, until the steps or the share run out."""

    def __init__(
        self, budget: ThreadBudget, steps: float, share: float, work_per_step: int = 1, longest: float = math.inf
    ) -> None:
        self._budget, self._steps, self._share = budget, steps, share
        affordable = min(steps, budget.work_in(share) / work_per_step)
        self.chunk = max(int(min(affordable / LEAST_LEVELS, longest)), LEAST_LEVEL_STEPS)

    def __iter__(self) -> Iterator[float]:
        budget, done, began = self._budget, 0, self._budget.used
        while not budget.exhausted and (progress := max(done / self._steps, (budget.used - began) / self._share)) < 1:
            yield progress
            done += self.chunk
