"""The tests behind a verdict. The unit of evidence is the seed, because one seed's runs are not independent."""

import math
from collections.abc import Sequence

import numpy as np

from qpas.problem.instance import Floats

ALPHA = 0.05
RESAMPLES = 2000


def signed_rank(differences: Floats) -> tuple[float, int]:
    """Wilcoxon's two-sided p, and the sign of the side that holds the greater ranks."""
    from scipy import stats  # slow to import, and the default sweep has too few seeds to need it

    if not np.any(differences):
        return 1.0, 0
    nonzero = differences[differences != 0]
    return float(stats.wilcoxon(differences).pvalue), int(np.sign(stats.rankdata(abs(nonzero)) @ np.sign(nonzero)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that, of all the comparisons together, at most ALPHA claim a difference that is not there."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return adjusted.clip(max=1).tolist()


def seeds_needed(comparisons: int) -> int:
    """The fewest seeds with which a test can pass: n seeds that all agree give p = 2 / 2ⁿ."""
    return math.floor(math.log2(2 * comparisons / ALPHA)) + 1


def interval(values: Floats) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the mean; NaN for a single value."""
    from scipy import stats

    if len(values) < 2:
        return math.nan, math.nan
    if np.ptp(values) == 0:
        return float(values[0]), float(values[0])
    result = stats.bootstrap((values,), np.mean, n_resamples=RESAMPLES, method="percentile", rng=0)
    return float(result.confidence_interval.low), float(result.confidence_interval.high)
