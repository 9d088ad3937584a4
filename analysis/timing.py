"""How long runs took to reach a radius."""

import math

import numpy as np
import pandas as pd

from qpas.problem.instance import Floats

TIE = 1e-7  # radii closer than this share are the same; it is the tolerance of the paper solver's bisection
TICK = 1e-3  # seconds: the history's resolution, and so the least time


def time_to(history: Floats, radius: float) -> float:
    """When a run first had a layout that small; infinite if it never did."""
    reached = history[history[:, 1] <= radius * (1 + TIE), 0]
    return max(float(reached.min()), TICK) if len(reached) else math.inf


def with_targets(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds each instance's `target`, the median R0 of all its runs, and each run's `time_to_target`."""
    targets = runs.groupby("instance").R0.transform("median")
    return runs.assign(target=targets, time_to_target=list(map(time_to, runs.history, targets)))


def expected_running_time(runs: pd.DataFrame) -> float:
    """All the time spent before the target, by runs that got there or not, for each one that did."""
    reached = np.isfinite(runs.time_to_target)
    spent = runs.time_to_target.where(reached, runs.runtime).sum()
    return float(spent / reached.sum()) if reached.any() else math.inf


def radius_at(history: Floats, times: Floats) -> Floats:
    """The best radius at each time. Before the first layout it is that layout's."""
    return history[(np.searchsorted(history[:, 0], times, side="right") - 1).clip(0), 1]
