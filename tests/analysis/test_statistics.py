"""Seeded simulations: the test and the interval must mean what they say."""

import math

import numpy as np
import pytest
from scipy import stats

from qpas.analysis.inference.statistics import Difference, Interaction, Sample

from support import SEED

TRIALS = 500
ERROR = 3 * math.sqrt(0.05 * 0.95 / TRIALS)  # of a simulated share
# How a run's cost is drawn, and the budget at which it is censored.
COSTS = {
    "exponential": (lambda rng, size: rng.exponential(1, size), math.inf),
    "lognormal": (lambda rng, size: rng.lognormal(0, 1, size), math.inf),
    "whole numbers": (lambda rng, size: rng.geometric(0.6, size), math.inf),
    "mostly tied radii": (lambda rng, size: 1 + 0.01 * (rng.random(size) < 0.4) * rng.exponential(1, size), math.inf),
    "a third censored": (lambda rng, size: rng.exponential(1, size), 1.1),
    "censored and tied": (lambda rng, size: rng.geometric(0.3, size), 5),
}


def sample(kind, rng, seeds, factor=1.0, instances=1):
    """A seed has the same luck on every instance, which a test that took its runs for independent would miss."""
    draw, budget = COSTS[kind]
    costs = factor * draw(rng, (seeds, 1)) * np.ones(instances)
    return Sample(np.minimum(costs, budget), (costs <= budget).astype(float))


@pytest.mark.parametrize("seeds", [5, 15, 50])
@pytest.mark.parametrize("kind", COSTS)
def test_equal_variants_are_seldom_told_apart(kind, seeds):
    rng = np.random.default_rng(SEED)
    trials = [Difference(*(sample(kind, rng, seeds, instances=3) for _ in "ab")) for _ in range(TRIALS)]
    assert np.mean([trial.sign() != 0 for trial in trials]) <= 0.05 + ERROR


@pytest.mark.parametrize("seeds", [5, 15])
@pytest.mark.parametrize("kind", ["lognormal", "censored and tied"])
def test_eight_equal_variants_are_seldom_told_from_their_baseline(kind, seeds):
    rng, errors = np.random.default_rng(SEED), 0
    for _ in range(TRIALS // 2):
        baseline = sample(kind, rng, seeds)
        errors += any(Difference(sample(kind, rng, seeds), baseline).sign(tests=8) for _ in range(8))
    assert errors / (TRIALS // 2) <= 0.05 + ERROR


@pytest.mark.parametrize("factor", [1, 2])
@pytest.mark.parametrize("seeds", [5, 15, 50])
@pytest.mark.parametrize("kind", COSTS)
def test_intervals_cover_the_truth(kind, seeds, factor):
    rng = np.random.default_rng(SEED)
    truth = Difference(sample(kind, rng, 10**6, factor), sample(kind, rng, 10**6)).estimate * (factor != 1)
    truth = math.log(factor) if math.isinf(COSTS[kind][1]) else truth
    ends = [Difference(sample(kind, rng, seeds, factor), sample(kind, rng, seeds)).interval() for _ in range(TRIALS)]
    assert np.mean([low - 1e-12 <= truth <= high + 1e-12 for low, high in ends]) >= 0.93


@pytest.mark.parametrize("kind", ["exponential", "whole numbers"])
def test_three_times_the_work_is_found_with_forty_seeds(kind):
    rng = np.random.default_rng(SEED)
    assert np.mean([Difference(sample(kind, rng, 40, 3), sample(kind, rng, 40)).sign() for _ in range(200)]) > 0.9


@pytest.mark.parametrize("kind", ["lognormal", "whole numbers"])
def test_p_is_exact_even_with_ties(kind):
    rng = np.random.default_rng(SEED)
    for _ in range(10):
        ours, theirs = sample(kind, rng, 5, 2), sample(kind, rng, 5)
        exact = stats.permutation_test(
            (ours.costs[:, 0], theirs.costs[:, 0]), lambda a, b: abs(a.sum() - b.sum()), alternative="greater"
        )
        assert Difference(ours, theirs).p == pytest.approx(exact.pvalue)


def test_the_estimate_is_the_geometric_mean_of_the_ratios_of_expected_work():
    ours = Sample(np.array([[10.0, 4], [30, 4]]), np.array([[1.0, 1], [0, 1]]))
    theirs = Sample(np.array([[4.0, 2], [6, 2]]), np.ones((2, 2)))
    assert math.exp(Difference(ours, theirs).estimate) == pytest.approx(math.sqrt(40 / 5 * 4 / 2))


def interaction(kind, rng, seeds, factors):
    one, other, third, fourth = (sample(kind, rng, seeds, factor, instances=3) for factor in factors)
    return Interaction(Difference(one, other), Difference(third, fourth))


@pytest.mark.parametrize("seeds", [5, 15, 50])
@pytest.mark.parametrize("kind", COSTS)
def test_ratios_that_only_multiply_are_seldom_called_an_interaction(kind, seeds):
    """Censoring bends a product of whole numbers, so there only one of the two switches has an effect."""
    rng, factors = np.random.default_rng(SEED), (6, 3, 2, 1) if "tied" not in kind else (2, 1, 2, 1)
    factors = (1.2, 0.8, 0.6, 0.4) if kind == "a third censored" else factors
    assert np.mean([interaction(kind, rng, seeds, factors).sign() != 0 for _ in range(TRIALS)]) <= 0.05 + ERROR
