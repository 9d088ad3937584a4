"""What every rule answers. A rule holds no values: it reads its own from `instance.rules`, under its name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from qpas.errors import check_number
from qpas.problem.arrays import Floats
from qpas.problem.dimensions import LENGTH
from qpas.problem.geometry import Fault

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules
    from qpas.problem.rules.levers import Levers

SHAVE = 1e-14  # the share taken off a lower bound, so that it stays a proof despite rounding and the balance tolerance
CLEARLY = 1 + 1e-12  # a contradiction that is found in floating point must hold by this factor
AT_LEAST, AT_MOST = "≥", "≤"


class Margin(NamedTuple):
    """One requirement of a rule, and what a layout achieves, to rounding."""

    what: str  # the quantity, in words
    discs: tuple[int, ...]  # those that it is measured on
    relation: str  # AT_LEAST or AT_MOST
    required: float
    achieved: float
    dimension: str = LENGTH
    typical: float = 0.0  # for another dimension: the size of the terms that add up to `achieved`

    @property
    def spare(self) -> float:
        """Negative for a breach."""
        return self.achieved - self.required if self.relation == AT_LEAST else self.required - self.achieved


class Rule(ABC):
    """`fault`, `margins`, `bounds` and `contradictions` are called only where the rule `applies`."""

    name: ClassVar[str]  # of its field in `Rules`
    words: ClassVar[str] = ""  # what a sentence calls it; needed if it has `bounds`

    def is_set(self, rules: Rules) -> bool:
        """Whether the user asked for the rule."""
        return bool(getattr(rules, self.name))

    def applies(self, instance: Instance) -> bool:
        return self.is_set(instance.rules)

    @abstractmethod
    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        """The worst breach that is larger than `tolerance`, a distance. It must be decided in exact arithmetic."""

    @abstractmethod
    def margins(self, instance: Instance, centers: Floats) -> Iterable[Margin]:
        """Each requirement of the rule beside what the layout achieves, for `qpas verify` and the review sheet."""

    def bounds(self, discs: Instance) -> Iterable[float]:
        """Container radii below which no layout keeps the rule. `discs` is padded, so it has no clearances."""
        return ()

    def contradictions(self, instance: Instance) -> Iterable[str]:
        """A clause for each proof that no layout keeps the rule, at any radius."""
        return ()

    def levers(self, instance: Instance) -> list[Levers]:
        """Any weighted sum of the centres that the rule keeps short. `legalise` and `slsqp` then keep it too."""
        return []

    def padded(self, instance: Instance) -> Any:
        """The rule's value once every disc has grown by half the clearance, as a solver sees the discs."""
        return getattr(instance.rules, self.name)

    def among(self, rules: Rules, kept: Mapping[int, int]) -> dict[str, Any]:
        """The fields of `Rules` for some of the discs alone. `kept` maps their indices to new ones."""
        return {}

    def keys_of_disc(self, rules: Rules, disc: int) -> dict[str, float]:
        """What a layout file states beside this disc."""
        return {}


class Limit(Rule):
    """A rule that is one number for the whole deck. Its name is also its key in sweeps, runs and layout files."""

    def is_set(self, rules: Rules) -> bool:
        return getattr(rules, self.name) is not None

    def checked(self, value: Any) -> float | None:
        """The value of its field in `Rules`, from the user's. None asks for no limit."""
        return None if value is None else check_number(self.name, value, zero=True)

    def from_key(self, value: Any) -> Any:
        """The user's value, from that of the key in a sweep's config or a layout file."""
        return value
