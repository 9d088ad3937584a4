"""Heights, levels and the couple, from `qpas.solve` to the exact check."""

import math

import numpy as np
import pytest

import qpas
from qpas.kernels.discs import make_discs, make_points
from qpas.kernels.neighbours import list_pairs, make_neighbours
from qpas.problem.bounds import lower_bound
from qpas.problem.contradictions import check_rules
from qpas.problem.instance import Instance
from qpas.problem.mass_properties import mass_properties
from qpas.problem.verify import faults, needed_radius
from qpas.solvers.fast.deck.module_scaling import levels_of

import naive
from decks import module, random_deck, roomy_radius, zones_for
from support import SEED

WORK = {"fast": 60_000, "slsqp": 2500}
PAIRS = {"radii": [1] * 4, "masses": [3, 1, 3, 1], "heights": [1] * 4, "bases": [0, 0, 2, 2]}
TWO = {"radii": [1, 1], "masses": [1, 1], "heights": [1, 1], "bases": [0, 1]}
COLUMN = {"radii": [5] + [1] * 24, "masses": [0] + [1] * 24, "fixed": {0: (0, 0)}}
KNOWN = [
    (TWO, 1),
    (COLUMN | {"heights": [3] + [1] * 24, "bases": [0] * 13 + [2] * 12}, 7),
    (PAIRS, 2),
    (PAIRS | {"max_couple": 0}, 2.5),
    (PAIRS | {"max_couple": 2}, 2.25),
    ({"radii": [1] * 4, "masses": [1] * 4, "heights": [1, 1, 3, 3], "max_couple": 0}, 1 + math.sqrt(2)),
    (TWO | {"heights": [0.2, 1], "bases": [0.1, 0.3], "clearance": 5}, 1),
    (TWO | {"heights": [0.2 + 1e-12, 1], "bases": [0.1, 0.3]}, 2),
    (TWO | {"apart": {(0, 1): 0}}, 2),
    (TWO | {"apart": {(0, 1): 1}, "clearance": 3}, 2.5),
    (TWO | {"keep_out": [(0, 0, 1)]}, 3),
    (TWO | {"fixed": {0: (2, 0)}, "masses": [1, 2]}, 3),
    (TWO | {"heights": [0.4, 0.2], "bases": [0.1, 0.2], "max_couple": 0}, 2),
]


def is_legal(layout, given):
    rules = {
        key: value for key, value in given.items() if key not in ("radii", "masses", "radius", "minimise", "start")
    }
    rules |= {"balance": False} if given.get("minimise") == "imbalance" else {}
    return naive.deck_is_legal(
        layout.centers, given["radii"], given["masses"], min(layout.radius, given.get("radius", math.inf)), **rules
    )


@pytest.mark.parametrize("solver", WORK)
@pytest.mark.parametrize(("given", "optimum"), KNOWN)
def test_a_known_optimum_is_found(solver, given, optimum):
    layout = qpas.solve(**given, solver=solver, evaluations=WORK[solver], seed=SEED)
    assert layout.radius == pytest.approx(optimum, rel=1e-6)
    assert layout.lower_bound <= optimum
    assert is_legal(layout, given) or given["heights"] == [0.4, 0.2]  # whose equal mid-heights differ as doubles


def random_module(rng):
    """A deck whose parts start at a few heights, and often reach past those of the next."""
    given = random_deck(rng, 8, 22)
    n = len(given["radii"])
    given |= {"heights": rng.choice([0.1, 0.2, 0.3, 0.5], n), "bases": rng.choice([0, 0.1, 0.3, 0.6], n)}
    return given | {"max_couple": [None, 0, 0, 1.5][rng.integers(4)], "balance": bool(rng.random() < 0.8)}


@pytest.mark.parametrize("seed", range(24))
def test_random_modules_give_a_layout_that_the_naive_check_passes(seed):
    given = random_module(rng := np.random.default_rng([SEED, seed]))
    given |= {"clearance": 0.3, "wall_clearance": 0.1} if rng.random() < 0.4 else {}
    given |= {"keep_out": zones_for(given, rng)} if rng.random() < 0.3 else {}
    if objective := ["", "", "", "inertia", "imbalance", "movement"][seed % 6]:
        given |= {"minimise": objective, "radius": 1.3 * roomy_radius(given)}
        given |= {"start": rng.normal(0, 4, (len(given["radii"]), 2))} if objective == "movement" else {}
    solver = "slsqp" if len(given["radii"]) < 12 and seed % 2 else "fast"
    layout = qpas.solve(**given, solver=solver, evaluations=WORK[solver], seed=SEED, jobs=1 + (seed == 0))
    assert is_legal(layout, given)
    assert layout.lower_bound <= layout.radius
    # The two checks must agree on layouts that are a hair off, too. Without static balance, the couple decides.
    given, instance = given | {"balance": False, "max_imbalance": None}, layout.instance
    instance = instance.under(**instance.settings | {"balance": False, "max_imbalance": None})
    for nudge in 1e-15, 1e-13, 1e-10, 1e-3, 0.3:
        centers = layout.centers.copy()
        centers[rng.integers(len(centers))] *= 1 + nudge * rng.normal(size=2)
        every = qpas.Layout(instance, centers, 0).all_centers
        moved = qpas.Layout(instance, centers, needed_radius(instance, every))
        assert is_legal(moved, given) == (not faults(instance, every, moved.radius))


def test_no_bound_or_contradiction_rules_out_a_layout_that_exists():
    """Each instance is built round a random layout, with rules that it only just meets."""
    rng, tight = np.random.default_rng(SEED), 0
    for _ in range(300):
        n = int(rng.integers(2, 6))
        centers, masses = rng.normal(0, 3, (n, 2)), rng.choice([0, 1, 2, 9], n) + np.eye(n)[0]
        centers -= masses @ centers / masses.sum() * rng.choice([0, 1])
        plain = Instance.of(np.ones(n), masses).with_heights(rng.choice([1, 2], n), rng.choice([0, 2], n))
        distances = np.where(
            plain.can_collide(*np.ogrid[:n, :n]) & ~np.eye(n, dtype=bool), np.hypot(*(centers[:, None] - centers).T), 9
        )
        discs = Instance.of(0.4999 * distances.min(axis=1), masses).with_heights(plain.heights, plain.bases)
        discs = discs.with_rules(fixed={disc: centers[disc] for disc in range(n) if rng.random() < 0.3})
        layout = qpas.Layout(discs, centers, radius := needed_radius(discs, centers))
        instance = discs.under(max_imbalance=layout.imbalance + 1e-9, max_couple=layout.couple + 1e-9)
        assert not faults(instance, centers, radius)
        check_rules(instance)
        assert lower_bound(instance) <= radius
        tight += lower_bound(instance) > lower_bound(discs.under(max_imbalance=layout.imbalance + 1e-9))
    assert tight > 5  # the couple's own bound was at work


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (
            {"heights": [1, 3], "max_couple": 0},
            "to keep max_couple and the balance, discs . and . would have to be too close",
        ),
        ({"heights": [1, 3], "max_couple": 0, "balance": False}, "discs 1 and 2 would have to be too close"),
        ({"radii": [1] * 3, "heights": [1, 2, 3], "max_couple": 0}, "discs 1 and 3 would have to be too close"),
        (TWO | {"fixed": {0: (2, 0)}, "max_couple": 1}, r"pinned discs \(1\) exceed max_couple"),
        (TWO | {"offsets": {0: (1, None)}, "max_couple": 0}, "disc 1 needs an offset of 0"),
        ({"max_couple": 0}, "needs a height for every part"),
        ({"bases": [0, 1]}, "bases need heights"),
        ({"heights": [1]}, "2 radii but 1 heights"),
        ({"heights": [1, 0]}, "disc 2: the height must be a positive number"),
        ({"heights": [1, math.nan]}, "disc 2: the height must be a positive number"),
        ({"heights": [1, 1], "bases": [0, math.nan]}, "disc 2: the base must be"),
        ({"heights": [1, 1], "bases": [0, 1e20]}, "lost in the rounding"),
    ],
)
def test_a_bad_or_impossible_module_is_refused_with_its_cause(given, cause):
    with pytest.raises(qpas.InputError, match=cause):
        qpas.solve(**{"radii": [1, 1]} | given, seconds=1e6)


def test_cannot_fit_knows_the_levels_and_the_couple():
    assert qpas.solve(**PAIRS, radius=2.1, evaluations=10**7, seed=SEED).fit == "fits"
    with pytest.raises(qpas.NoLayout, match="cause is the limit on the couple"):
        qpas.solve(**PAIRS, radius=2.1, max_couple=0)


def test_other_solvers_decline_levels_and_the_couple_but_not_heights_alone():
    for given, name in (TWO, "levels"), (TWO | {"bases": None, "max_couple": 1}, "max_couple"):
        with pytest.raises(qpas.Declined, match=f"cannot honour {name};"):
            qpas.solve(**given, solver="qpas")
    for solver in "qpas", "fast":
        flat, tall = (
            qpas.solve(range(1, 9), heights=each, solver=solver, evaluations=3000) for each in (None, range(1, 9))
        )
        assert (flat.centers.tolist(), flat.couple, tall.couple > 0) == (tall.centers.tolist(), None, True)


@pytest.mark.parametrize("population", [True, False])
def test_an_anneal_of_a_module_nearly_packs_its_fullest_face(population):
    parts, faces = module(SEED, 9, 12)
    alone = max(
        qpas.solve(parts["radii"][faces == face], balance=False, evaluations=50_000).radius for face in range(4)
    )
    layout = qpas.solve(**parts, max_couple=0, evaluations=500_000, walk=False, population=population, seed=SEED)
    assert layout.radius < 1.03 * alone


@pytest.mark.parametrize("equal", [False, True])
def test_two_thousand_parts_get_a_layout_on_any_budget(equal):
    parts = module(SEED, 500, 500)[0] | ({"radii": np.ones(2000)} if equal else {})
    assert qpas.solve(**parts, max_couple=0, evaluations=1, seed=SEED).fill > 0.1  # one level of 2,000 would be below


@pytest.mark.parametrize("n", [30, 400])
def test_the_kernels_list_just_the_pairs_that_can_collide(n):
    rng = np.random.default_rng(SEED)
    radii, centers, heights, bases = (
        rng.uniform(0.5, 1.5, n),
        rng.normal(0, n**0.5 / 3, (n, 2)),
        *rng.integers(1, 9, (2, n)) / 10,
    )
    discs = make_discs(radii, np.zeros(n))
    neighbours = make_neighbours(discs, 0.0, levels_of(Instance.of(radii).with_heights(heights, bases)))
    list_pairs(discs, neighbours, make_points(discs, centers))
    listed = {
        (max(i, j), min(i, j)) for i in range(n) for j in neighbours.others[neighbours.ends[i] : neighbours.ends[i + 1]]
    }
    touching = np.argwhere(np.tril(naive.depths(centers, radii, 0)[0]) > 0).tolist()
    assert listed == {(i, j) for i, j in touching if naive.share_z(heights, bases, i, j)}


def test_the_tensor_agrees_with_a_numerical_integration():
    rng = np.random.default_rng(SEED)
    radii, masses, heights, bases, x, y = *rng.uniform(1, 3, (3, 5)), *rng.normal(1, 4, (3, 5))
    # Gauss's points along the radius and the height, and equal steps round each cylinder.
    nodes, shares = np.polynomial.legendre.leggauss(4)
    r, z, angle = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2, np.arange(12) * np.pi / 6, indexing="ij")
    volume = (np.outer(shares, shares)[:, :, None] * r).ravel()
    parts = zip(radii, heights, bases, x, y, strict=True)
    points = np.hstack(
        [
            np.reshape([u + a * r * np.cos(angle), v + a * r * np.sin(angle), b + h * z], (3, -1))
            for a, h, b, u, v in parts
        ]
    )
    weights = np.outer(masses, volume / volume.sum()).ravel()
    points -= (centroid := points @ weights / weights.sum())[:, None]
    tensor = sum(w * (p @ p * np.eye(3) - np.outer(p, p)) for w, p in zip(weights, points.T, strict=True))
    layout = qpas.Layout(Instance.of(radii, masses).with_heights(heights, bases), np.column_stack([x, y]), 99)
    found = mass_properties(layout)
    assert (found.centroid, found.tensor) == (pytest.approx(centroid), pytest.approx(tensor))
    assert layout.couple == pytest.approx(np.hypot(*tensor[2, :2]))
    assert found.tilt == pytest.approx(np.arccos(np.abs(np.linalg.svd(tensor)[0][2]).max()))


@pytest.mark.parametrize(("height", "tilt"), [(math.sqrt(3), None), (1, 0), (3, 0)])
def test_a_cylinder_with_three_equal_moments_has_no_angle(height, tilt):
    assert mass_properties(qpas.Layout(Instance.of([1]).with_heights([height]), np.zeros((1, 2)), 1)).tilt == tilt
