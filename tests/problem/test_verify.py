import math

import numpy as np
import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from qpas.problem.instance import Instance
from qpas.problem.legalise import legalise
from qpas.problem.pairs import close_pairs
from qpas.problem.verify import faults, needed_radius

import naive
from support import SEED, heaps


@seed(SEED)
@given(heaps(), st.sampled_from([0, 0.3]))
def test_close_pairs_miss_no_overlap(heap, gap):
    centers, radii, radius = heap
    found = {frozenset(pair) for i, j, _ in close_pairs(centers, radii, gap) for pair in zip(i, j, strict=True)}
    assert found >= set(map(frozenset, np.argwhere(naive.depths(centers, radii + gap / 2, radius)[0] > 0)))


@seed(SEED)
@given(heaps(most=25), st.sampled_from([0, 0.1]), st.integers(0, 40))
def test_verdict_is_exact_within_a_few_ulps_of_touching(heap, gap, ulps):
    centers, radii, _ = heap
    instance = Instance.of(radii).under(True, gap, gap / 3)
    centers = legalise(instance, centers) * (1 - ulps * 2**-52)
    radius = needed_radius(instance, centers)
    for trial in radius, math.nextafter(radius, 0):
        legal = naive.is_legal(centers, radii, instance.masses, trial, True, gap, gap / 3)
        assert (not faults(instance, centers, trial)) == legal
    assert not legal


@seed(SEED)
@given(heaps(most=40), st.sampled_from([1e-9, 1, 1e13]), st.booleans())
def test_legalise_makes_any_heap_legal(heap, scale, stacked):
    centers, radii, _ = heap
    instance = Instance.of(radii * scale)
    centers = legalise(instance, (centers * (not stacked) + 1000) * scale)
    assert naive.is_legal(centers, instance.radii, instance.masses, needed_radius(instance, centers))


def test_each_fault_names_the_worst_disc_and_its_size():
    instance = Instance.of([1, 1, 1], labels=["a", "b", "c"])
    found = faults(instance, np.array([[0, 0], [1.9, 0], [-1.5, 0]]), 2.75)
    assert [(fault.rule, round(fault.size, 3)) for fault in found] == [
        ("overlap", 0.5),
        ("wall", 0.15),
        ("balance", 0.133),
    ]
    assert "1 ('a') and 3 ('c')" in found[0].message
    assert not faults(instance, np.array([[0, 0], [1.9, 0], [-1.5, 0]]), 2.75, tolerance=0.5)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_numbers_that_are_not_finite_are_never_legal(bad):
    instance = Instance.of([1])
    assert faults(instance, np.array([[bad, 0]]), 5, tolerance=1)
    assert faults(instance, np.zeros((1, 2)), bad)
