"""Paired comparisons of variants, and their verdicts in plain words."""

import math
import shlex
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qpas.analysis import statistics
from qpas.analysis.study import Section, Study
from qpas.analysis.timing import TIE, time_to
from qpas.console import counted
from qpas.problem.instance import Floats

ADVISED_SEEDS = 15


@dataclass
class Effect:
    """One measure's paired differences, averaged over the instances for each seed. Below zero is better."""

    by_seed: Floats
    p: float | None = None  # None if no test could pass
    adjusted_p: float | None = None
    sign: int = 0  # of a difference that is clear

    @property
    def mean(self) -> float:
        return float(self.by_seed.mean()) if len(self.by_seed) else math.nan


@dataclass
class Comparison:
    challenger: str
    baseline: str
    pairs: pd.DataFrame  # instance, seed, `percent` more R0, and the `log_time` ratio
    radius: Effect
    speed: Effect

    @property
    def name(self) -> str:
        return f"{self.challenger} against {self.baseline}"

    @property
    def radius_verdict(self) -> str:
        if not self.pairs.percent.any():
            return "no clear difference (every pair tied)" if len(self.pairs) else "no runs pair up"
        word = {-1: "better", 0: "no clear difference", 1: "worse"}[self.radius.sign]
        return f"{word} (R0 {self.radius.mean:+.3g}%)"

    @property
    def speed_verdict(self) -> str:
        if not len(self.speed.by_seed):
            return "no times pair up"
        word = {-1: "better", 0: "no clear difference", 1: "worse"}[self.speed.sign]
        return f"{word} ({math.exp(self.speed.mean):.3g}× the time)"


def compare(section: Section) -> list[Comparison]:
    """One comparison for each value of each key that varied, against that key's baseline."""
    columns = ["instance", "seed", "R0", "history"]
    runs = {variant: part[columns] for variant, part in section.runs.groupby("variant")}
    comparisons = []
    for (challenger, baseline), matches in _matches(section).items():
        pairs = pd.concat([_pairs(runs[ours], runs[theirs]) for ours, theirs in matches])
        effects = (
            Effect(pairs.groupby("seed")[measure].mean().dropna().to_numpy()) for measure in ("percent", "log_time")
        )
        comparisons.append(Comparison(challenger, baseline, pairs, *effects))
    judge([comparison.radius for comparison in comparisons])
    judge([comparison.speed for comparison in comparisons])
    return comparisons


def judge(effects: list[Effect]) -> None:
    """Test each effect, correcting for how many there are."""
    effects = [effect for effect in effects if len(effect.by_seed)]
    if not effects or max(len(effect.by_seed) for effect in effects) < statistics.seeds_needed(len(effects)):
        return
    tests = [statistics.signed_rank(effect.by_seed) for effect in effects]
    for effect, (p, sign), adjusted in zip(effects, tests, statistics.holm([p for p, _ in tests]), strict=True):
        effect.p, effect.adjusted_p = p, adjusted
        # If outliers pull the mean against the ranks, neither direction can be claimed.
        effect.sign = sign if adjusted < statistics.ALPHA and sign == np.sign(effect.mean) else 0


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


def _pairs(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    both = ours.merge(theirs, on=["instance", "seed"], suffixes=("", "_base"))
    excess = both.R0 / both.R0_base - 1
    common = np.maximum(both.R0, both.R0_base)  # both runs reached it
    times = [np.fromiter(map(time_to, both[column], common), float) for column in ("history", "history_base")]
    with np.errstate(invalid="ignore", divide="ignore"):
        log_time = np.log(times[0] / times[1])
    return both[["instance", "seed"]].assign(
        percent=100 * excess.where(excess.abs() > TIE, 0.0), log_time=np.where(np.isfinite(log_time), log_time, np.nan)
    )


def seed_advice(study: Study, section: Section, comparisons: list[Comparison]) -> tuple[str, str] | None:
    """If some comparison has too few seeds to pass: that fact, and the command that adds enough."""
    if not comparisons:
        return None
    needed = statistics.seeds_needed(len(comparisons))
    fewest = min(len(comparison.radius.by_seed) for comparison in comparisons)
    if fewest >= needed:
        return None
    sweeps = section.runs.sweeps.explode().value_counts()
    sweep = max(
        (each for each in sweeps.index if each in study.commands), key=lambda each: (sweeps[each], each), default=None
    )
    if sweep and sweeps[sweep] == len(section.runs):
        words = [word for word in shlex.split(study.commands[sweep]) if not word.startswith(("seed=", "rerun="))]
    else:
        values = {"solver": section.runs.solver.unique(), "instance": section.runs.instance.unique()}
        values |= {key: dict.fromkeys(each[key] for each in section.variants.values()) for key in section.baseline}
        words = [
            "qpas",
            "run",
            "-m",
            *(f"{key}={','.join(each)}" for key, each in values.items()),
            *section.title.split(),
        ]
    fact = f"With {counted(fewest, 'paired seed')} no test can pass; it takes at least {needed}."
    return fact, shlex.join([*words, f"seed=range({max(needed, ADVISED_SEEDS)})"])


def verdict_lines(study: Study) -> list[str]:
    """The verdicts, one line each, for a terminal."""
    lines = []
    for section in study.sections:
        if comparisons := compare(section):
            lines.append(f"Verdicts for these instances, at {section.title}:")
            lines += [f"  {each.name}: R0: {each.radius_verdict}; speed: {each.speed_verdict}" for each in comparisons]
            if advice := seed_advice(study, section, comparisons):
                lines.append("  {} Add seeds with: {}".format(*advice))
    return lines
