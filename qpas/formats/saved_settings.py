"""The settings of a saved layout, beside those that a command or a sweep's config asks for."""

from collections.abc import Mapping
from typing import Any

from qpas.problem.objectives import DEFAULT_OBJECTIVE, objective_named

DEFAULTS = {"balance": True, "clearance": 0.0, "wall_clearance": 0.0, "minimise": DEFAULT_OBJECTIVE.name}


def kept_unless_replaced(saved: Mapping[str, Any], given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The arguments of `Instance.under`, and lines that say where they came from. In `given`, None means not given."""
    options = {key: value for key, value in given.items() if value is not None}
    if not objective_named(options.get("minimise", saved.get("minimise", DEFAULTS["minimise"]))).container_is_given:
        saved = {key: value for key, value in saved.items() if key != "radius"}
    kept = [_words(key, value) for key, value in saved.items() if key not in options and value != DEFAULTS.get(key)]
    lines = [f"Kept from the saved layout: {', '.join(kept)}. An option replaces each."] * bool(kept)
    if replaced := differences(saved, options):
        lines.append(f"Options replace the saved layout's settings: {replaced}.")
    return DEFAULTS | {"radius": None} | dict(saved) | options, lines


def differences(saved: Mapping[str, Any], used: Mapping[str, Any]) -> str:
    """Such as `clearance 5 becomes 0`, for each setting that both have."""
    changed = (key for key in saved if key in used and _value(key, saved[key]) != _value(key, used[key]))
    return ", ".join(f"{_words(key, saved[key])} becomes {_spelled(used[key])}" for key in changed)


def _value(key: str, value: Any) -> Any:
    """A max_couple of 0 is a limit, but the other settings mean the same by 0 as by none."""
    return value if key == "max_couple" else value or 0


def _words(key: str, value: Any) -> str:
    return f"{key} {_spelled(value)}"


def _spelled(value: Any) -> str:
    return f"{value:.15g}" if type(value) in (int, float) else str(value).lower()
