"""Ranks across instances, against SciPy and in seeded simulations."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from qpas.analysis.inference.findings import Findings
from qpas.analysis.inference.ranking import holm

from studies import JUMPS, lines_of, said_of, section_of, synthetic, targeted
from support import SEED

TEN = "abcdefghij"


def ranking_of(runs):
    return Findings(section_of(runs)).ranking


@pytest.mark.parametrize("shared_luck", [False, True])
@pytest.mark.parametrize(("solvers", "seeds"), [(2, 5), (3, 5), (3, 15), (3, 50)])
def test_equal_solvers_seldom_differ_in_rank(solvers, seeds, shared_luck):
    """With shared luck, a seed draws the same noise on every instance, which the textbook's tests would miss."""
    section, rng, trials = section_of(synthetic(JUMPS[:solvers], seeds, TEN)), np.random.default_rng(SEED), 120
    claims = 0
    for _ in range(trials):
        noise = rng.normal(0, 1, (solvers * seeds, 1 if shared_luck else len(TEN))) * np.ones(len(TEN))
        ranking = Findings(replace(section, runs=section.runs.assign(R0=100 + noise.ravel()))).ranking
        claims += any(pair.sign for pair in ranking.pairs.values()) or ranking.ranks_differ
    assert claims / trials <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / trials)


@pytest.mark.parametrize("rng", range(SEED, SEED + 5))
def test_three_seeds_rank_a_solver_that_is_ahead_on_ten_instances_of_ten(rng):
    runs = synthetic(JUMPS[:2], seeds=3, instances=TEN, radius={"random": 0.98}, rng=rng)
    assert "ahead on 10 of 10 instances, so it ranks ahead on instances like these (p = 0.002)" in lines_of(runs)[0]
    assert "  1.00 jump=random (beside the baseline 10 won, 0 tied and 0 lost: ahead, p = 0.002)" in said_of(runs)
    assert not any("better" in line or "worse" in line for line in said_of(runs))


def test_the_ranks_and_tests_are_the_textbooks():
    runs = synthetic(seeds=4, instances=TEN, radius={"random": 0.9995, "swap": 1.001}, rng=SEED)
    means = section_of(runs).runs.pivot_table("R0", "instance", "variant")
    ranking, pairs = ranking_of(runs), list(combinations(means, 2))
    assert ranking.mean_ranks == pytest.approx(means.rank(axis=1).mean().to_dict())
    assert ranking.friedman == pytest.approx(stats.friedmanchisquare(*means.T.to_numpy()).pvalue)
    raw = [stats.wilcoxon(np.log(means[a] / means[b])).pvalue for a, b in pairs]
    assert [ranking.pairs[pair].p for pair in pairs] == pytest.approx(holm(raw))
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_wilcoxons_p_is_exact_with_tied_ranks():
    runs = synthetic(JUMPS[:2], seeds=1, instances="abcdefgh", noise=0)
    factors = np.array([2, 2, 2, 0.5, 4, 4, 1, 8])
    for run, factor in zip(runs[8:], factors, strict=True):
        run.metrics["R0"] *= factor
    exact = stats.wilcoxon(np.log2(factors[factors != 1])).pvalue
    assert ranking_of(runs).pairs["jump=random", "jump=actionspace"].p == pytest.approx(exact)


def test_ties_share_a_rank_and_a_bar():
    ranking = ranking_of(synthetic(seeds=2, instances=TEN, noise=0, radius={"swap": 1.1, "random": 1 + 1e-9}))
    assert ranking.mean_ranks == {"jump=actionspace": 1.5, "jump=random": 1.5, "jump=swap": 3}
    assert ranking.pairs["jump=random", "jump=actionspace"].tally == (0, 10, 0)
    assert ranking.groups == [["jump=actionspace", "jump=random"]]
    assert ranking_of(synthetic(seeds=2, instances=TEN, noise=0)).friedman == 1


def test_a_variant_that_never_reaches_the_target_ranks_last():
    ranking = ranking_of(targeted(dict.fromkeys(TEN, 1000), seeds=2, instances=TEN))
    assert ranking.pairs["jump=random", "jump=actionspace"].tally == (0, 0, 10)


def test_it_says_which_instances_are_left_out_and_when_there_are_too_few():
    runs = [
        run for run in synthetic(instances="abcdefg") if (run.params["jump"], run.params["instance"]) != ("swap", "c")
    ]
    text = " ".join(said_of(runs))
    assert "no seed was finished there by every variant: c." in text
    assert "needs at least 7 instances to tell any of the 3 pairs apart" in text
