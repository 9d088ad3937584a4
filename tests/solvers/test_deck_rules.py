"""Deck rules, from `qpas.solve` to the exact check."""

import math

import numpy as np
import pytest

import qpas
from qpas.kernels.discs import make_points
from qpas.problem.bounds import lower_bound
from qpas.problem.instance import Instance
from qpas.problem.verify import faults, needed_radius
from qpas.solvers.contract import Budget
from qpas.solvers.fast.deck.descent import evaluate, make_deck, points_for
from qpas.solvers.fast.deck.forces import add_rule_forces, swap_cost
from qpas.solvers.fast.deck.scaling import scale_deck
from qpas.solvers.runner import Solver, run

import naive
from decks import planted, random_deck, roomy_radius, zones_for
from support import SEED

WORK = {"fast": 60_000, "slsqp": 1500}
LEVER = {"radii": [1, 1], "masses": [3, 1], "fixed": {0: (2, 0)}}
KNOWN = [
    ({"radii": [5] + [1] * 12, "masses": [0] + [1] * 12, "fixed": {0: (0, 0)}}, 7),
    (LEVER, 7),
    (LEVER | {"max_imbalance": 2}, 5),
    ({"radii": [1, 1], "apart": {(0, 1): 4}}, 4),
    ({"radii": [1, 1], "offsets": {0: (3, None), 1: (3, None)}}, 4),
    ({"radii": [1] * 7, "radius": 10, "minimise": "inertia"}, 27.5),
    ({"radii": [1, 1], "masses": [3, 1], "max_imbalance": 100}, 2),
    ({"radii": [1, 1, 1], "offsets": {0: (None, 0)}}, 3),
    ({"radii": [1, 1], "fixed": {0: (-1, 0), 1: (1, 0)}}, 2),
    (LEVER | {"radius": 5, "minimise": "imbalance"}, 2),
    (LEVER | {"radius": 7.5, "minimise": "imbalance"}, 0),
    ({"radii": [1, 1], "masses": [3, 1], "radius": 2.2, "minimise": "imbalance"}, 1.2),
    ({"radii": [1] * 6, "keep_out": [(0, 0, 1), (0.1, 0, 0.5), (9, 0, 6)]}, 3),
    ({"radii": [1, 1], "keep_out": [(0, 3, 3), (0, -3, 3)]}, 1 + math.sqrt(7)),
    (
        {
            "radii": [1, 1],
            "start": [(-1.5, 0), (math.nan, math.nan)],
            "balance": False,
            "radius": 2.2,
            "minimise": "movement",
        },
        0.09,
    ),
    ({"radii": [1, 1], "masses": [3, 1], "start": [(-1, 0), (1, 0)], "radius": 3, "minimise": "movement"}, 0.5),
]


def is_legal(layout, deck):
    rules = {key: value for key, value in deck.items() if key not in ("radii", "masses", "radius", "minimise", "start")}
    if deck.get("minimise") == "imbalance":
        rules["balance"] = False
    radius = min(layout.radius, deck["radius"]) if "minimise" in deck else layout.radius
    return naive.deck_is_legal(
        layout.centers, deck["radii"], deck.get("masses", np.square(deck["radii"])), radius, **rules
    )


def instance_of(deck, **rules):
    discs = Instance.of(deck["radii"], deck["masses"]).with_rules(deck["fixed"], deck["offsets"], deck["apart"])
    return discs.under(max_imbalance=deck["max_imbalance"], **rules)


@pytest.mark.parametrize("solver", WORK)
@pytest.mark.parametrize(("deck", "optimum"), KNOWN)
def test_a_known_optimum_is_found(solver, deck, optimum):
    layout = qpas.solve(**deck, solver=solver, evaluations=WORK[solver], seed=SEED)
    assert getattr(layout, deck.get("minimise", "radius")) == pytest.approx(optimum, rel=1e-6)
    assert is_legal(layout, deck)
    assert layout.lower_bound <= layout.radius


@pytest.mark.parametrize("seed", range(40))
def test_random_rules_give_a_layout_that_the_naive_check_passes(seed):
    rng = np.random.default_rng([SEED, seed])
    deck = random_deck(rng, 6, 26) | {"balance": bool(rng.random() < 0.8)}
    deck |= {"clearance": 0.3, "wall_clearance": 0.1} if rng.random() < 0.4 else {}
    deck |= {"minimise": "inertia", "radius": 1.2 * roomy_radius(deck)} if rng.random() < 0.6 else {}
    deck |= {"keep_out": zones_for(deck, rng)} if rng.random() < 0.5 else {}
    if rng.random() < 0.5:
        deck["start"] = rng.normal(0, 4, (len(deck["radii"]), 2)) * rng.choice(
            [1, 1, math.nan], (len(deck["radii"]), 1)
        )
        deck["start"][0] = 0
    if "minimise" in deck:
        deck["minimise"] = "movement" if "start" in deck else str(rng.choice(["inertia", "imbalance"]))
    solver = "slsqp" if len(deck["radii"]) < 11 and seed % 2 else "fast"
    layout = qpas.solve(
        **deck, solver=solver, evaluations=WORK[solver], seed=SEED, jobs=1 + (solver == "fast" and seed < 4)
    )
    assert is_legal(layout, deck)
    assert layout.lower_bound <= layout.radius
    if "start" in deck:
        assert layout.movement == pytest.approx(np.nansum((layout.centers - deck["start"]) ** 2))
    assert layout.imbalance == pytest.approx(np.hypot(*deck["masses"] @ layout.centers), abs=1e-9)
    # The two checks must agree on layouts that are a hair off, too.
    for nudge in 1e-15, 1e-10, 1e-3:
        centers = layout.centers.copy()
        centers[rng.integers(len(centers))] *= 1 + nudge * rng.normal(size=2)
        every = qpas.Layout(layout.instance, centers, 0).all_centers
        moved = qpas.Layout(layout.instance, centers, needed_radius(layout.instance, every))
        assert is_legal(moved, deck) == (not faults(layout.instance, every, moved.radius))


@pytest.mark.parametrize("kind", ["pins", "separations and offsets"])
def test_a_planted_layout_is_nearly_found_again(kind):
    rng = np.random.default_rng(SEED)
    radii = rng.uniform(1, 3, 24)
    layout = qpas.solve(radii, evaluations=100_000, seed=SEED)
    rules = planted(layout, kind, rng)
    assert qpas.solve(radii, radius=1.02 * layout.radius, evaluations=10**7, seed=SEED, **rules).fit == "fits"


def test_equal_offsets_put_discs_on_a_circle():
    layout = qpas.solve([1, 1, 1, 2], offsets=dict.fromkeys(range(3), (5, 5)), evaluations=50_000, seed=SEED)
    assert np.hypot(*layout.centers[:3].T) == pytest.approx(5, rel=1e-14)
    assert layout.radius == pytest.approx(6)


def test_a_seed_repeats_under_rules():
    first, second = (qpas.solve(**random_deck(SEED, 22, 25), evaluations=40_000).centers for _ in range(2))
    assert np.array_equal(first, second)


@pytest.mark.parametrize("minimise", ["radius", "inertia", "movement", "imbalance"])
@pytest.mark.parametrize("seed", range(4))
def test_forces_and_swap_costs_follow_from_the_energy(seed, minimise):
    rng = np.random.default_rng([SEED, seed])
    given = random_deck(rng, 7, 10)
    instance = instance_of(given, minimise=minimise, radius=7, start=rng.normal(0, 3, (len(given["radii"]), 2)))
    instance = instance.with_zones(zones_for(given, rng))
    scaled, n = scale_deck(instance), len(instance)
    deck = make_deck(scaled.radii, scaled.weights, scaled.rules, np.array([0, 2**62]))
    points = points_for(deck, rng.normal(0, 2, (2, n)), 3.0)

    def enthalpy(nudge):
        squares, objective = evaluate(deck, points + nudge, 0.1)
        return squares + 2 * 0.1 * deck.scale * objective

    enthalpy(0)
    forces = deck.compression.forces.copy()
    for index in [*np.ndindex(2, deck.rules.free), (0, n)]:
        nudge = make_points(deck.compression.discs)
        nudge[index] = 1e-6
        assert forces[index] == pytest.approx((enthalpy(-nudge) - enthalpy(nudge)) / 4e-6, abs=1e-5)
    assert not forces[:, deck.rules.free : n].any()
    a, b = rng.choice(deck.rules.free, 2, replace=False)
    swapped = points.copy()
    swapped[:, [a, b]] = points[:, [b, a]]
    before, after = (np.dot(add_rule_forces(deck.rules, each, forces, 0.1), (1, 0.1)) for each in (points, swapped))
    assert swap_cost(deck.rules, points, a, b, 0.1) == pytest.approx(after - before, abs=1e-9)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"fixed": {0: (0, 0), 2: (1.5, 0)}}, "pinned discs 1 and 3 overlap by 0.5"),
        ({"fixed": {0: (0, 0), 2: (2.5, 0)}, "clearance": 1}, "too close"),
        ({"fixed": {0: (-2, 0), 1: (2, 0)}, "apart": {(0, 1): 3}}, "1 short of their separation"),
        ({"fixed": {0: (2, 0)}, "offsets": {0: (3, 4)}}, "too near the axis"),
        ({"offsets": {1: (4, 3)}}, "min_offset of 4, above its max_offset of 3"),
        ({"offsets": {0: (0, 0.5), 1: (0, 1)}}, "too near the axis for their centres to be 2 apart"),
        ({"fixed": {0: (0, 0), 1: (3, 0), 2: (0, 3)}}, "every disc is pinned.*off centre"),
        ({"fixed": {0: (3, 0)}, "masses": [1, 0, 0]}, "the others have no mass"),
        ({"fixed": {0: (9, 0)}, "offsets": {1: (0, 3), 2: (0, 3)}}, "held too near the axis"),
        ({"offsets": {0: (3, None)}, "masses": [1, 0, 0]}, "nothing can balance disc 1"),
        ({"fixed": {3: (0, 0)}}, "not the index of a disc"),
        ({"fixed": {0: (0, math.nan)}}, "finite"),
        ({"fixed": [(0, 0)]}, "dictionary"),
        ({"apart": {(1, 1): 2}}, "itself"),
        ({"apart": {(0, 1): -2}}, "zero or more"),
        ({"max_imbalance": -1}, "max_imbalance"),
        ({"minimise": "inertia"}, "needs the deck's radius"),
        ({"minimise": "movement", "radius": 9}, "needs a layout to start from"),
        ({"start": [(0, 0)]}, r"shape \(1, 2\), not \(3, 2\)"),
        ({"start": [(0, math.nan)] * 3}, "two finite numbers, or two NaN"),
        ({"keep_out": [(0, 0)]}, "a list of circles"),
        ({"keep_out": [(0, 0, -1)]}, r"radius of keep_out\[0\]"),
        ({"keep_out": [(0, 0, 2)], "fixed": {1: (2, 0)}}, "pinned disc 2 reaches into the keep-out zone"),
        ({"minimise": "cost"}, "choose from radius, inertia"),
    ],
)
def test_bad_or_contradictory_rules_are_refused(rules, cause):
    with pytest.raises(qpas.InputError, match=cause):
        qpas.solve([1, 1, 1], **rules, seconds=1e6)


def test_no_layout_names_the_hardest_rule_or_the_proof():
    crowded = {"radii": [1] * 4, "offsets": dict.fromkeys(range(4), (None, 1.1))}
    with pytest.raises(qpas.NoLayout, match=r"proves nothing.*hardest rule.*'max_offset'"):
        qpas.solve(**crowded, evaluations=20_000)
    with pytest.raises(qpas.NoLayout, match=r"hardest rule.*'deck radius'"):
        qpas.solve([1] * 7 + [0.5], radius=3.001, minimise="inertia", evaluations=20_000)
    with pytest.raises(qpas.NoLayout, match=r"cannot fit a radius of 6\.9"):
        qpas.solve(**LEVER, radius=6.9)


@pytest.mark.parametrize(
    ("deck", "cause"),
    [
        (LEVER | {"radius": 6}, "cause is balance.*--minimise imbalance"),
        ({"radii": [1, 1], "fixed": {0: (4, 0)}, "balance": False, "radius": 4}, "cause is a pinned disc$"),
        ({"radii": [1, 1], "keep_out": [(0, 0, 3)], "radius": 4}, "cause is a keep-out zone$"),
        ({"radii": [1, 1], "apart": {(0, 1): 9}, "radius": 4}, "cause is a separation$"),
        ({"radii": [1, 1], "offsets": {0: (4, None)}, "radius": 4}, "cause is a min_offset$"),
        ({"radii": [1, 1], "max_imbalance": 1, "clearance": 1, "radius": 2.2}, "cause is the clearance$"),
        ({"radii": [1, 1], "keep_out": [(0, 0, 4)], "clearance": 0.2, "radius": 2.05}, "cause is a keep-out zone$"),
        (
            {"radii": [1, 1], "keep_out": [(0, 0, 4)], "clearance": 0.2, "radius": 6.1},
            "zone together with the clearance$",
        ),
        ({"radii": [1, 1], "apart": {(0, 1): 9}, "radius": 1.5}, "smaller than 6.5$"),
    ],
)
def test_cannot_fit_names_its_cause(deck, cause):
    with pytest.raises(qpas.NoLayout, match=cause):
        qpas.solve(**deck)


def test_the_bound_allows_for_the_imbalance():
    discs = Instance.of([1, 1], [9, 1])
    assert lower_bound(discs) == pytest.approx(2.8)
    assert lower_bound(discs.under(max_imbalance=3)) == pytest.approx(2.5)


def test_a_solver_sees_only_the_rules_that_it_honours():
    def solve(instance, budget, rng, report):
        assert not report.attempt([[2, 0], [0, 3]])
        return qpas.legalise(instance, [[2.1, 0], [-5, 0]])

    instance = Instance.of([1, 1], [3, 1]).with_rules(fixed={0: (2, 0)})
    with pytest.raises(qpas.Declined, match="cannot honour fixed"):
        run(Solver("mine", solve), instance, Budget(1), 0)
    with pytest.raises(qpas.Declined, match="cannot honour max_imbalance"):
        qpas.solve([1, 1], solver="qpas", max_imbalance=1)
    solve.honours = {"fixed"}
    assert run(Solver("mine", solve), instance, Budget(1), 0).layout.radius == pytest.approx(7)


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"minimise": "movement", "radius": 9, "start": [(0, 0)]}, "movement, start"),
        ({"minimise": "imbalance", "radius": 9}, "imbalance"),
        ({"start": [(0, 0)]}, "start"),
    ],
)
def test_a_released_plug_in_that_honours_everything_declines_what_is_new(options, name):
    def solve(instance, budget, rng, report):
        raise AssertionError

    solve.honours = {"fixed", "offsets", "apart", "max_imbalance", "minimise"}
    with pytest.raises(qpas.Declined, match=f"cannot honour keep_out, {name};"):
        run(Solver("mine", solve), Instance.of([1]).with_zones([(5, 0, 1)]).under(**options), Budget(1), 0)


def test_a_max_imbalance_of_zero_means_balance():
    unbalanced = {"radii": [1, 1], "masses": [3, 1], "balance": False, "solver": "slsqp", "evaluations": 500}
    assert qpas.solve(**unbalanced, seed=SEED).radius == pytest.approx(2)
    assert qpas.solve(**unbalanced, seed=SEED, max_imbalance=0).radius == pytest.approx(2.5)


@pytest.mark.parametrize("solver", WORK)
def test_a_pin_that_is_too_heavy_to_balance_gives_no_layout(solver):
    with pytest.raises(qpas.NoLayout, match="No legal layout"):
        qpas.solve([1, 1, 1], [1e120, 1, 1], fixed={0: (2, 0)}, solver=solver, evaluations=WORK[solver], seed=SEED)
