"""The curves of the charts: how R0 falls during a run, and how many runs have reached a target at each cost."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from qpas.analysis.inference.measures import TIE, TIME, WORK, Costs
from qpas.problem.instance import Floats

LEAST_COST = {TIME: 1e-3, WORK: 1.0}  # the resolution of a history: a millisecond, or one evaluation
POINTS = 150  # on a curve


class Curve(NamedTuple):
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None  # round y


Curves = dict[str, Curve]  # by variant


class Progress:
    """A section's runs against what they spent: evaluations wherever those set the budget or decide the verdicts.

    Without a target of the user's, the target of each instance is the median of its runs' final R0.
    """

    def __init__(self, costs: Costs) -> None:
        section, runs = costs.section, costs.runs
        self._variants, by_evaluations = list(section.variants), "evaluation_budget" in section.conditions
        if section.has_target:
            self.measure = costs.measures_of(self._variants)[0]
            cost = runs[self.measure.column]
            self._runs = runs.assign(spent=cost, needed=cost.where(runs.succeeded == 1, np.inf))
        else:
            counted = runs.history_by_evaluations.map(len).all() and (runs.evaluations > 0).any()
            self.measure = WORK if by_evaluations and counted else TIME
            runs = runs.assign(history=runs.history_by_evaluations) if self.measure == WORK else runs
            needed = list(map(self._cost_to, runs.history, runs.groupby("instance").R0.transform("median")))
            self._runs = runs.assign(spent=runs.evaluations if self.measure == WORK else runs.runtime, needed=needed)
        self.lacks_evaluations = by_evaluations and self.measure != WORK

    def convergence(self, instance: str) -> Curves:
        """The median of R0 above the least that was found, in percent, in a band that holds the middle half."""
        runs, curves = self._runs[self._runs.instance == instance], {}
        first = max(min(history[0, 0] for history in runs.history), LEAST_COST[self.measure])
        steps = np.geomspace(first, np.nanmax([runs.spent.max(), 2 * first]), POINTS)
        for variant, part in runs.groupby("variant"):
            excess = 100 * (np.array([_radius_at(history, steps) for history in part.history]) / runs.R0.min() - 1)
            band = np.percentile(excess, 25, axis=0, method="lower"), np.percentile(excess, 75, axis=0, method="higher")
            curves[variant] = Curve(steps, np.median(excess, axis=0), band)
        return curves

    def reached(self, instance: str) -> Curves:
        """The percentage of the runs that have reached the target."""
        runs = self._runs[self._runs.instance == instance]
        costs = runs.needed.where(np.isfinite(runs.needed), runs.spent).dropna().clip(lower=1e-6)
        if costs.empty:
            return {}
        steps = np.geomspace(0.8 * costs.min(), 1.2 * costs.max(), POINTS)
        return {variant: _share(part.needed, steps) for variant, part in runs.groupby("variant")}

    def profile(self) -> Curves:
        """Dolan and Moré's performance profile, over the (instance, seed) problems that every variant ran."""
        costs = self._runs.pivot(index=["instance", "seed"], columns="variant", values="needed").dropna()
        if costs.empty or len(self._variants) < 2:
            return {}
        ratios = costs.div(costs.min(axis=1), axis=0).fillna(np.inf)
        largest = np.max(ratios.to_numpy(), initial=2, where=np.isfinite(ratios.to_numpy()))
        return {variant: _share(ratios[variant], np.geomspace(1, 1.2 * largest, POINTS)) for variant in self._variants}

    def _cost_to(self, history: Floats, radius: float) -> float:
        """What a run had spent when it first had a layout that small; infinite if it never did."""
        reached = history[history[:, 1] <= radius * (1 + TIE), 0]
        return max(float(reached.min()), LEAST_COST[self.measure]) if len(reached) else math.inf


def _radius_at(history: Floats, steps: Floats) -> Floats:
    """The best radius at each step, which is infinite before the first layout."""
    return np.append(np.inf, history[:, 1])[np.searchsorted(history[:, 0], steps * (1 + 1e-12), side="right")]


def _share(values: pd.Series, steps: Floats) -> Curve:
    return Curve(steps, 100 * np.searchsorted(np.sort(values), steps, side="right") / len(values))
