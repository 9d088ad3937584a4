"""Thousands of discs on top of each other take work in proportion to their number, not to their pairs."""

import numpy as np
import pytest

from qpas.errors import InputError
from qpas.problem import geometry, legalise, pairs, verify
from qpas.problem.contradictions import check_rules
from qpas.problem.instance import Instance

from support import SEED

HEAPS = {
    "scattered": lambda rng, n: rng.random((n, 2)),
    "on one spot": lambda rng, n: np.zeros((n, 2)),
    "on nine spots": lambda rng, n: rng.integers(3, size=(n, 2)) / 7,
    "on a line": lambda rng, n: rng.random((n, 2)) * [1, 0],
    "ever denser": lambda rng, n: rng.normal(size=(n, 2)) * np.geomspace(1e-6, 100, n)[:, None],
    "beside a sound layout": lambda rng, n: np.vstack([rng.random((n - 99, 2)), np.outer(range(1, 100), [-9, 0])]),
}
MOST_PAIRS_PER_DISC = 200  # of the 10,000 that 20,000 discs have


@pytest.fixture
def few_pairs(monkeypatch):
    """Fail as soon as too many pairs have been visited."""
    visited = []

    def counting(centers, radii, gap):
        for batch in pairs.close_pairs(centers, radii, gap):
            visited.append(len(batch[0]))
            assert sum(visited) < MOST_PAIRS_PER_DISC * 20_000
            yield batch

    for module in legalise, geometry:
        monkeypatch.setattr(module, "close_pairs", counting)


@pytest.mark.parametrize("heap", HEAPS)
def test_a_heap_is_refused_and_made_legal_with_few_pairs(few_pairs, heap):
    rng = np.random.default_rng(SEED)
    instance, centers = Instance.of(rng.integers(1, 4, 20_000)), HEAPS[heap](rng, 20_000)
    assert verify.faults(instance, centers, 1e6)[0].rule == "overlap"
    legal = legalise.legalise(instance, centers)
    assert not verify.faults(instance, legal, verify.needed_radius(instance, legal))


def test_discs_pinned_on_one_spot_are_refused_with_few_pairs(few_pairs):
    with pytest.raises(InputError, match=r"pinned discs .* overlap by 2"):
        check_rules(Instance.of([1] * 20_000).with_rules(fixed=dict.fromkeys(range(20_000), (0, 0))))


@pytest.mark.parametrize("clearance", [0, 0.3])
@pytest.mark.parametrize("heap", HEAPS)
def test_a_heap_is_spread_to_the_same_bits_as_by_all_its_pairs(monkeypatch, heap, clearance):
    rng = np.random.default_rng(SEED)
    instance, centers = Instance.of(rng.integers(1, 4, 1200)).under(True, clearance, 0), HEAPS[heap](rng, 1200)
    quick = legalise.legalise(instance, centers)
    monkeypatch.setattr(legalise, "is_heap", lambda *_: False)
    assert np.array_equal(quick, legalise.legalise(instance, centers))


def test_a_cross_is_swept_with_few_pairs_and_none_is_missed():
    arm = np.arange(-9999.0, 10_000, 2)
    centers, radii = np.vstack([np.outer(arm, [1, 0]), np.outer(arm, [0, 1])]), np.ones(20_000)
    assert pairs._shortest_sweep(centers, radii)[1].sum() < MOST_PAIRS_PER_DISC * 20_000
    assert sum((distance <= 2).sum() for _, _, distance in pairs.close_pairs(centers, radii, 0)) == 2 * 9999 + 4
