"""The figures of each instance and variant."""

import math
from dataclasses import dataclass
from statistics import fmean

import pandas as pd

from qpas.analysis.inference.measures import TIE, TIME, WORK, Costs, Measure, expected_cost
from qpas.analysis.runs.instances import BestKnown


@dataclass(frozen=True)
class Cell:
    """All the runs of one variant on one instance. A figure that they do not have is NaN."""

    instance: str
    variant: str
    scores: dict[int, float]  # by seed
    best: float  # the least score, such as R0
    mean: float
    sd: float
    median: float
    best_run: pd.Series
    median_imbalance: float
    mean_time: float  # seconds to a run's best layout
    median_time: float
    mean_evaluations: float  # to a run's best layout
    best_known: BestKnown | None
    successes: int
    cannot_fit: bool  # whether the target is provably too small
    expected: dict[Measure, float]  # the cost of a success

    @property
    def runs(self) -> int:
        return len(self.scores)

    def gap(self, radius: float) -> float:
        """How far a radius is above the best known, in percent."""
        return 100 * (radius / self.best_known.radius - 1) if self.best_known else math.nan


def cells_of(costs: Costs) -> dict[str, list[Cell]]:
    """By instance, in the order of the tables."""
    section = costs.section
    found = dict(iter(costs.runs.groupby(["instance", "variant"])))
    return {
        name: [_cell(costs, name, label, found[name, label]) for label in section.variants if (name, label) in found]
        for name in section.instances
    }


def best_of(runs: pd.DataFrame) -> tuple[float, float, float]:
    """The seed paper's three figures: the least R0, that run's J, and the mean time to a run's best layout."""
    best = runs.loc[runs.R0.idxmin()]
    return best.R0, best.J, runs.time_to_best.mean()


def least(figures: list[float]) -> list[bool]:
    """Which of these are the least, or tie with it."""
    lowest = min((figure for figure in figures if math.isfinite(figure)), default=-math.inf)
    return [figure <= lowest * (1 + TIE) for figure in figures]


def least_means(cells: list[Cell]) -> list[bool]:
    """Which of an instance's cells have the least mean. None has, if the seeds that they share favour another."""
    leaders = least([cell.mean for cell in cells])
    shared = set.intersection(*(set(cell.scores) for cell in cells))
    if shared and leaders != least([fmean(cell.scores[seed] for seed in shared) for cell in cells]):
        return [False] * len(cells)
    return leaders


def _cell(costs: Costs, instance: str, variant: str, runs: pd.DataFrame) -> Cell:
    scores = runs[costs.section.score]
    last_gains = [
        history[-1, 0] if len(history) else math.nan for history in runs.history_by_evaluations[scores.notna()]
    ]
    return Cell(
        instance,
        variant,
        dict(zip(runs.seed, scores, strict=True)),
        best=scores.min(),
        mean=scores.mean(),
        sd=scores.std() if scores.nunique() > 1 or scores.count() < 2 else 0.0,  # equal radii leave no rounding error
        median=scores.median(),
        best_run=runs.iloc[scores.fillna(math.inf).argmin()],
        median_imbalance=runs.J.median(),
        mean_time=runs.time_to_best.mean(),
        median_time=runs.time_to_best.median(),
        mean_evaluations=pd.Series(last_gains, dtype=float).mean(skipna=False),
        best_known=costs.section.best_known.get(instance),
        successes=int(runs.succeeded.sum()),
        cannot_fit=bool((runs.fit == "cannot fit").any()),
        expected={each: expected_cost(runs, each) for each in (WORK, TIME) if costs.section.has_target},
    )
