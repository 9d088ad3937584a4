"""The discs to pack, and the rules that their layout must keep."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qpas.errors import InputError, check_number, check_switch, quote

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]

MAX_DISCS = 20_000
# Within these sizes no square, moment or sum of them leaves the range of a double.
SMALLEST_RADIUS, LARGEST_RADIUS, LARGEST_MASS = 1e-60, 1e60, 1e180


@dataclass(frozen=True, eq=False)
class Instance:
    """Discs in input order. Build one with `Instance.of`, which checks them."""

    radii: Floats
    masses: Floats
    labels: tuple[str, ...]
    name: str = "discs"
    balance: bool = True
    clearance: float = 0.0
    wall_clearance: float = 0.0

    @classmethod
    def of(
        cls, radii: ArrayLike, masses: ArrayLike | None = None, labels: Sequence[str] | None = None, name: str = "discs"
    ) -> "Instance":
        """Mass is r² unless given, and labels count from 1."""
        sizes = _column("radii", radii)
        check_count(len(sizes))
        with np.errstate(over="ignore"):
            loads = _column("masses", sizes**2 if masses is None else masses)
        names = tuple(map(str, range(1, len(sizes) + 1) if labels is None else labels))
        for what, column in ("masses", loads), ("labels", names):
            if len(column) != len(sizes):
                raise InputError(f"there are {len(sizes)} radii but {len(column)} {what}")
        for label, radius, mass in zip(names, sizes.tolist(), loads.tolist(), strict=True):
            if problem := disc_problem(radius, mass):
                raise InputError(f"disc {quote(label)}: {problem}")
        return cls(sizes, loads, names, name)

    def under(self, balance: Any = True, clearance: Any = 0.0, wall_clearance: Any = 0.0) -> "Instance":
        """The same discs under these rules."""
        return replace(
            self,
            balance=check_switch("balance", balance),
            clearance=check_number("clearance", clearance, zero=True, most=LARGEST_RADIUS),
            wall_clearance=check_number("wall_clearance", wall_clearance, zero=True, most=LARGEST_RADIUS),
        )

    def __len__(self) -> int:
        return len(self.radii)

    @cached_property
    def weights(self) -> Floats:
        """Each disc's share of the mass. All zero where balance is off or nothing has mass."""
        total = math.fsum(self.masses)
        return self.masses / total if self.balance and total else np.zeros(len(self))

    @cached_property
    def rms_radius(self) -> float:
        return math.sqrt(math.fsum(self.radii**2) / len(self))

    @cached_property
    def digest(self) -> str:
        """Identifies the discs by content, whatever the file or instance is called."""
        content = repr((self.radii.tolist(), self.masses.tolist(), self.labels))
        return hashlib.sha256(content.encode()).hexdigest()[:16]

    @cached_property
    def padded(self) -> "Instance":
        """The same problem without clearances: each disc grows by half the gap. This is what a solver sees."""
        radii = self.radii
        if self.clearance:
            half = Fraction(self.clearance) / 2
            radii = np.array([_round_up(Fraction(radius) + half) for radius in radii.tolist()])
            radii.flags.writeable = False
        return replace(self, radii=radii, clearance=0.0, wall_clearance=0.0)

    @property
    def rim(self) -> float:
        """What to add to a container radius of `padded` to get this instance's."""
        return self.wall_clearance - self.clearance / 2


def check_count(count: int) -> None:
    if count == 0:
        raise InputError("there are no discs")
    if count > MAX_DISCS:
        raise InputError(f"there are more than {MAX_DISCS:,} discs, which is the limit")


def disc_problem(radius: float, mass: float) -> str | None:
    """Why no disc can have this radius and mass, if so."""
    if not 0 < radius < math.inf:
        return f"the radius must be a positive number, not {radius:g}"
    if not SMALLEST_RADIUS <= radius <= LARGEST_RADIUS:
        return f"the radius must be between {SMALLEST_RADIUS:g} and {LARGEST_RADIUS:g}, not {radius:g}"
    if not 0 <= mass <= LARGEST_MASS:
        return f"the mass must be a number from 0 to {LARGEST_MASS:g}, not {mass:g}"
    return None


def _column(name: str, values: ArrayLike) -> Floats:
    try:
        column = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        column = None
    if column is None or column.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers")
    column.flags.writeable = False  # a solver must not be able to change what it is scored on
    return column


def _round_up(value: Fraction) -> float:
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)
