"""Searching from an earlier layout."""

import math

import numpy as np
import pytest

import qpas
from qpas.problem.instance import Instance
from qpas.problem.start import changes_since
from qpas.solvers.fast.deck.alignment import aligned_with_start

import naive
from decks import bundle
from support import SEED


def listed(text):
    """From words such as a:2:5, which are a label, a radius and a mass."""
    labels, radii, masses = zip(*(word.split(":") for word in text.split()), strict=True)
    return Instance.of(radii, masses, labels)


@pytest.mark.parametrize(
    ("old", "new", "earlier", "resized"),
    [
        ("a:1:1 b:1:1", "c:1:1 b:2:1 a:1:1", {1: 1, 2: 0}, [1]),
        ("a:1:1 a:2:1", "a:2:1 a:1:1", {0: 1, 1: 0}, []),
        ("a:1:5 a:1:7", "a:1:7 a:1:5", {0: 1, 1: 0}, []),
        ("a:1:5 a:2:7", "a:1:7 a:2:5", {0: 0, 1: 1}, []),
        ("a:1:5 a:1:7", "a:1:7.1", {0: 1}, []),
        ("a:1:1 a:1:1", "a:1:1 a:1:1 a:1:1", {0: 0, 1: 1}, []),
        ("a:10:1 a:20:4", "a:21:5", {0: 1}, [0]),
        ("1:1:1 2:3:9", "1:1:1 2:2:4 3:3:9", {0: 0, 2: 1}, []),
        ("1:1:1 2:3:9", "tank:3:9 pump:1:1", {0: 1, 1: 0}, []),
    ],
)
def test_parts_are_matched_by_label_then_size_then_mass_then_order(old, new, earlier, resized):
    changes = changes_since(listed(old), listed(new))
    assert (changes.earlier, changes.resized) == (earlier, resized)
    assert len(changes.added) + len(earlier) == len(new.split())
    assert len(changes.removed) + len(earlier) == len(old.split())


@pytest.fixture(scope="module")
def old():
    radii, masses = bundle(SEED, 15, 20)
    return radii, masses, qpas.solve(radii[:-1], masses[:-1], evaluations=200_000, seed=SEED)


@pytest.mark.parametrize("solver", ["fast", "slsqp"])
def test_a_legal_start_is_never_lost_and_with_no_change_nothing_moves(old, solver):
    radii, masses, start = old[0][:-1], old[1][:-1], old[2]
    options = {"start": start, "solver": solver, "seed": SEED}
    assert qpas.solve(radii, masses, evaluations=30, **options).radius <= start.radius
    wider = qpas.solve(radii, masses, evaluations=30, radius=1.2 * start.radius, minimise="inertia", **options)
    assert wider.inertia <= start.inertia
    same = qpas.solve(radii, masses, seconds=1e6, radius=start.radius, minimise="movement", **options)
    assert (same.movement, same.centers.tolist()) == (0, start.centers.tolist())


@pytest.mark.parametrize("rules", [{}, {"offsets": {0: (None, 1e3)}}])
def test_a_start_with_rounded_coordinates_is_polished_and_not_replaced(rules):
    radii = np.random.default_rng(SEED).uniform(1, 3, 60)
    start = qpas.solve(radii, evaluations=150_000, seed=SEED)
    again = qpas.solve(radii, start=start.centers.round(3), evaluations=8000, seed=SEED, **rules)
    assert again.radius < 1.001 * start.radius


def test_a_new_part_moves_the_others_far_less_than_a_fresh_search(old):
    radii, masses, start = old
    options = {"radius": 1.08 * start.radius, "evaluations": 60_000, "seed": SEED}
    layout = qpas.solve(radii, masses, start=start, minimise="movement", **options)
    assert naive.layout_is_legal(layout)
    assert layout.movement < np.sum((qpas.solve(radii, masses, **options).centers[:-1] - start.centers) ** 2) / 20


def test_a_part_that_fits_a_hole_moves_nothing(old):
    radii, masses, start = np.append(old[0][:-1], 0.5), old[1], old[2]
    options = {"radius": start.radius, "minimise": "movement", "evaluations": 300_000, "seed": SEED}
    assert qpas.solve(radii, masses, start=start, balance=False, **options).movement == 0


def test_a_fresh_layout_is_turned_and_its_equal_parts_are_sorted_towards_the_start():
    start = np.random.default_rng(SEED).normal(size=(8, 2))
    instance = Instance.of([1, 1, 1, 2, 3, 4, 5, 6]).under(start=start)
    turned = (start @ [[math.cos(2), math.sin(2)], [math.sin(2), -math.cos(2)]])[[2, 0, 1, 3, 4, 5, 6, 7]]
    assert aligned_with_start(instance, turned) == pytest.approx(start)
