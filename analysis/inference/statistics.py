"""The estimate, interval and test behind a verdict.

The unit of evidence is the seed, because one seed's runs on several instances are not independent. The two variants'
seeds are taken as separate samples: a search forgets its start, and five pairs could never give a p below 1/16.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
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
        """Those columns alone, without the seeds that have no run in them."""
        costs, successes = (np.compress(np.asarray(chosen), values, axis=1) for values in self)
        return Sample(costs[costs.any(axis=1)], successes[costs.any(axis=1)])

    @property
    def runs(self) -> NDArray[np.intp]:
        """How many there are in each column."""
        return np.count_nonzero(self.costs, axis=0)

    @property
    def level(self) -> float:
        return float(_level(self.costs.sum(axis=0), self.successes.sum(axis=0)))

    @property
    def pulls(self) -> Floats:
        """The jackknife: how much each seed raises the level."""
        without = _level(*(values.sum(axis=0) - values for values in self))[self.costs.any(axis=1)]
        return without.mean() - without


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
        successes, runs = sample.successes.sum(axis=0), sample.runs
        seeds = int(sample.costs.any(axis=1).sum())
        count_error = math.sqrt(np.sum((1 - successes / runs) / (successes + NO_SUCCESS))) / len(runs)
        if runs.min() < 2:
            return cls(seeds, math.inf, 0.0, count_error)
        pulls = sample.pulls
        squares = float(pulls @ pulls)
        if squares < ROUNDING**2:
            return cls(seeds, 0.0, 0.0, count_error)
        return cls(seeds, math.sqrt(squares * (seeds - 1) / seeds), float(np.sum(pulls**3)) / squares**1.5, count_error)


class Contrast(ABC):
    """The levels of some samples, less those of others. A subclass names the samples, and gives the test."""

    @property
    @abstractmethod
    def terms(self) -> list[tuple[int, Sample]]:
        """Each sample with its sign, 1 or -1."""

    @property
    @abstractmethod
    def p(self) -> float:
        """The chance of an estimate as far from zero, if the truth is zero."""

    @cached_property
    def estimate(self) -> float:
        total = math.fsum(sign * sample.level for sign, sample in self.terms)
        return 0.0 if abs(total) < ROUNDING else total

    @cached_property
    def _spreads(self) -> list[_Spread]:
        return [_Spread.of(sample) for _, sample in self.terms]

    @property
    def seeds(self) -> int:
        return min(spread.seeds for spread in self._spreads)

    @cached_property
    def open_ends(self) -> tuple[bool, bool]:
        """Whether the truth may lie any distance below, and above: a variant never succeeded on some instance."""
        failing = {sign for sign, sample in self.terms if not sample.successes.any(axis=0).all()}
        return -1 in failing, 1 in failing

    def reaches(self, alpha: float = ALPHA) -> tuple[float, float]:
        """From the estimate down and up to the interval's ends: Student's interval, longer towards a long tail."""
        if math.isinf(error := math.hypot(*(spread.error for spread in self._spreads))):
            return math.inf, math.inf
        least = NormalDist().inv_cdf(1 - alpha / 2) * math.hypot(*(spread.count_error for spread in self._spreads))
        if not error:
            return least, least
        student = float(stdtrit(self.seeds - 1, 1 - alpha / 2))  # one sample's freedom, since any may dominate
        signed = zip(self.terms, self._spreads, strict=True)
        skew = sum(sign * spread.skew * (spread.error / error) ** 3 for (sign, _), spread in signed)
        tail = min(max(TAIL * skew, -LONGEST_TAIL), LONGEST_TAIL)
        return max((student + max(-tail, 0)) * error, least), max((student + max(tail, 0)) * error, least)

    def interval(self, alpha: float = ALPHA) -> tuple[float, float]:
        (down, up), (open_below, open_above) = self.reaches(alpha), self.open_ends
        return -math.inf if open_below else self.estimate - down, math.inf if open_above else self.estimate + up

    def excludes_zero(self, alpha: float = ALPHA) -> bool:
        low, high = self.interval(alpha)
        return low > 0 or high < 0

    def sign(self, tests: int = 1) -> int:
        """-1 or 1 if the contrast is clear, among so many that are tested together; otherwise 0.

        The test and the interval must both show it, and one of them even after Bonferroni's correction. That
        cannot be asked of the test alone, because five seeds bound its p at 1/126.
        """
        clear = self.excludes_zero() and self.p <= (ALPHA if self.excludes_zero(ALPHA / tests) else ALPHA / tests)
        return int(np.sign(self.estimate)) if clear else 0


@dataclass(frozen=True)
class Difference(Contrast):
    """The logarithm of the ratio of our cost to theirs, averaged over the instances. Below zero is better."""

    ours: Sample
    theirs: Sample

    @property
    def terms(self) -> list[tuple[int, Sample]]:
        return [(1, self.ours), (-1, self.theirs)]

    @cached_property
    def p(self) -> float:
        """The permutation test: the share of ways to deal the seeds to the two variants that differ as much."""
        costs, successes = (np.vstack(both) for both in zip(self.ours, self.theirs, strict=True))
        dealt = _relabellings(len(self.ours.costs), len(self.theirs.costs))
        gaps = _level(dealt @ costs, dealt @ successes) - _level((1 - dealt) @ costs, (1 - dealt) @ successes)
        return float(np.mean(~(np.abs(gaps) < abs(self.estimate) - ROUNDING)))

    def seeds_needed(self, margin: float, tests: int = 1) -> int | None:
        """About how many seeds would find a difference of the size seen, or of `margin` if that is larger."""
        error = math.hypot(*(max(spread.error, spread.count_error) for spread in self._spreads))
        if math.isinf(error):
            return None
        quantiles = NormalDist().inv_cdf(1 - ALPHA / tests / 2) + NormalDist().inv_cdf(POWER)
        square = max(self.estimate**2 - error**2, margin**2)  # noise adds its own square to that of the size seen
        return math.ceil(self.seeds * (quantiles * error) ** 2 / square)


@dataclass(frozen=True)
class Interaction(Contrast):
    """How much one key's difference changes with another key. It is zero where their ratios only multiply.

    All four samples have the same seeds.
    """

    one: Difference
    other: Difference

    @property
    def terms(self) -> list[tuple[int, Sample]]:
        return [(1, self.one.ours), (1, self.other.theirs), (-1, self.one.theirs), (-1, self.other.ours)]

    @cached_property
    def p(self) -> float:
        """Freedman and Lane's permutation test, on each seed's residual once both keys' own effects are taken out."""
        residuals = np.concatenate(
            [(self.seeds - 1) * each.pulls + sign * self.estimate / 4 for sign, each in self.terms]
        )
        contrasts = (2 * _relabellings(2 * self.seeds, 2 * self.seeds) - 1) @ residuals / self.seeds
        return float(np.mean(~(np.abs(contrasts) < abs(self.estimate) - ROUNDING)))


def unequal(parts: list[Difference], tests: int = 1) -> bool:
    """Whether some two of these differences, one for each instance, are clearly not the same."""
    alpha = ALPHA / tests / max(math.comb(len(parts), 2), 1)
    ranked = [(part.estimate, *part.reaches(alpha), *part.open_ends) for part in parts]
    return any(
        high - low > math.hypot(up, down) and not open_above and not open_below
        for low, _, up, _, open_above in ranked
        for high, down, _, open_below, _ in ranked
    )


@lru_cache(maxsize=16)
def _relabellings(ours: int, theirs: int) -> Floats:
    """Rows that mark `ours` of all the seeds. The first is the true one, which keeps a random subset exact."""
    seeds = ours + theirs
    if math.comb(seeds, ours) <= RELABELLINGS:
        return np.array([np.isin(range(seeds), chosen) for chosen in combinations(range(seeds), ours)], float)
    true = (np.arange(seeds) < ours).astype(float)
    return np.vstack([true, np.random.default_rng(0).permuted(np.tile(true, (RELABELLINGS, 1)), axis=1)])
