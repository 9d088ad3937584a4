"""What a search minimises. No other module tests for a particular objective; docs/extending.md shows how to add one."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from qpas.errors import check_choice
from qpas.problem.arrays import Floats
from qpas.problem.dimensions import AREA, INERTIA, LENGTH, MOMENT
from qpas.problem.geometry import BALANCE, moment

if TYPE_CHECKING:
    from qpas.problem.instance import Instance


@dataclass(frozen=True)
class Objective(ABC):
    name: ClassVar[str]  # the value of `minimise` that asks for it
    metric: ClassVar[str]  # the name of its score in runs, tables and layout files
    words: ClassVar[str]  # what a sentence calls it, as in "the least …"
    unit: ClassVar[str]  # the dimension of its score, in the words mass and length
    container_is_given: ClassVar[bool]  # if so, the user gives the deck's radius, and every layout must fit it
    honoured_as: ClassVar[str | None]  # its name in a solver's `honours`; None if every solver can minimise it
    from_start: ClassVar[bool] = False  # if so, `pulls` draw each disc to its place in the start, and not to the axis
    is_imbalance: ClassVar[bool] = False  # if so, the score is J, and balance is no rule

    @abstractmethod
    def score(self, instance: Instance, centers: Floats, radius: float) -> float:
        """The number to minimise. `radius` is that of the least container that holds these centres."""

    @abstractmethod
    def pulls(self, instance: Instance) -> Floats:
        """For each disc, the wᵢ of the score's term Σ wᵢ·|centreᵢ|², which pulls it towards the axis."""

    def anchors(self, instance: Instance) -> Floats:
        """The point that each disc is pulled towards."""
        if self.from_start and instance.start is not None:
            return np.nan_to_num(instance.start)
        return np.zeros((len(instance), 2))


class Radius(Objective):
    name = "radius"
    metric = "R0"
    words = "container radius R0"
    unit = LENGTH
    container_is_given = False
    honoured_as = None

    def score(self, instance: Instance, centers: Floats, radius: float) -> float:
        return radius

    def pulls(self, instance: Instance) -> Floats:
        return np.zeros(len(instance))


class PullToAxis(Objective):
    """Σ wᵢ·|centreᵢ|² in a given container. A subclass names itself and gives the wᵢ, and may add a constant."""

    container_is_given = True

    def __init_subclass__(cls) -> None:
        """Unless the subclass says otherwise, its one name also serves in tables and in `honours`."""
        cls.metric, cls.honoured_as = (vars(cls).get(key, cls.name) for key in ("metric", "honoured_as"))

    @abstractmethod
    def coefficients(self, discs: Instance) -> Floats:
        """The wᵢ, each zero or more. `discs` have the radii that the user gave, without any clearance."""

    def score(self, instance: Instance, centers: Floats, radius: float) -> float:
        return float(self.pulls(instance) @ (centers**2).sum(axis=1))

    def pulls(self, instance: Instance) -> Floats:
        return np.asarray(self.coefficients(instance.unpadded or instance), dtype=np.float64)


class Inertia(PullToAxis):
    name = "inertia"
    words = "inertia"
    unit = INERTIA
    honoured_as = "minimise"  # released plug-ins know it by this name

    def coefficients(self, discs: Instance) -> Floats:
        return discs.masses

    def score(self, instance: Instance, centers: Floats, radius: float) -> float:
        return inertia(instance, centers)


class Movement(Objective):
    name = metric = words = honoured_as = "movement"
    unit = AREA
    container_is_given = from_start = True

    def score(self, instance: Instance, centers: Floats, radius: float) -> float:
        return movement(instance, centers)

    def pulls(self, instance: Instance) -> Floats:
        assert instance.start is not None
        return np.isfinite(instance.start[:, 0]).astype(np.float64)


class Imbalance(Objective):
    name = metric = honoured_as = "imbalance"
    words = "static imbalance"
    unit = MOMENT
    container_is_given = is_imbalance = True

    def score(self, instance: Instance, centers: Floats, radius: float) -> float:
        """J, or 0 for a layout that counts as balanced, so that runs are not ranked by their rounding errors."""
        imbalance = math.hypot(*moment(instance, centers))
        return imbalance if imbalance > float(BALANCE) * radius * math.fsum(instance.masses) else 0.0

    def pulls(self, instance: Instance) -> Floats:
        return np.zeros(len(instance))


OBJECTIVES: dict[str, Objective] = {each.name: each for each in (Radius(), Inertia(), Movement(), Imbalance())}
DEFAULT_OBJECTIVE = OBJECTIVES["radius"]


def objective_named(name: object) -> Objective:
    return OBJECTIVES[check_choice("objective", name, OBJECTIVES)]


def objective_of_file(has_deck_radius: bool, name: object = None) -> Objective:
    """The objective of a layout file. A deck radius means the least inertia, unless the file names another."""
    if not has_deck_radius:
        return DEFAULT_OBJECTIVE
    named = objective_named(str(name).lower()) if name else DEFAULT_OBJECTIVE
    return named if named.container_is_given else OBJECTIVES["inertia"]


def movement(instance: Instance, centers: Floats) -> float:
    """Σ distance² of the parts that have a place in the instance's start, from that place."""
    assert instance.start is not None
    return float(np.nansum((centers - instance.start) ** 2))


def inertia(instance: Instance, centers: Floats) -> float:
    """The moment of inertia about the axis, Σ m (d² + r²/2), where d is a centre's distance from the axis."""
    with np.errstate(over="ignore"):
        return float(np.sum(instance.masses * ((centers**2).sum(axis=1) + instance.radii**2 / 2), dtype=np.longdouble))
