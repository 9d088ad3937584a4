"""The estimate, interval and test behind a verdict.

The unit of evidence is the seed, because one seed's runs on several instances are not independent. The two variants'
seeds are taken as separate samples: a search forgets its start, and five pairs could never give a p below 1/16.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit  # Student's quantile; scipy.stats would add a second to every sweep

from qpas.problem.instance import Floats

ALPHA = 0.05
POWER = 0.9  # the chance that the advised number of seeds finds a difference
RELABELLINGS = 4999  # all of them are tried where there are no more than this
NO_SUCCESS = 0.5  # successes to count where there was none, so that the expected work has a finite lower estimate
# Standard errors added towards a long tail, for each unit of skew and at most. Edgeworth's series gives half as much
# at 95%, but a few seeds show only part of the skew; simulations set the allowance for the rest.
TAIL, LONGEST_TAIL = 2.9, 1.5
ROUNDING = 1e-12  # differences of logarithms below this are ties


class Sample(NamedTuple):
    """One variant's runs, with a row for each seed and a column for each instance. Both are 0 where a run is missing.

    The quantity compared is Σ costs / Σ successes in each column. With work for the cost it is COCO's expected running
    time. With R0 for the cost, and every run a success, it is the mean R0.
    """

    costs: Floats
    successes: Floats

    def columns(self, chosen: ArrayLike) -> "Sample":
        return Sample(*(np.compress(np.asarray(chosen), values, axis=1) for values in self))


def _level(costs: Floats, successes: Floats) -> Floats:
    """The mean over the instances of log(cost of a success), from sums over seeds. NaN if an instance has no run."""
    return np.log(np.where(costs > 0, costs, np.nan) / np.maximum(successes, NO_SUCCESS)).mean(axis=-1)


class _Spread(NamedTuple):
    """How far one sample's level may be from the truth."""

    seeds: int
    error: float  # the jackknife's standard error
    skew: float  # of the estimate
    count_error: float  # what the number of successes alone implies, which the jackknife misses when they are few

    @classmethod
    def of(cls, sample: Sample) -> "_Spread":
        costs, successes = (values.sum(axis=0) for values in sample)
        runs = np.count_nonzero(sample.costs, axis=0)
        seeds = int(sample.costs.any(axis=1).sum())
        count_error = math.sqrt(np.sum((1 - successes / runs) / (successes + NO_SUCCESS))) / len(runs)
        if runs.min() < 2:
            return cls(seeds, math.inf, 0.0, count_error)
        without = _level(costs - sample.costs, successes - sample.successes)[sample.costs.any(axis=1)]
        pulls = without.mean() - without
        squares = float(pulls @ pulls)
        if squares < ROUNDING**2:
            return cls(seeds, 0.0, 0.0, count_error)
        return cls(seeds, math.sqrt(squares * (seeds - 1) / seeds), float(np.sum(pulls**3)) / squares**1.5, count_error)


@dataclass(frozen=True)
class Difference:
    """The logarithm of the ratio of our cost to theirs, averaged over the instances. Below zero is better."""

    ours: Sample
    theirs: Sample

    @cached_property
    def estimate(self) -> float:
        ours, theirs = (_level(*(values.sum(axis=0) for values in sample)) for sample in (self.ours, self.theirs))
        return 0.0 if abs(ours - theirs) < ROUNDING else float(ours - theirs)

    @cached_property
    def _spreads(self) -> tuple[_Spread, _Spread]:
        return _Spread.of(self.ours), _Spread.of(self.theirs)

    @property
    def seeds(self) -> int:
        return min(spread.seeds for spread in self._spreads)

    @property
    def open_ends(self) -> tuple[bool, bool]:
        """Whether the truth may lie any distance below, and above: a variant never succeeded on some instance."""
        return not self.theirs.successes.any(axis=0).all(), not self.ours.successes.any(axis=0).all()

    def reaches(self, alpha: float = ALPHA) -> tuple[float, float]:
        """From the estimate down and up to the interval's ends: Student's interval, longer towards a long tail."""
        ours, theirs = self._spreads
        if math.isinf(error := math.hypot(ours.error, theirs.error)):
            return math.inf, math.inf
        normal = NormalDist().inv_cdf(1 - alpha / 2)
        least = normal * math.hypot(ours.count_error, theirs.count_error)
        if not error:
            return least, least
        student = float(stdtrit(self.seeds - 1, 1 - alpha / 2))  # one sample's freedom, since either may dominate
        skew = ours.skew * (ours.error / error) ** 3 - theirs.skew * (theirs.error / error) ** 3
        tail = min(max(TAIL * skew, -LONGEST_TAIL), LONGEST_TAIL)
        return max((student + max(-tail, 0)) * error, least), max((student + max(tail, 0)) * error, least)

    def interval(self, alpha: float = ALPHA) -> tuple[float, float]:
        (down, up), (open_below, open_above) = self.reaches(alpha), self.open_ends
        return -math.inf if open_below else self.estimate - down, math.inf if open_above else self.estimate + up

    @cached_property
    def p(self) -> float:
        """The permutation test: the share of ways to deal the seeds to the two variants that differ as much."""
        costs, successes = (np.vstack(both) for both in zip(self.ours, self.theirs, strict=True))
        dealt = _relabellings(len(self.ours.costs), len(self.theirs.costs))
        gaps = _level(dealt @ costs, dealt @ successes) - _level((1 - dealt) @ costs, (1 - dealt) @ successes)
        return float(np.mean(~(np.abs(gaps) < abs(self.estimate) - ROUNDING)))

    def sign(self, tests: int = 1) -> int:
        """-1 or 1 if the difference is clear, among so many that are tested together; otherwise 0.

        The exact test and the interval must both show it, and one of them even after Bonferroni's correction. That
        cannot be asked of the test alone, because five seeds bound its p at 1/126.
        """
        (low, high), (wide_low, wide_high) = self.interval(), self.interval(ALPHA / tests)
        clear = low * high > 0 and self.p <= (ALPHA if wide_low * wide_high > 0 else ALPHA / tests)
        return int(np.sign(self.estimate)) if clear else 0

    def seeds_needed(self, margin: float, tests: int = 1) -> int | None:
        """About how many seeds would find a difference of the size seen, or of `margin` if that is larger."""
        error = math.hypot(*(max(spread.error, spread.count_error) for spread in self._spreads))
        if math.isinf(error):
            return None
        quantiles = NormalDist().inv_cdf(1 - ALPHA / tests / 2) + NormalDist().inv_cdf(POWER)
        square = max(self.estimate**2 - error**2, margin**2)  # noise adds its own square to that of the size seen
        return math.ceil(self.seeds * (quantiles * error) ** 2 / square)


def unequal(parts: list[Difference], tests: int = 1) -> bool:
    """Whether some two of these differences, one for each instance, are clearly not the same."""
    alpha = ALPHA / tests / max(math.comb(len(parts), 2), 1)
    ranked = [(part.estimate, *part.reaches(alpha), *part.open_ends) for part in parts]
    return any(
        high - low > math.hypot(up, down) and not open_above and not open_below
        for low, _, up, _, open_above in ranked
        for high, down, _, open_below, _ in ranked
    )


@lru_cache(maxsize=4)
def _relabellings(ours: int, theirs: int) -> Floats:
    """Rows that mark `ours` of all the seeds. The first is the true one, which keeps a random subset exact."""
    seeds = ours + theirs
    if math.comb(seeds, ours) <= RELABELLINGS:
        return np.array([np.isin(range(seeds), chosen) for chosen in combinations(range(seeds), ours)], float)
    true = (np.arange(seeds) < ours).astype(float)
    return np.vstack([true, np.random.default_rng(0).permuted(np.tile(true, (RELABELLINGS, 1)), axis=1)])
