"""The rules of a deck, beyond "no overlap, and inside the wall". Each has a module here, and a place in `RULES`.

Verification, bounds and contradictions loop over that list. docs/extending.md shows how to add to it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from qpas.problem.objectives import DEFAULT_OBJECTIVE, OBJECTIVES, Objective
from qpas.problem.rules.apart import Apart
from qpas.problem.rules.balance import Balance
from qpas.problem.rules.couple import Couple
from qpas.problem.rules.deck_radius import DeckRadius
from qpas.problem.rules.fixed import Fixed
from qpas.problem.rules.keep_out import KeepOut
from qpas.problem.rules.levels import Levels
from qpas.problem.rules.offsets import Offsets
from qpas.problem.rules.rule import Limit, Rule

RULES: tuple[Rule, ...] = Fixed(), KeepOut(), Offsets(), Apart(), Balance(), Couple(), Levels(), DeckRadius()

LIMITS = tuple(rule for rule in RULES if isinstance(rule, Limit))
LIMIT_NAMES = tuple(rule.name for rule in LIMITS)
# A solver promises to keep the deck's radius by naming the objective, so that rule has no name in `honours`.
HONOURED = tuple(rule for rule in RULES if not isinstance(rule, DeckRadius))
START = "start"  # a solver's `honours` has this name if it searches from `Instance.start`
RULE_NAMES = (
    START,
    *(rule.name for rule in HONOURED),
    *(objective.honoured_as for objective in OBJECTIVES.values() if objective.honoured_as),
)
NARROW = 1e-7  # a least and a greatest offset that differ by less than this share put a disc on a circle


@dataclass(frozen=True)
class Rules:
    """The value of each rule, and the objective. `Instance.with_rules` and `Instance.under` check and set them.

    A disc is named by its index in the instance.
    """

    fixed: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # (x, y)
    offsets: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # (least, most); most may be infinite
    apart: Mapping[tuple[int, int], float] = field(default_factory=dict)  # edge to edge; the lesser index comes first
    max_imbalance: float = 0.0
    deck_radius: float | None = None  # set where the objective's container is given
    objective: Objective = DEFAULT_OBJECTIVE
    keep_out: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # (x, y) of the zones, the last discs
    max_couple: float | None = None
    levels: bool = False  # whether the instance's heights let some part pass above or below another disc

    @property
    def minimise(self) -> str:
        return self.objective.name

    @property
    def names(self) -> list[str]:
        """What a solver's `honours` must hold for these rules and this objective."""
        names = [rule.name for rule in HONOURED if rule.is_set(self)]
        return [*names, self.objective.honoured_as] if self.objective.honoured_as else names

    @property
    def limits(self) -> dict[str, float]:
        """By name, the limits on the whole deck that are set."""
        return {rule.name: getattr(self, rule.name) for rule in LIMITS if rule.is_set(self)}

    @property
    def places(self) -> dict[int, tuple[float, float]]:
        """The centre of each disc that cannot move: the pinned ones, the zones, and those whose max_offset is 0."""
        on_axis = {disc: (0.0, 0.0) for disc, (_, most) in self.offsets.items() if most == 0}
        return on_axis | dict(self.fixed) | dict(self.keep_out)

    @property
    def circles(self) -> dict[int, float]:
        """The offset of each disc that can only slide along a circle, because its range of offsets is so narrow."""
        narrow = ((disc, a, b) for disc, (a, b) in self.offsets.items() if 0 < b < math.inf and b - a <= NARROW * b)
        return {disc: (least + most) / 2 for disc, least, most in narrow if disc not in self.fixed}

    @property
    def fingerprint(self) -> str:
        """The rules of single discs and of pairs, as text for the instance's digest."""
        own = {name: value for name, value in self._values().items() if isinstance(value, dict)}
        # Stored digests cover these three in this form. Any other rule adds text only where it is set.
        released = [own.pop(name) for name in ("fixed", "offsets", "apart")]
        return (repr(released) if any(released) else "") + "".join(f"{name}{own[name]}" for name in own if own[name])

    def __bool__(self) -> bool:
        return bool(self.names)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rules, tuple(self._values().values())

    def _values(self) -> dict[str, Any]:
        """The fields, with plain dictionaries for the read-only ones, which cannot be pickled."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: dict(value) if isinstance(value, Mapping) else value for name, value in values.items()}


def limits_from_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Instance.under` for the limits that a sweep's config or a layout file states."""
    return {rule.name: rule.from_key(keys.get(rule.name)) for rule in LIMITS}
