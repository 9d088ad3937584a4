"""The built-in instances, where they come from, and their best known radii."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qpas.errors import InputError, check_number, quote
from qpas.problem.instance import Instance, check_count
from qpas.problem.practice import KINDS, practice_list

FAMILY = re.compile(r"(equal|linear)-([0-9]{1,99})")
PRACTICE = re.compile(rf"practice-({'|'.join(KINDS)})-([1-9][0-9]{{0,8}})")
CAVEAT = "The set1, set2 and set3 instances are reconstructions or stand-ins: the paper's own discs could not be found."
NR_CREDIT = "They are the test set of Huang et al., with radii from two public collections and masses r²."
RECORD_CAVEAT = (
    "Records ignore balance, and our copies are years old: a negative gap shows a stale record, not a world record."
)


class Provenance(NamedTuple):
    standing: str
    story: str


class Record(NamedTuple):
    radius: float
    source: str


@cache
def _table(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / "data" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def provenances() -> dict[str, Provenance]:
    """The seed paper's instances, in its order."""
    return {row["instance"]: Provenance(row["standing"], row["provenance"]) for row in _table("provenance")}


def nr_names() -> list[str]:
    """The field's standard test set, from the fewest discs to the most."""
    return [row["instance"] for row in _table("nr")]


def named_suites() -> dict[str, list[str]]:
    return {"paper": list(provenances()), "nr": nr_names()}


@cache
def records() -> dict[str, Record]:
    return {row["instance"]: Record(float(row["R0"]), row["source"]) for row in _table("records")}


def is_built_in(name: str) -> bool:
    return name in provenances() or name in nr_names() or bool(FAMILY.fullmatch(name) or PRACTICE.fullmatch(name))


def built_in(name: str) -> Instance | None:
    """The instance of that name, or None if there is none."""
    if match := FAMILY.fullmatch(name):
        family, count = match[1], int(match[2])
        check_count(count)
        radii = np.ones(count) if family == "equal" else np.arange(1.0, count + 1)
        return Instance.of(radii, name=f"{family}-{count}")
    if match := PRACTICE.fullmatch(name):
        return Instance.of(*practice_list(match[1], int(match[2])), name=name)
    if listed := next((row["radii"] for row in _table("nr") if row["instance"] == name), None):
        return Instance.of([float(radius) for radius in listed.split()], name=name)
    rows = [row for row in _table("discs") if row["instance"] == name for _ in range(int(row["count"]))]
    if not rows:
        return None
    return Instance.of([float(row["radius"]) for row in rows], [float(row["mass"]) for row in rows], name=name)


def record_for(instance: Instance) -> Record | None:
    """The record of a built-in instance."""
    return records().get(instance.name) if _is_as_built(instance) else None


def balanced_radii() -> dict[str, float]:
    """The least radii that our own solvers have found with balance."""
    return {row["instance"]: float(row["R0"]) for row in _table("balanced")}


def best_known_radius(instance: Instance) -> float | None:
    """With balance our own best, or else the record, which ignores it. Without balance, the lesser of the two."""
    ours = balanced_radii().get(instance.name) if _is_as_built(instance) else None
    if (record := record_for(instance)) is None or (ours and instance.balance):
        return ours
    return min(record.radius, ours or record.radius)


def target_radius(instance: Instance, gap: float, given: float | None = None) -> float:
    """The radius that lies `gap` percent above the best known, which is the one `given` if there is one."""
    gap = check_number("target_gap", gap, zero=True, most=1e6)
    if (best := given or best_known_radius(instance)) is None:
        rules = " with a clearance" if instance.clearance or instance.wall_clearance else ""
        rules += " under these rules" * bool(instance.rules)
        raise InputError(
            f"target_gap needs a best known radius, and {quote(instance.name)} has none{rules}; "
            "give radius, or a row for it in best_known=FILE"
        )
    return best * (1 + gap / 100)


def _is_as_built(instance: Instance) -> bool:
    """A clearance or a rule makes another problem, and so do other discs under a built-in name."""
    if (
        instance.clearance
        or instance.wall_clearance
        or instance.rules
        or not (instance.name in records() or instance.name in balanced_radii())
    ):
        return False
    original = built_in(instance.name)
    return original is not None and original.digest == instance.digest
