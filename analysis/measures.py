"""What variants are compared by: the work to reach a target, as in COCO, or else R0 at the end of a fixed budget."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from qpas.analysis.study import Section

TIE = 1e-7  # radii closer than this share are the same; it is the tolerance of the paper solver's bisection
LEAST_TIME = 1e-6  # seconds


class Measure(NamedTuple):
    column: str  # of `with_costs`
    noun: str
    margin: float  # variants whose ratio is surely within this factor count as the same


# 1.25 is the usual margin of equivalence tests. For radii, 0.1% is about what a tenfold budget gains a good solver.
WORK, TIME, RATE = Measure("work", "work", 1.25), Measure("time", "time", 1.25), Measure("tries", "runs", 1.25)
RADIUS = Measure("size", "R0", 1.001)
INERTIA = Measure("size", "inertia", 1.001)
SCORES = {"R0": RADIUS, "inertia": INERTIA}  # whose differences are given in percent


def with_costs(section: Section) -> pd.DataFrame:
    """The section's runs, with what each cost by every measure that applies, and whether it `succeeded`."""
    runs = section.runs
    if not section.has_target:
        return runs.assign(succeeded=1.0, size=runs.groupby("instance")[section.score].transform(_with_ties))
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


def _with_ties(radii: pd.Series) -> pd.Series:
    """Radii that differ by polish alone become equal."""
    least, tied = 0.0, {}
    for radius in np.unique(radii):
        least = tied[radius] = radius if radius > least * (1 + TIE) else least
    return radii.map(tied)
