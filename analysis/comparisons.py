"""Which variants meet, and how they differ."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from qpas.analysis.measures import RATE, SCORES, TIME, WORK, Measure, with_costs
from qpas.analysis.statistics import Difference, Sample, unequal
from qpas.analysis.study import Section

Verdict = Literal["better", "worse", "same", "disagree", "mixed", "undecided", "unreached", "unpaired"]
FEWEST_SEEDS = 5  # with fewer, runs that all tie say little, and no test can be relied on to pass
ROUND_COUNTS = (10, 15, 20, 30, 40, 50, 60, 80)


@dataclass(frozen=True)
class Effect:
    """How two variants differ by one measure, over the instances on which either of them ever succeeded."""

    measure: Measure
    whole: Difference
    parts: dict[str, Difference]  # by instance
    tests: int = 1  # how many are judged together with this one

    @cached_property
    def sign(self) -> int:
        return self.whole.sign(self.tests)

    @cached_property
    def by_instance(self) -> dict[str, "Effect"]:
        tests = self.tests * len(self.parts)
        return {name: Effect(self.measure, part, {name: part}, tests) for name, part in self.parts.items()}

    @cached_property
    def uneven(self) -> bool:
        """Whether the size of the difference clearly depends on the instance."""
        return unequal(list(self.parts.values()), self.tests)

    @cached_property
    def verdict(self) -> Verdict:
        if len(self.parts) > 1:
            signs = {part.sign for part in self.by_instance.values()}
            if {-1, 1} <= signs or (self.sign and -self.sign in signs) or (self.uneven and not self.sign):
                return "disagree"
        if self.sign:
            return "better" if self.sign < 0 else "worse"
        within = max(map(abs, self.whole.interval())) <= math.log(self.measure.margin)
        return "same" if within and self.whole.seeds >= FEWEST_SEEDS else "undecided"

    @property
    def seeds_needed(self) -> int:
        """A round number, and at least half as many again as there are."""
        needed = max(self.whole.seeds_needed(math.log(self.measure.margin), self.tests) or 0, 1.5 * self.whole.seeds)
        return next(count * 10**power for power in range(20) for count in ROUND_COUNTS if count * 10**power >= needed)


@dataclass(frozen=True)
class Comparison:
    challenger: str
    baseline: str
    runs: int  # of each variant
    successes: tuple[int, int]
    effects: dict[Measure, Effect]  # the first decides
    unreached: list[str]  # instances on which neither variant ever succeeded

    @property
    def name(self) -> str:
        return f"{self.challenger} against {self.baseline}"

    @property
    def effect(self) -> Effect:
        return next(iter(self.effects.values()))

    @property
    def verdict(self) -> Verdict:
        if not self.effects:
            return "unreached" if self.runs else "unpaired"
        # One evaluation may cost two variants very different times, most of all if they are different solvers.
        if self.effect.verdict in ("better", "worse") and self.effects.get(TIME, self.effect).sign == -self.effect.sign:
            return "mixed"
        return self.effect.verdict


def compare(section: Section) -> list[Comparison]:
    """One comparison for each value of each key that varied, against that key's baseline."""
    measures = (WORK, TIME, RATE) if section.has_target else (SCORES[section.score],)
    columns = ["instance", "seed", "succeeded", *(measure.column for measure in measures)]
    runs = {variant: part[columns] for variant, part in with_costs(section).groupby("variant")}
    matches, comparisons = _matches(section), []
    for (challenger, baseline), matched in matches.items():
        pairs = pd.concat(
            runs[ours].merge(runs[theirs], on=["instance", "seed"], suffixes=("", "_base")).assign(match=match)
            for match, (ours, theirs) in enumerate(matched)
        ).reset_index(drop=True)
        reached = (pairs.succeeded + pairs.succeeded_base).groupby([pairs.instance, pairs.match]).transform("any")
        effects = {
            measure: _effect(pairs[reached], measure, section.instances, len(matches))
            for measure in measures
            if reached.any() and pairs[[measure.column, f"{measure.column}_base"]].notna().all(axis=None)
        }
        successes = int(pairs.succeeded.sum()), int(pairs.succeeded_base.sum())
        unreached = sorted(set(pairs.instance) - set(pairs.instance[reached]))
        comparisons.append(Comparison(challenger, baseline, len(pairs), successes, effects, unreached))
    return comparisons


def _matches(section: Section) -> dict[tuple[str, str], list[tuple[str, str]]]:
    """The pairs of variants that differ in one key alone. One with no such partner meets the first variant."""
    named = {tuple(settings.values()): name for name, settings in section.variants.items()}
    first = next(iter(section.variants))
    matches = defaultdict(list)
    for name, settings in section.variants.items():
        matched = name == first
        for key, base in section.baseline.items():
            if settings[key] != base and (partner := named.get(tuple((settings | {key: base}).values()))):
                matches[f"{key}={settings[key]}", f"{key}={base}"].append((name, partner))
                matched = True
        if not matched:
            matches[name, first].append((name, first))
    return matches


def _effect(pairs: pd.DataFrame, measure: Measure, instances: list[str], tests: int) -> Effect:
    """Where other keys varied too, each of their settings counts like one more instance."""
    table = pairs.pivot(index="seed", columns=["instance", "match"]).fillna(0)
    ours, theirs = (
        Sample(table[measure.column + side].to_numpy(float), table[f"succeeded{side}"].to_numpy(float))
        for side in ("", "_base")
    )
    names = np.array(table["succeeded"].columns.get_level_values("instance"))
    parts = {
        name: Difference(ours.columns(names == name), theirs.columns(names == name))
        for name in instances
        if name in names
    }
    return Effect(measure, Difference(ours, theirs), parts, tests)
