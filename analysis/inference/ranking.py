"""Variants ranked across instances, as in Demšar (2006): Friedman's test, then Wilcoxon's with Holm's correction.

Here the unit of evidence is the instance, so these tests speak of instances like the ones that were run.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from qpas.analysis.inference.effects import Tally
from qpas.analysis.inference.measures import Costs, Measure
from qpas.analysis.inference.statistics import ALPHA, ROUNDING, Difference, Sample
from qpas.problem.instance import Floats

FEWEST_INSTANCES = 6  # on five, even a clean sweep has a chance of 1/16
ROUNDING_DIGITS = 12  # of a difference of logarithms, so that rounding errors break no tie
MOST_EXACT = 50  # instances; with more, Wilcoxon's test takes the normal approximation
NEVER = 1000.0  # the logarithm of the cost of a variant that never succeeded: behind all others, level with its like


@dataclass(frozen=True)
class Pair:
    tally: Tally  # of the first variant against the second
    p: float  # Wilcoxon's, with Holm's correction for all the pairs
    sign: int  # -1 if the first is clearly ahead, 1 if it is clearly behind, and otherwise 0


@dataclass(frozen=True)
class Ranking:
    measure: Measure
    instances: list[str]
    left_out: list[str]  # instances on which no seed was run by every variant
    seeds: tuple[int, int]  # the fewest and the most that an instance has
    mean_ranks: dict[str, float]  # the least first
    firsts: dict[str, int]  # the instances on which no other variant is ahead
    friedman: float | None  # p; two variants need no such test
    pairs: dict[tuple[str, str], Pair]  # in both orders
    shared_luck: bool  # whether a seed that is lucky on one instance is so on the others

    @property
    def ranks_differ(self) -> bool:
        """Friedman's conclusion. Where luck is shared his p is too small, and some pair must bear it out."""
        borne_out = not self.shared_luck or any(pair.sign for pair in self.pairs.values())
        return self.friedman is not None and self.friedman <= ALPHA and borne_out

    @property
    def fewest_instances(self) -> int:
        """The number of instances on which a clean sweep could separate one of the pairs."""
        return math.ceil(math.log2(len(self.pairs) / ALPHA))

    @property
    def groups(self) -> list[list[str]]:
        """The bars of the critical-difference diagram: the longest runs of neighbours in rank with no clear pair."""
        labels, groups, reached = list(self.mean_ranks), [], 0
        for start in range(len(labels)):
            end = max(start + 1, reached)
            while end < len(labels) and not any(self.pairs[each, labels[end]].sign for each in labels[start:end]):
                end += 1
            if end > max(start + 1, reached):
                groups.append(labels[start:end])
            reached = end
        return groups


def ranking_of(costs: Costs) -> Ranking | None:
    """None unless there are two variants, and an instance and a seed that all the variants ran."""
    from scipy import stats  # its import takes a second, which a sweep of a few instances is spared

    labels, names = list(costs.section.variants), np.array(costs.section.instances, dtype=object)
    measure = costs.measures_of(labels)[0]
    whole = costs.samples([labels], measure)
    if len(labels) < 2 or not (complete := whole[0].runs > 0).any():
        return None
    samples = dict(zip(labels, (sample.columns(complete) for sample in whole), strict=True))
    levels = pd.DataFrame({label: _levels(sample) for label, sample in samples.items()})
    gaps = {pair: _gaps(levels[pair[0]], levels[pair[1]]) for pair in combinations(labels, 2)}
    gaps |= {pair[::-1]: -each for pair, each in gaps.items()}
    ranks = pd.DataFrame({a: 1 + sum((np.sign(gaps[a, b]) + 1) / 2 for b in labels if b != a) for a in labels})
    friedman = None
    if len(labels) > 2:
        friedman = (
            float(stats.friedmanchisquare(*ranks.T.to_numpy()).pvalue) if any(map(np.any, gaps.values())) else 1.0
        )
    raw = {pair: _wilcoxon(gaps[pair]) for pair in combinations(labels, 2)}
    shared_luck, pairs = _luck_is_shared(list(samples.values())), {}
    for (a, b), p in zip(raw, holm(list(raw.values())), strict=True):
        sign = int(np.sign(np.sign(gaps[a, b]) @ stats.rankdata(np.abs(gaps[a, b]))))
        clear = p <= ALPHA and (friedman or 0) <= ALPHA
        if clear and shared_luck:  # then the instances repeat one piece of evidence, and only the seeds add to it
            difference = Difference(samples[a], samples[b])
            clear = difference.excludes_zero(ALPHA / len(raw)) and sign * difference.estimate > 0
        tally = Tally(*(int(np.sum(np.sign(gaps[a, b]) == direction)) for direction in (-1, 0, 1)))
        pairs[a, b], pairs[b, a] = Pair(tally, p, sign * clear), Pair(Tally(*tally[::-1]), p, -sign * clear)
    runs = samples[labels[0]].runs
    return Ranking(
        measure,
        names[complete].tolist(),
        names[~complete].tolist(),
        (int(runs.min()), int(runs.max())),
        ranks.mean().sort_values(kind="stable").to_dict(),
        ranks.eq(ranks.min(axis=1), axis=0).sum().to_dict(),
        friedman,
        pairs,
        shared_luck,
    )


def holm(values: list[float]) -> list[float]:
    """Holm's correction of these p-values, in their order."""
    order, corrected = np.argsort(values), np.empty(len(values))
    corrected[order] = np.maximum.accumulate(np.sort(values) * np.arange(len(values), 0, -1))
    return np.minimum(corrected, 1).tolist()


def _levels(sample: Sample) -> Floats:
    """The logarithm of the cost of a success on each instance."""
    successes = sample.successes.sum(axis=0)
    return np.where(successes > 0, np.log(sample.costs.sum(axis=0) / np.maximum(successes, 1)), NEVER)


def _gaps(ours: pd.Series, theirs: pd.Series) -> Floats:
    gaps = (ours - theirs).to_numpy()
    return np.round(gaps, ROUNDING_DIGITS)


def _wilcoxon(gaps: Floats) -> float:
    """The signed-rank test's p. Instances that tie are dropped, as Wilcoxon did."""
    from scipy import stats

    if len(gaps := gaps[gaps != 0]) > MOST_EXACT:
        return float(stats.wilcoxon(gaps).pvalue)
    # SciPy takes about a second for an exact p with tied ranks, so the rank sums are counted here.
    ranks = np.rint(2 * stats.rankdata(np.abs(gaps))).astype(int)  # doubled, since ties share half ranks
    chances = np.ones(1)  # of each sum of the ranks of the instances that are lost
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return min(2 * float(chances[: min(ranks[gaps > 0].sum(), ranks[gaps < 0].sum()) + 1].sum()), 1.0)


def _luck_is_shared(samples: list[Sample]) -> bool:
    """Whether the instances agree on which seeds favour a variant: Friedman's test of the seeds, over all variants."""
    from scipy import stats

    costs = np.array([sample.costs for sample in samples])  # by variant, seed and instance
    variants, seeds, instances = costs.shape
    if seeds < 2 or instances < 2:
        return False
    logarithms = np.log(np.where(costs > 0, costs, np.nan))
    luck = np.round(
        logarithms - logarithms.mean(axis=0), ROUNDING_DIGITS
    )  # what every variant has of a seed favours none
    ranks = stats.rankdata(luck, axis=1, nan_policy="omit")
    ranks = np.nan_to_num(ranks - np.nanmean(ranks, axis=1, keepdims=True))
    agreement = (seeds - 1) * (ranks.sum(axis=2) ** 2).sum(axis=1) / np.maximum((ranks**2).sum(axis=(1, 2)), ROUNDING)
    return bool(stats.chi2.sf(agreement.mean() * (variants - 1), (variants - 1) * (seeds - 1)) <= ALPHA)
