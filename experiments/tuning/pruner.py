"""When to drop a trial before it has run on all the seeds.

Optuna's `MedianPruner` judges a trial by its best step, so one good seed would carry a poor setting to the end.
"""

import math
from statistics import fmean, median


class Pruner:
    def __init__(self) -> None:
        self._finished: list[list[float]] = []

    def add(self, scores: list[float]) -> None:
        """Take a finished trial's score on each seed. A trial that failed sets no standard."""
        if math.inf not in scores:
            self._finished.append(scores)

    def is_behind(self, scores: list[float]) -> bool:
        """Whether their mean is worse than that of the median finished trial on the same seeds."""
        others = [fmean(each[: len(scores)]) for each in self._finished]
        return bool(others) and fmean(scores) > median(others)
