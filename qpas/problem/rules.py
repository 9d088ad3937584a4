"""The rules of a real deck, beyond "no overlap, and in balance". Discs are named by their index in the instance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

from qpas.errors import InputError, check_number, quote
from qpas.problem.objectives import DEFAULT_OBJECTIVE, OBJECTIVES, Objective

LARGEST_LENGTH = 1e60
MOST_SEPARATIONS = 200_000
NARROW = 1e-7  # offsets that differ by less than this share put a disc on a circle
RULE_NAMES = "fixed", "offsets", "apart", "max_imbalance", *(each.honoured_as for each in OBJECTIVES.values() if each.honoured_as)


@dataclass(frozen=True)
class Rules:
    """Build one with `Rules.of`, which checks it."""

    fixed: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    offsets: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # least, and most or infinity
    apart: Mapping[tuple[int, int], float] = field(default_factory=dict)  # edge to edge; the lesser index comes first
    max_imbalance: float = 0.0
    deck_radius: float | None = None  # the container that the layout must fit, where the objective has one given
    objective: Objective = DEFAULT_OBJECTIVE

    @classmethod
    def of(cls, n: int, fixed: Any = None, offsets: Any = None, apart: Any = None) -> "Rules":
        places = {_index("fixed", disc, n): _point(disc, at) for disc, at in _items("fixed", fixed)}
        ranges = {_index("offsets", disc, n): _range(disc, span) for disc, span in _items("offsets", offsets)}
        gaps: dict[tuple[int, int], float] = {}
        for pair, gap in _items("apart", apart):
            i, j = sorted(_index("apart", disc, n) for disc in _two("a key of apart", pair, "two discs (i, j)"))
            if i == j:
                raise InputError(f"apart: disc {i} cannot be kept away from itself")
            gap = check_number(f"apart[{i}, {j}]", gap, zero=True, most=LARGEST_LENGTH)
            gaps[i, j] = max(gap, gaps.get((i, j), 0.0))
        check_separations(len(gaps))
        ranges = {disc: span for disc, span in ranges.items() if span != (0, math.inf)}
        gaps = {pair: gap for pair, gap in gaps.items() if gap}
        return cls(_frozen(places), _frozen(ranges), _frozen(gaps))

    @property
    def minimise(self) -> str:
        return self.objective.name

    @property
    def names(self) -> list[str]:
        """Of the rules that are in force."""
        given = self.fixed, self.offsets, self.apart, self.max_imbalance
        names = [name for name, rule in zip(RULE_NAMES, given, strict=False) if rule]
        return [*names, self.objective.honoured_as] if self.objective.honoured_as else names

    def __bool__(self) -> bool:
        return bool(self.names)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rules, (dict(self.fixed), dict(self.offsets), dict(self.apart), self.max_imbalance, self.deck_radius, self.objective)

    @property
    def places(self) -> dict[int, tuple[float, float]]:
        """Of every disc that has no choice: the pinned, and those that must be on the axis."""
        return {disc: (0.0, 0.0) for disc, (_, most) in self.offsets.items() if most == 0} | dict(self.fixed)

    @property
    def circles(self) -> dict[int, float]:
        """The offset of each other disc whose range is too narrow to leave it a margin."""
        narrow = ((disc, a, b) for disc, (a, b) in self.offsets.items() if 0 < b < math.inf and b - a <= NARROW * b)
        return {disc: (least + most) / 2 for disc, least, most in narrow if disc not in self.fixed}


def check_separations(count: int) -> None:
    if count > MOST_SEPARATIONS:
        raise InputError(
            f"more than {MOST_SEPARATIONS:,} pairs must be kept apart, which is the limit; try a clearance"
        )


def _frozen(rule: dict[Any, Any]) -> Mapping[Any, Any]:
    """A solver must not be able to change what it is scored on."""
    return MappingProxyType(dict(sorted(rule.items())))


def _items(name: str, rule: Any) -> Any:
    if rule is not None and not isinstance(rule, Mapping):
        raise InputError(f"{name} must be a dictionary, not {quote(rule)}")
    return (rule or {}).items()


def _index(name: str, disc: Any, n: int) -> int:
    if not isinstance(disc, Integral) or isinstance(disc, bool) or not 0 <= int(disc) < n:
        raise InputError(f"{name}: {quote(disc)} is not the index of a disc, from 0 to {n - 1}")
    return int(disc)


def _two(name: str, value: Any, expected: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {expected}, not {quote(value)}") from None
    return first, second


def _point(disc: int, value: Any) -> tuple[float, float]:
    x, y = _two(f"fixed[{disc}]", value, "a point (x, y)")
    if not all(isinstance(each, Real) and abs(each) <= LARGEST_LENGTH for each in (x, y)):  # type: ignore[operator]
        raise InputError(f"fixed[{disc}] must be two finite numbers, not {quote(value)}")
    return float(x), float(y)


def _range(disc: int, value: Any) -> tuple[float, float]:
    least, most = _two(f"offsets[{disc}]", value, "(least, most), either of which may be None")
    least = check_number(f"the least of offsets[{disc}]", 0 if least is None else least, zero=True, most=LARGEST_LENGTH)
    if most is None or most == math.inf:
        return least, math.inf
    return least, check_number(f"the most of offsets[{disc}]", most, zero=True, most=LARGEST_LENGTH)
