"""Checks of a user's values that several rules share."""

from collections.abc import Mapping
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

from qpas.errors import InputError, quote

LARGEST_LENGTH = 1e60


def items_of(name: str, rule: Any) -> Any:
    if rule is not None and not isinstance(rule, Mapping):
        raise InputError(f"{name} must be a dictionary, not {quote(rule)}")
    return (rule or {}).items()


def check_index(name: str, disc: Any, n: int) -> int:
    if not isinstance(disc, Integral) or isinstance(disc, bool) or not 0 <= int(disc) < n:
        raise InputError(f"{name}: {quote(disc)} is not the index of a disc, from 0 to {n - 1}")
    return int(disc)


def check_two(name: str, value: Any, expected: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {expected}, not {quote(value)}") from None
    return first, second


def check_point(name: str, value: Any) -> tuple[float, float]:
    x, y = check_two(name, value, "a point (x, y)")
    if not all(isinstance(each, Real) and abs(each) <= LARGEST_LENGTH for each in (x, y)):  # type: ignore[operator]
        raise InputError(f"{name} must be two finite numbers, not {quote(value)}")
    return float(x), float(y)


def frozen(rule: dict[Any, Any]) -> Mapping[Any, Any]:
    """Sorted and read-only, since a solver must not be able to change what it is scored on."""
    return MappingProxyType(dict(sorted(rule.items())))
