"""The rules' springs, for one layout and for sixteen at once, against their naive twin."""

import numba
import numpy as np
import pytest

from qpas.kernels.jit import OPTIONS
from qpas.kernels.lanes import LANES, aligned, load, store
from qpas.kernels.neighbours import list_pairs, make_neighbours
from qpas.problem.instance import Instance
from qpas.solvers.fast.anneal.replicas import compute_forces_and_costs, make_replicas
from qpas.solvers.fast.deck import forces, module, replica_forces
from qpas.solvers.fast.deck.descent import evaluate, make_deck, points_for
from qpas.solvers.fast.deck.scaling import scale_deck
from qpas.solvers.fast.soft_discs import COST
from qpas.solvers.fast.walk.swap_batch import MOMENTUM, RATE, make_swap_batch, try_swaps

import naive
from decks import random_deck
from support import SEED

PRESSURE, WALL = 0.2, 3.0


@numba.njit(**OPTIONS)
def _in_lanes(rules, discs, radii, a, b, results):
    """`results` holds the wall's radius in its first row, and gets one figure in each."""
    wall = load(results, 0)
    store(results, 0, replica_forces.add_rule_forces(rules, discs, PRESSURE))
    store(results, LANES, replica_forces.swap_cost(rules, discs, a, b, PRESSURE))
    store(results, 2 * LANES, replica_forces.overlap_energy(rules, discs, radii, wall))
    x, y = replica_forces.excess(rules, load(discs[a], replica_forces.X), load(discs[a], replica_forces.Y))
    store(results, 3 * LANES, x)
    store(results, 4 * LANES, y)


@pytest.mark.parametrize("minimise", ["radius", "inertia"])
@pytest.mark.parametrize("seed", range(8))
def test_energies_forces_and_swap_costs_are_the_naive_ones(seed, minimise):
    rng = np.random.default_rng([SEED, seed])
    deck = random_deck(rng, 7, 10)
    instance = Instance.of(deck["radii"], deck["masses"]).with_rules(deck["fixed"], deck["offsets"], deck["apart"])
    scaled = scale_deck(instance.under(True, 0, 0, deck["max_imbalance"], minimise, 20))
    rules, place, n = scaled.rules, np.argsort(scaled.order), scaled.n
    offsets = [np.divide(instance.rules.offsets.get(disc, (0, np.inf)), scaled.unit) for disc in scaled.order]
    gaps = instance.rules.apart.items()
    links = {(place[i], place[j]): (instance.radii[[i, j]].sum() + gap) / scaled.unit for (i, j), gap in gaps}

    def energy(centers):
        return naive.rule_energy(centers, rules.free, offsets, links, PRESSURE * rules.pulls)

    layouts, discs = rng.normal(0, 2, (LANES, n, 2)), make_replicas(n, rng).discs
    discs[:, :2], results = layouts.transpose(1, 2, 0), aligned((5, LANES), np.float32)
    results[0], (a, b) = WALL, rng.choice(rules.free, 2, replace=False)
    _in_lanes(rules, discs, scaled.radii.astype(np.float32), a, b, results)
    for lane in 0, 7, LANES - 1:
        centers, nudges = layouts[lane], 1e-6 * np.eye(2 * n).reshape(-1, n, 2)[: 2 * rules.free]
        push = np.reshape([(energy(centers - each) - energy(centers + each)) / 4e-6 for each in nudges], (-1, 2))
        swapped = centers.copy()
        swapped[[a, b]] = centers[[b, a]]
        off = centers[a] - (rules.target_x, rules.target_y)
        wanted = [energy(centers), energy(swapped) - energy(centers), naive.energy(centers, scaled.radii, WALL)]
        wanted += list(off * max(1 - rules.slack / np.hypot(*off), 0))
        assert results[:, lane] == pytest.approx(wanted, rel=2e-3, abs=2e-2)
        field = replica_forces.FORCE_X // LANES
        assert discs[: rules.free, field : field + 2, lane] == pytest.approx(push, abs=1e-2)
        points, pushes = np.ascontiguousarray(centers.T), np.zeros((2, n))
        assert np.dot(forces.add_rule_forces(rules, points, pushes, PRESSURE), (1, PRESSURE)) == pytest.approx(
            wanted[0]
        )
        assert pushes.T[: rules.free] == pytest.approx(push, abs=1e-5)


@numba.njit(**OPTIONS)
def _module_in_lanes(rules, replicas, radii, a, b, results):
    """As `_in_lanes`. The forces are those of the contacts and the couple."""
    wall, discs = load(results, 0), replicas.discs
    replicas.growths[a], replicas.growths[b] = radii[b] - radii[a], radii[a] - radii[b]
    compute_forces_and_costs(replicas, radii, wall, rules)
    resized = load(discs[a], COST) + load(discs[b], COST)
    store(results, 3 * LANES, module.with_level_costs(rules.module, discs, radii, a, b, resized))
    u, v = module.couples_of(rules.module, discs, wall - wall)
    store(results, 0, module.add_couple_forces_in_lanes(rules.module, discs, PRESSURE, u, v))
    store(results, LANES, module.couples_after_swap(rules.module, discs, a, b, u, v)[0])
    store(results, 2 * LANES, replica_forces.overlap_energy(rules, discs, radii, wall))


@pytest.mark.parametrize("seed", range(20))
def test_a_modules_energies_forces_and_swap_costs_are_the_naive_ones(seed):
    rng, n = np.random.default_rng([SEED, seed]), 9
    heights, bases, masses = *rng.integers(1, 4, (2, n)), rng.uniform(1, 5, n)
    instance = Instance.of(rng.uniform(1, 2, n), masses).with_heights(heights, bases).with_rules(fixed={0: (1, 2)})
    scaled = scale_deck(instance.under(False, max_couple=2))
    rules, order, radii = scaled.rules, scaled.order, scaled.radii
    arms = (masses * (bases + heights / 2 - masses @ (bases + heights / 2) / masses.sum()))[order]
    meet = np.array([[naive.share_z(heights, bases, i, j) for j in order] for i in order])
    factor = np.linalg.norm(rules.module.arms) / np.linalg.norm(arms[:-1])

    def twist(centers):
        return (factor * max(np.hypot(*arms @ centers) - 2 / scaled.unit, 0)) ** 2

    def overlaps(centers):
        pairs, wall = naive.depths(centers, radii, WALL)
        return (meet * pairs**2).sum() / 2 + (wall**2).sum()

    def push(energy):
        nudges = 1e-6 * np.eye(2 * n).reshape(-1, n, 2)[:-2]
        return np.reshape([(energy(centers - each) - energy(centers + each)) / 4e-6 for each in nudges], (-1, 2))

    centers, replicas, results = (
        np.vstack([rng.normal(0, 2, (n - 1, 2)), rules.pins]),
        make_replicas(n, rng),
        aligned((4, LANES), np.float32),
    )
    replicas.discs[:, :2], results[0], growth = (
        centers[:, :, None],
        WALL,
        twist(centers[[5, 1, 2, 3, 4, 0, 6, 7, 8]]) - twist(centers),
    )
    _module_in_lanes(rules, replicas, radii.astype(np.float32), 0, 5, results)
    if meet[0, 5] and np.hypot(*(centers[0] - centers[5])) > 2 * radii[[0, 5]].max():  # they do not touch each other
        swapped = overlaps(centers[[5, 1, 2, 3, 4, 0, 6, 7, 8]]) - overlaps(centers)
        assert results[3, 3] == pytest.approx(swapped, abs=1e-2)
    assert (results[3, 3] > 1e8) != meet[0, 5]
    assert results[:3, 3] == pytest.approx([PRESSURE * twist(centers), growth, overlaps(centers)], rel=2e-3, abs=1e-3)
    field = replica_forces.FORCE_X // LANES
    wanted = push(lambda at: overlaps(at) + PRESSURE * twist(at))
    assert replicas.discs[:-1, field : field + 2, 3] == pytest.approx(wanted, abs=1e-2)
    deck = make_deck(radii, scaled.weights, rules, np.array([0, 2**62]))
    stiffness = rules.module.stiffness
    assert evaluate(deck, points_for(deck, centers.T, WALL), 0.0)[0] == pytest.approx(
        overlaps(centers) + stiffness * twist(centers)
    )
    assert deck.compression.forces.T[: n - 1] == pytest.approx(
        push(lambda at: overlaps(at) + stiffness * twist(at)), abs=1e-5
    )
    u, v = rules.module.arms @ centers[:-1]
    assert module.couple_after_swap(rules.module, 0, 5, *(centers[5] - centers[0]), u, v)[0] == pytest.approx(growth)


def test_each_screened_swap_is_a_heavy_ball_descent_on_the_deck():
    rng = np.random.default_rng(SEED)
    instance = Instance.of(rng.uniform(0.95, 1.1, 9), rng.uniform(1, 3, 9)).with_rules(fixed={0: (2, 2)})
    scaled = scale_deck(instance.under(max_imbalance=0.5, minimise="inertia", radius=3.6))
    deck, batch = make_deck(scaled.radii, scaled.weights, scaled.rules, np.array([0, 2**62])), make_swap_batch(9)
    discs, neighbours = deck.compression.discs, make_neighbours(deck.compression.discs, 9.0)
    start = points_for(deck, 1.9 * np.mgrid[-1:2, -1:2].reshape(2, -1) + rng.normal(0, 0.03, (2, 9)), 0.0)
    batch.swaps[:] = [rng.choice(8, 2, replace=False) for _ in range(LANES)]
    list_pairs(discs, neighbours, start)
    try_swaps(discs, neighbours, batch, start, scaled.given_radius, 4, deck.rules, deck.tether, PRESSURE)
    for lane, (a, b) in enumerate(batch.swaps):
        points, speed = points_for(deck, start, 0.0), 0
        points[:, [a, b]] = points[:, [b, a]]
        for _ in range(3):
            evaluate(deck, points, PRESSURE)
            speed = MOMENTUM * speed + deck.compression.forces
            points += RATE * speed
        squares, objective = evaluate(deck, points, PRESSURE)
        assert batch.energies[lane] == pytest.approx(squares + 2 * PRESSURE * deck.scale * objective, rel=1e-3)
