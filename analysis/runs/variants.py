"""The variants among a set of runs: which keys varied, and which variant is the baseline."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from qpas.analysis.runs.defaults import UNSET, defaults_of, same_value
from qpas.errors import InputError, quote
from qpas.ordering import natural_key

Settings = tuple[tuple[str, str], ...]  # a run's keys and values, without those that do not apply to its solver
USUAL_BASELINE = "qpas"  # among several solvers
FEW_KEYS = 2  # up to this many keys that varied, a variant's label spells out all of them


@dataclass(frozen=True)
class Variant:
    settings: dict[str, str]  # the keys that varied and that apply to it
    base: dict[str, str]  # for each of those keys, the value that the others are compared with

    @property
    def changes(self) -> dict[str, str]:
        """What sets it apart from the baseline."""
        return {key: value for key, value in self.settings.items() if value != self.base[key]}


class Variants(NamedTuple):
    by_label: dict[str, Variant]  # the baseline first, then those nearest to it
    labels: dict[Settings, str]
    guessed: list[str]  # the keys whose least value stands in for a default that no run recorded


def spelled_out(settings: Mapping[str, str]) -> str:
    return " ".join(f"{key}={value}" for key, value in settings.items())


def read_baseline(texts: Iterable[str]) -> dict[str, str]:
    """The keys and values of each `--baseline 'KEY=VALUE …'`."""
    wanted: dict[str, str] = {}
    for text in texts:
        try:
            words = shlex.split(text) or [text]
        except ValueError:
            words = text.split()
        for word in words:
            key, equals, value = word.lstrip("+").partition("=")
            if not key or not equals:
                raise InputError(f"--baseline takes KEY=VALUE, such as solver=mine, not {quote(word)}")
            if wanted.setdefault(key, value) != value:
                raise InputError(f"--baseline gives {quote(key)} two values; choose one")
    return wanted


def has_values(settings: Settings, wanted: Mapping[str, str]) -> bool:
    own = dict(settings)
    return all(same_value(own.get(key, UNSET), value) for key, value in wanted.items())


def variants_of(runs: pd.DataFrame, wanted: Mapping[str, str]) -> Variants:
    """The baseline has the `wanted` values, which some run must have, and otherwise is nearest to the defaults."""
    latest = runs.drop_duplicates("settings", keep="last")
    rows = list(latest.settings)
    values = _values_that_varied(rows)
    settings = {row: _own_values(row, values) for row in rows}
    claims = defaultdict(list)
    for row, recorded in zip(rows, latest.defaults, strict=True):
        for key, value in defaults_of(dict(row), recorded).items():
            claims[_owner(row, key)].append(value)
    base = {owner: _default(seen, claims[owner]) for owner, seen in values.items()}

    def distance(row: Settings) -> tuple[object, ...]:
        differing = [key for key, value in settings[row].items() if key != "solver" and value != base[_owner(row, key)]]
        solver = dict(row)["solver"]
        return solver != USUAL_BASELINE, natural_key(solver), len(differing), _order(settings[row])

    baseline = min((row for row in rows if has_values(row, wanted)), key=distance)
    # Two solvers that were swept over a key of one name are compared at the same value of it.
    base |= {owner: value for owner in base if (value := settings[baseline].get(owner.key, "")) in values[owner]}
    for solver in {dict(row)["solver"] for row in rows} - {dict(baseline)["solver"]}:
        nearest = min((row for row in rows if dict(row)["solver"] == solver), key=distance)
        base |= {_owner(nearest, key): value for key, value in settings[nearest].items() if key != "solver"}

    variants = {row: Variant(own, {key: base[_owner(row, key)] for key in own}) for row, own in settings.items()}
    few = len({owner.key for owner in values}) <= FEW_KEYS
    labels = {row: _label(variants[row], few) if values else f"solver={dict(row)['solver']}" for row in rows}
    ranked = sorted(rows, key=lambda row: _place(variants[row].changes))
    guessed = {owner.key for owner in values if not claims[owner]} - {"solver", *wanted}
    return Variants({labels[row]: variants[row] for row in ranked}, labels, sorted(guessed))


class _Owner(NamedTuple):
    """A key, with the solver and jump that it belongs to. Two of them may each have a key of the same name."""

    key: str
    solver: str = ""
    jump: str = ""


def _owner(row: Settings, key: str) -> _Owner:
    own = dict(row)
    return _Owner(key) if key == "solver" else _Owner(key, own["solver"], own.get("jump", "") * key.startswith("jump."))


def _values_that_varied(rows: list[Settings]) -> dict[_Owner, list[str]]:
    owners = dict.fromkeys(_owner(row, key) for row in rows for key, _ in row)
    seen = {
        owner: {dict(row).get(owner.key, UNSET) for row in rows if _owner(row, owner.key) == owner} for owner in owners
    }
    return {owner: sorted(values, key=_value_order) for owner, values in seen.items() if len(values) > 1}


def _own_values(row: Settings, values: Mapping[_Owner, list[str]]) -> dict[str, str]:
    keys = sorted(
        {owner.key for owner in values if _owner(row, owner.key) == owner}, key=lambda key: (key != "solver", key)
    )
    return {key: dict(row).get(key, UNSET) for key in keys}


def _default(seen: list[str], claimed: list[str]) -> str:
    """Of the values that were run, the default, or else the least."""
    return next(
        (value for value in seen if value == UNSET or any(same_value(value, each) for each in claimed)), seen[0]
    )


def _label(variant: Variant, few: bool) -> str:
    solver = {key: value for key, value in variant.settings.items() if key == "solver"}
    return spelled_out(variant.settings if few else solver | variant.changes) or "baseline"


def _place(changes: dict[str, str]) -> tuple[object, ...]:
    """The baseline's solver first, and within each solver the variants with the fewest changes."""
    return "solver" in changes, natural_key(changes.get("solver", "")), len(changes), _order(changes)


def _order(settings: Mapping[str, str]) -> list[tuple[object, ...]]:
    return [(key != "solver", key, _value_order(value)) for key, value in settings.items()]


def _value_order(text: str) -> tuple[object, ...]:
    try:
        return 1, float(text), natural_key(text)
    except ValueError:
        return 0 if text == UNSET else 2, 0.0, natural_key(text)
