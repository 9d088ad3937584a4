"""The discs to pack, and the rules that their layout must keep."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qpas.errors import InputError, check_number, check_switch, check_whole, quote
from qpas.problem.arrays import Floats, read_only
from qpas.problem.arrays import Ints as Ints
from qpas.problem.dimensions import unit_for
from qpas.problem.edits import with_copies, with_zones
from qpas.problem.heights import Heights, height_problem
from qpas.problem.objectives import DEFAULT_OBJECTIVE, objective_named
from qpas.problem.rules import LIMITS, RULES, START, Apart, Fixed, KeepOut, Offsets, Rule, Rules
from qpas.problem.rules.levers import Levers
from qpas.problem.rules.values import LARGEST_LENGTH, frozen

MAX_DISCS = 20_000
# Within these sizes no square, moment or sum of them leaves the range of a double.
SMALLEST_RADIUS, LARGEST_RADIUS, LARGEST_MASS = 1e-60, 1e60, 1e180


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """The parts in input order, and then any keep-out zones; both are *discs*. `Instance.of` checks and builds one."""

    radii: Floats
    masses: Floats
    labels: tuple[str, ...]
    name: str = "discs"
    balance: bool = True
    clearance: float = 0.0
    wall_clearance: float = 0.0
    rules: Rules = field(default_factory=Rules)
    origins: tuple[str, ...] = ()  # each disc's place in its file, such as "line 3", for messages
    unpadded: "Instance | None" = None  # in the result of `padded`, the instance that it was made from
    unit: str = ""  # of every length, if the discs' file names one
    mass_unit: str = ""
    descriptions: tuple[str, ...] = ()  # of each disc, if its list labels it with a mere item number and has them
    boxes: tuple[tuple[float, float] | None, ...] = ()  # the length and width of each part that is a box in its disc
    spacings: tuple[float, ...] = ()  # the gap that each part keeps from others with its label, even if it is alone
    heights: Floats | None = None
    bases: Floats | None = None  # the z of each disc's underside, if there are heights
    start: Floats | None = None  # the centres that a search sets out from, with NaN for a disc that has none

    @classmethod
    def of(
        cls, radii: ArrayLike, masses: ArrayLike | None = None, labels: Sequence[str] | None = None, name: str = "discs"
    ) -> "Instance":
        """A mass is r² unless masses are given. The labels are 1, 2, 3, … unless they are given."""
        sizes = _column("radii", radii)
        check_count(len(sizes))
        with np.errstate(over="ignore"):
            loads = _column("masses", sizes**2 if masses is None else masses)
        if labels is not None and (isinstance(labels, str) or not isinstance(labels, Iterable)):
            raise InputError(f"labels must be a list of names, not {quote(labels)}")
        names = tuple(map(str, range(1, len(sizes) + 1) if labels is None else labels))
        for what, column in ("masses", loads), ("labels", names):
            if len(column) != len(sizes):
                raise InputError(f"there are {len(sizes)} radii but {len(column)} {what}")
        for label, radius, mass in zip(names, sizes.tolist(), loads.tolist(), strict=True):
            if problem := disc_problem(radius, mass):
                raise InputError(f"disc {quote(label)}: {problem}")
        return cls(sizes, loads, names, name)

    def under(
        self,
        balance: Any = True,
        clearance: Any = 0.0,
        wall_clearance: Any = 0.0,
        max_imbalance: Any = None,
        minimise: Any = DEFAULT_OBJECTIVE.name,
        radius: Any = None,
        start: ArrayLike | None = None,
        **limits: Any,
    ) -> "Instance":
        """The same discs, with these rules for the whole deck and this objective in place of any earlier ones.

        A `max_imbalance` holds even without `balance`, and 0 means balance. `limits` takes the other `LIMITS` by name.
        Without a `start`, an earlier one stays only if the objective needs it.
        """
        limits["max_imbalance"] = max_imbalance
        limits |= {rule.name: rule.checked(limits.get(rule.name)) for rule in LIMITS}
        if limits["max_couple"] is not None and self.heights is None:
            raise InputError("max_couple needs a height for every part")
        objective = objective_named(minimise)
        if objective.container_is_given and radius is None:
            raise InputError(f"the least {objective.words} needs the deck's radius as well")
        start = self._checked_start(start) if start is not None else self.start if objective.from_start else None
        if objective.from_start and start is None:
            raise InputError(f"the least {objective.words} needs a layout to start from as well")
        deck_radius = check_number("radius", radius, most=LARGEST_RADIUS) if objective.container_is_given else None
        return replace(
            self,
            start=start,
            balance=(check_switch("balance", balance) and not objective.is_imbalance) or max_imbalance is not None,
            clearance=check_number("clearance", clearance, zero=True, most=LARGEST_RADIUS),
            wall_clearance=check_number("wall_clearance", wall_clearance, zero=True, most=LARGEST_RADIUS),
            rules=replace(self.rules, deck_radius=deck_radius, objective=objective, **limits),
        )

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `under` that give this instance's rules for the whole deck, and its objective."""
        own = {key: getattr(self, key) for key in ("balance", "clearance", "wall_clearance")}
        return own | self.rules.limits | {"minimise": self.rules.minimise, "radius": self.rules.deck_radius}

    def _checked_start(self, start: ArrayLike) -> Floats:
        try:
            given = np.array(start, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"start must be a Layout or an (n, 2) array of centres, not {quote(start)}") from None
        if given.shape != (self.parts, 2):
            raise InputError(f"start has shape {given.shape}, not {(self.parts, 2)}; give NaN for a new part")
        missing = np.isnan(given)
        if (missing[:, 0] != missing[:, 1]).any() or (np.abs(given) > LARGEST_LENGTH).any():
            raise InputError("each centre of start must be two finite numbers, or two NaN for a new part")
        if missing.all():
            raise InputError("start gives no part a place")
        return read_only(np.concatenate([given, np.full((len(self) - self.parts, 2), np.nan)]))

    def with_rules(self, fixed: Any = None, offsets: Any = None, apart: Any = None) -> "Instance":
        """The same discs, some of them also pinned, kept at an offset, or kept apart. What `under` set stays."""
        added: dict[str, Mapping[Any, Any]] = {
            "fixed": Fixed.checked(self.parts, fixed),
            "offsets": Offsets.checked(self.parts, offsets),
            "apart": Apart.checked(self, apart),
        }
        values: dict[str, Any] = {name: frozen({**getattr(self.rules, name), **added[name]}) for name in added}
        return replace(self, rules=replace(self.rules, **values))

    def with_heights(self, heights: Any, bases: Any = None) -> "Instance":
        """The same discs as cylinders. Call it before `with_rules`. A height of NaN spans every level."""
        if heights is None:
            if bases is not None:
                raise InputError("bases need heights as well")
            return self
        sizes, floors = _column("heights", heights), _column("bases", np.zeros(len(self)) if bases is None else bases)
        for what, column in ("heights", sizes), ("bases", floors):
            if len(column) != len(self):
                raise InputError(f"there are {len(self)} radii but {len(column)} {what}")
        for disc, (height, base) in enumerate(zip(sizes.tolist(), floors.tolist(), strict=True)):
            may_span = (
                math.isnan(height) and (disc >= self.parts or not self.masses[disc]) and not np.isnan(sizes).all()
            )
            if problem := height_problem(1.0 if may_span else height, base, LARGEST_LENGTH):
                raise InputError(f"disc {self.name_of(disc)}: {problem}")
        cylinders = replace(self, heights=sizes, bases=floors)
        assert cylinders.z is not None
        if len(thin := np.flatnonzero(np.diff(cylinders.z.ranks, axis=0)[0] == 0)):
            raise InputError(f"disc {self.name_of(int(thin[0]))}: its height is lost in the rounding of the largest z")
        return replace(cylinders, rules=replace(self.rules, levels=cylinders.z.are_stacked))

    def with_zones(self, zones: Any) -> "Instance":
        """The same discs, and after them a keep-out zone without mass for each (x, y, radius)."""
        if zones is None or not (circles := KeepOut.checked(zones)):
            return self
        check_count(len(self) + len(circles))
        return with_zones(self, circles)

    def with_more(self, label: str, count: int = 1) -> "Instance":
        """The same list with this many more of the last part that has this label, under its offsets and separations."""
        if not (models := [part for part in range(self.parts) if label in (self.labels[part], self.short_label(part))]):
            known = ", ".join(map(quote, list(dict.fromkeys(self.labels[: self.parts]))[:8]))
            raise InputError(f"no part has the label {quote(label)}; there are {known}")
        check_count(len(self) + (count := check_whole("count", count, least=0)))
        return with_copies(self, models[-1], count)

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.parts} parts, rules={self.rules.names})"

    def __len__(self) -> int:
        return len(self.radii)

    @property
    def parts(self) -> int:
        """The number of discs that are not keep-out zones."""
        return len(self.radii) - len(self.rules.keep_out)

    def can_collide(self, first: Any, second: Any) -> Any:
        """Whether two discs must keep clear of each other. The indices may be arrays."""
        has_part = np.minimum(first, second) < self.parts
        return has_part & self.z.overlap(first, second) if self.z and self.rules.levels else has_part

    @cached_property
    def z(self) -> Heights | None:
        if self.heights is None or self.bases is None:
            return None
        return Heights(self.heights, self.bases, self.masses, self.parts)

    @property
    def levels(self) -> list[Ints]:
        """The discs of each level. Every part of a level can collide with each of its other discs."""
        return [level.discs for level in self.z.levels] if self.z and self.rules.levels else [np.arange(len(self))]

    def rivals_of(self, disc: int) -> Ints:
        """The other discs that this one must keep clear of."""
        discs = np.arange(len(self))
        return np.flatnonzero(self.can_collide(disc, discs) & (discs != disc))

    @property
    def demands(self) -> list[str]:
        """What a solver's `honours` must hold for this instance."""
        return self.rules.names + [START] * (self.start is not None)

    @property
    def in_balance(self) -> "Instance":
        """The same instance, under exact balance."""
        return replace(self, balance=True, rules=replace(self.rules, max_imbalance=0.0))

    @cached_property
    def levers(self) -> list[Levers]:
        """The weighted sums of the centres that the rules keep short."""
        return [levers for rule in self.rules_that_apply for levers in rule.levers(self)]

    def unit_for(self, dimension: str) -> str:
        return unit_for(dimension, self.unit, self.mass_unit)

    @cached_property
    def rules_that_apply(self) -> list[Rule]:
        return [rule for rule in RULES if rule.applies(self)]

    @cached_property
    def weights(self) -> Floats:
        """Each disc's share of the mass. All zero where balance is off or nothing has mass."""
        total = math.fsum(self.masses)
        return self.masses / total if self.balance and total else np.zeros(len(self))

    @cached_property
    def centroid_slack(self) -> float:
        """How far from the axis `max_imbalance` lets the centroid lie."""
        total = math.fsum(self.masses)
        return min(self.rules.max_imbalance / total, 1e100) if total else 0.0

    def full_label(self, disc: int) -> str:
        description = self.descriptions[disc] if self.descriptions else ""
        return f"{self.labels[disc]}: {description}" if description else self.labels[disc]

    def short_label(self, disc: int) -> str:
        return (self.descriptions[disc] if self.descriptions else "") or self.labels[disc]

    def origin_of(self, disc: int) -> str:
        return self.origins[disc] if self.origins else str(disc + 1)

    def name_of(self, disc: int) -> str:
        """A disc, as a message names it after the word "disc"."""
        label, origin = self.labels[disc], self.origin_of(disc)
        if origin.isdigit():
            return label if label == origin else f"{origin} ({quote(label)})"
        return f"{label if label.isdigit() else quote(label)} ({origin})"

    def names_of(self, discs: Sequence[int]) -> str:
        """The first few of these discs, for a message."""
        return ", ".join(map(self.name_of, discs[:6])) + ", …" * (len(discs) > 6)

    @cached_property
    def rms_radius(self) -> float:
        return math.sqrt(math.fsum(self.radii[: self.parts] ** 2) / self.parts)

    @cached_property
    def digest(self) -> str:
        """Identifies the discs by content, whatever the file or instance is called."""
        content = repr((self.radii.tolist(), self.masses.tolist(), self.labels)) + self.rules.fingerprint
        if self.heights is not None and self.bases is not None:
            content += repr((self.heights.tolist(), self.bases.tolist()))
        return hashlib.sha256(content.encode()).hexdigest()[:16]

    @cached_property
    def padded(self) -> "Instance":
        """The same problem without clearances: each disc grows by half the gap. This is what a solver sees."""
        values = {rule.name: rule.padded(self) for rule in RULES if rule.is_set(self.rules)}
        radii, rules = self.radii, replace(self.rules, **values)
        if self.clearance:
            half = Fraction(self.clearance) / 2
            radii = read_only(np.array([_round_up(Fraction(radius) + half) for radius in radii.tolist()]))
        return replace(
            self, radii=radii, clearance=0.0, wall_clearance=0.0, rules=rules, unpadded=self.unpadded or self
        )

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
    return read_only(column)


def _round_up(value: Fraction) -> float:
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)
