"""Reading a run's history."""

import math

import numpy as np
import pandas as pd

from qpas.analysis.measures import TIE
from qpas.problem.instance import Floats

TICK = 1e-3  # seconds: the history's resolution, and so the least time


def time_to(history: Floats, radius: float) -> float:
    """When a run first had a layout that small; infinite if it never did."""
    reached = history[history[:, 1] <= radius * (1 + TIE), 0]
    return max(float(reached.min()), TICK) if len(reached) else math.inf


def with_median_targets(runs: pd.DataFrame) -> pd.DataFrame:
    """For the charts of a fixed budget: the `time` of each run to its instance's median R0, and if it `succeeded`."""
    times = np.array(list(map(time_to, runs.history, runs.groupby("instance").R0.transform("median"))))
    return runs.assign(succeeded=np.isfinite(times), time=np.where(np.isfinite(times), times, runs.runtime))


def radius_at(history: Floats, times: Floats) -> Floats:
    """The best radius at each time. Before the first layout it is that layout's."""
    return history[(np.searchsorted(history[:, 0], times, side="right") - 1).clip(0), 1]
