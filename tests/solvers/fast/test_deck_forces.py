"""The rules' springs, for one layout and for sixteen at once, against their naive twin."""

import numba
import numpy as np
import pytest

from qpas.kernels.jit import OPTIONS
from qpas.kernels.lanes import LANES, aligned, load, store
from qpas.problem.instance import Instance
from qpas.solvers.fast.anneal.replicas import make_replicas
from qpas.solvers.fast.deck import forces, replica_forces
from qpas.solvers.fast.deck.scaling import scale_deck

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
    store(results, 2 * LANES, replica_forces.overlap_energy(discs, radii, wall))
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
