"""What variants are compared by: the work to reach a target, as in COCO, or else R0 at the end of a fixed budget."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from qpas.analysis.inference.statistics import Sample
from qpas.analysis.runs.study import Section

TIE = 1e-7  # radii closer than this share are the same; it is the tolerance of the paper solver's bisection
LEAST_TIME = 1e-6  # seconds


class Measure(NamedTuple):
    column: str  # of `Costs.runs`
    noun: str
    margin: float  # variants whose ratio is surely within this factor count as the same

    @property
    def is_score(self) -> bool:
        """Whether it is what the runs minimise, and not what they spend. Its differences are given in percent."""
        return self.column == "size"


# 1.25 is the usual margin of equivalence tests. For radii, 0.1% is about what a tenfold budget gains a good solver.
WORK, TIME, RATE = Measure("work", "work", 1.25), Measure("time", "time", 1.25), Measure("tries", "runs", 1.25)
SCORE_MARGIN = 1.001


class Costs:
    """What each run of a section cost by every measure that applies, and whether it `succeeded`."""

    def __init__(self, section: Section) -> None:
        self.section, self.runs = section, _with_costs(section)
        self.measures = [WORK, TIME, RATE] if section.has_target else [Measure("size", section.score, SCORE_MARGIN)]
        runs, columns = self.runs, ["succeeded", *(measure.column for measure in self.measures)]
        seeds, distinct = pd.factorize(runs.seed, sort=True)
        self.seeds = len(distinct)
        places = (
            pd.Index(list(section.variants)).get_indexer(runs.variant),
            seeds,
            pd.Index(section.instances).get_indexer(runs.instance),
        )
        self._numbers = {label: number for number, label in enumerate(section.variants)}
        self._values = {}  # each column by variant, seed and instance, with NaN where there is no run
        for column in columns:
            self._values[column] = np.full((len(section.variants), self.seeds, len(section.instances)), np.nan)
            self._values[column][places] = runs[column].to_numpy(float)

    def measures_of(self, variants: Sequence[str]) -> list[Measure]:
        """Those that all these variants have, with the one that decides first. A solver may count no evaluations."""
        numbers = [self._numbers[label] for label in variants]
        ran = ~np.isnan(self._values["succeeded"][numbers])
        return [each for each in self.measures if not np.isnan(self._values[each.column][numbers][ran]).any()]

    def samples(self, matches: Sequence[Sequence[str]], measure: Measure) -> list[Sample]:
        """The runs that pair up. Each match lists the variants that meet, and each place in it gives one sample.

        A sample has a column for each match and instance, in that order. It holds only the seeds that all of the
        match's variants ran there.
        """
        numbers = np.array([[self._numbers[label] for label in match] for match in matches]).T
        costs, successes = (
            self._values[column][numbers].transpose(0, 2, 1, 3).reshape(len(numbers), self.seeds, -1)
            for column in (measure.column, "succeeded")
        )
        shared = ~np.isnan(successes).any(axis=0)
        costs, successes = (np.where(shared, each, 0)[:, shared.any(axis=1)] for each in (costs, successes))
        return [Sample(*both) for both in zip(costs, successes, strict=True)]


def _with_costs(section: Section) -> pd.DataFrame:
    runs = section.runs
    if not section.has_target:
        return runs.assign(succeeded=1.0, size=runs.groupby("instance")[section.score].transform(_comparable))
    succeeded, budget = runs.success == 1, runs.evaluation_budget.astype(float)
    # A run that failed is charged its whole budget, and in the other unit what that buys its variant.
    rates = (runs.evaluations / runs.runtime).rename("rate")
    rate = rates.groupby([runs.instance, runs.variant]).transform("median").fillna(rates.median())
    work = runs.evaluations.fillna(budget).fillna(runs.seconds * rate)
    time = runs.time_to_best.where(succeeded, runs.runtime).fillna(runs.seconds).fillna(budget / rate.where(rate > 0))
    counts_work = (runs.evaluations > 0).groupby(runs.variant).transform("any")
    counts_work |= runs.evaluations.isna().groupby(runs.variant).transform("all")
    return runs.assign(
        succeeded=succeeded.astype(float),
        work=work.clip(lower=1).where(counts_work),
        time=time.clip(lower=LEAST_TIME),
        tries=1.0,
    )


def expected_cost(runs: pd.DataFrame, measure: Measure) -> float:
    """All that these runs cost, whether they succeeded or not, for each one that did."""
    if runs[measure.column].isna().all():
        return math.nan
    return float(runs[measure.column].sum() / runs.succeeded.sum()) if runs.succeeded.any() else math.inf


def _comparable(scores: pd.Series) -> pd.Series:
    """One instance's scores, shifted by their mean if one is 0, as in a shifted geometric mean."""
    return _with_ties(scores + ((scores.mean() or 1) if scores.min() == 0 else 0))


def _with_ties(radii: pd.Series) -> pd.Series:
    """Radii that differ by polish alone become equal."""
    least, tied = 0.0, {}
    for radius in np.unique(radii):
        least = tied[radius] = radius if radius > least * (1 + TIE) else least
    return radii.map(tied)
