import math

import numpy as np
import pytest
from hypothesis import given, seed

from qpas.errors import InputError
from qpas.problem.bounds import lower_bound, ring_layout
from qpas.problem.catalogue import built_in, is_built_in, named_suites, provenances, record_for, records
from qpas.problem.instance import Instance
from qpas.problem.verify import needed_radius

import naive
from support import SEED, command, heaps


def test_each_built_in_instance_has_the_size_in_its_name():
    assert len(provenances()) == 12
    for name in provenances():
        assert len(built_in(name)) == int(name.partition("-n")[2])
    assert built_in("linear-3").masses.tolist() == [1, 4, 9]
    assert built_in("equal-2").radii.tolist() == [1, 1]


def test_the_nr_instances_have_their_sizes_and_records():
    names = named_suites()["nr"]
    assert len(set(names)) == 24
    assert named_suites()["paper"] == list(provenances())
    for name in names:
        discs = built_in(name)
        assert is_built_in(name)
        assert len(discs) == int(name[2:].partition("-")[0])
        assert discs.masses.tolist() == (discs.radii**2).tolist()
        assert 0.7 < (discs.radii**2).sum() / record_for(discs).radius ** 2 < 0.9  # the density
    for ours, theirs in ("NR15-2", "linear-15"), ("NR17-1", "set2-n17"):
        assert sorted(built_in(ours).radii) == sorted(built_in(theirs).radii)
        assert records()[ours].radius == pytest.approx(records()[theirs].radius, rel=1e-9)


@pytest.mark.parametrize(("family", "sizes"), [("equal", range(2, 401)), ("linear", range(5, 51))])
def test_a_familys_records_grow_with_its_size(family, sizes):
    radii = [records()[f"{family}-{size}"].radius for size in sizes]
    assert radii == sorted(radii)


def test_the_listing_sums_up_the_families_unless_asked(tmp_path):
    listing = command("instances", cwd=tmp_path).stdout
    assert len(listing.splitlines()) < 70
    assert "NR60-1" in listing
    assert "equal-N has a record for N = 2 to 400, 500, 1000, 5000." in listing
    assert "equal-399" in command("instances", "--records", cwd=tmp_path).stdout


def test_no_record_is_below_the_lower_bound():
    for name, record in records().items():
        assert lower_bound(built_in(name).under(balance=False)) <= record.radius * (1 + 1e-9)  # records are rounded


def test_a_record_belongs_to_the_built_in_discs_without_clearance():
    assert record_for(built_in("equal-7")).radius == 3
    assert record_for(built_in("equal-7").under(clearance=0.1)) is None
    assert record_for(Instance.of([2] * 7, name="equal-7")) is None


@pytest.mark.parametrize(
    ("radii", "balance", "bound"),
    [([0.5, 2], True, 97 / 34), ([0.5, 2], False, 2.5), ([1] * 3, True, 1 + 2 / math.sqrt(3)), ([1] * 7, True, 3)],
)
def test_the_lower_bound_is_tight_on_small_cases(radii, balance, bound):
    assert lower_bound(Instance.of(radii).under(balance)) == pytest.approx(bound, rel=1e-13)


@seed(SEED)
@given(heaps(most=60))
def test_the_ring_layout_is_legal_and_above_the_bound(heap):
    instance = Instance.of(heap[1], np.abs(heap[0][:, 0]))
    centers = ring_layout(instance)
    radius = needed_radius(instance, centers)
    assert naive.is_legal(centers, instance.radii, instance.masses, radius)
    assert lower_bound(instance) <= radius


@pytest.mark.parametrize("name", ["equal-0", "equal-20001", "linear-" + "9" * 30])
def test_families_keep_the_limits(name):
    with pytest.raises(InputError, match=r"no discs|20,000"):
        built_in(name)


def test_practice_lists_are_of_their_kinds_and_differ_by_seed():
    for number in range(1, 30):
        sizes, deck, heavy = (built_in(f"practice-{kind}-{number}") for kind in ("sizes", "deck", "heavy"))
        assert 30 <= len(sizes) <= 300
        assert 2 <= len(set(sizes.radii)) <= 5
        assert 20 <= len(deck) <= 25
        assert heavy.weights[:2].min() > 0.08
        assert deck.digest == built_in(deck.name).digest != built_in(f"practice-deck-{number + 1}").digest
