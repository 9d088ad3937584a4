"""The fast solver's kernels against their naive twins."""

import platform
import re

import numba
import numpy as np
import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from qpas.kernels.compression import make_compression, overlaps
from qpas.kernels.disc_types import make_disc_types, match_pairs, similar_disc
from qpas.kernels.discs import make_points
from qpas.kernels.holes import largest_hole
from qpas.kernels.jit import OPTIONS
from qpas.kernels.lanes import LANES, aligned, load
from qpas.kernels.random import make_rng_state
from qpas.solvers.fast.anneal import langevin, replicas
from qpas.solvers.fast.anneal.tiling import make_tiling, sort_by_tile
from qpas.solvers.fast.polish.specks import count_without_rattlers, count_without_specks
from qpas.solvers.fast.soft_discs import compute_forces, make_soft_discs, rebuild_neighbours, resize_costs
from qpas.solvers.fast.walk.cluster_swap import swap_cluster
from qpas.solvers.fast.walk.relax import evaluate
from qpas.solvers.fast.walk.swap_batch import MOMENTUM, RATE, make_swap_batch, take_best_swap, try_swaps
from qpas.solvers.fast.walk.tabu import SHAKE_RADIUS, _pained_disc, _shake, make_walk_state

import naive
from support import SEED, heaps


def unlimited():
    return np.array([0, 2**62])


def soft_discs_of(centers, radii):
    weights = radii / radii.sum()
    soft_discs = make_soft_discs(radii, weights, unlimited())
    points = make_points(soft_discs.discs, centers)
    rebuild_neighbours(soft_discs, points)
    return soft_discs, points, weights


@seed(SEED)
@given(heaps())
def test_soft_discs_give_the_all_pairs_energy_and_resize_costs(heap):
    centers, radii, radius = heap
    soft_discs, points, weights = soft_discs_of(centers, radii)
    energy = naive.energy(centers, radii, radius, weights)
    assert evaluate(soft_discs, points, radius) == pytest.approx(energy, rel=1e-4, abs=1e-5)
    changes = aligned(len(soft_discs.discs.radii), np.float32)
    compute_forces(soft_discs, points, 0.5, -0.25, radius, True)
    resize_costs(soft_discs, points, 0.5, -0.25, radius, soft_discs.discs.radii * np.float32(0.9), changes)
    before = naive.depths(centers - (0.5, -0.25), radii, radius)
    after = np.maximum(before[0] - 0.1 * radii[:, None], 0), np.maximum(before[1] - 0.1 * radii, 0)
    expected = (after[0] ** 2 - before[0] ** 2).sum(axis=1) + after[1] ** 2 - before[1] ** 2
    assert changes[: len(radii)] == pytest.approx(expected, rel=1e-3, abs=1e-4)


@seed(SEED)
@given(heaps(most=12))
def test_balanced_forces_match_finite_differences_in_both_precisions(heap):
    centers, radii, radius = heap
    soft_discs, points, weights = soft_discs_of(centers, radii)
    n, expected = len(radii), naive.forces(centers, radii, radius, weights)
    evaluate(soft_discs, points, radius)
    assert pytest.approx(expected, abs=1e-3) == soft_discs.forces[:, :n].T
    compression = make_compression(radii, weights, unlimited())
    points = make_points(compression.discs, centers)
    points[0, n] = radius
    overlaps(compression, points, 0.25)
    assert pytest.approx(expected, abs=1e-5) == compression.forces[:, :n].T
    rise = naive.energy(centers, radii, radius + 1e-6, weights) - naive.energy(centers, radii, radius - 1e-6, weights)
    assert compression.forces[0, n] == pytest.approx(-rise / 4e-6 - 0.25, abs=1e-5)


def test_each_lane_is_a_heavy_ball_descent_of_its_swap():
    rng = np.random.default_rng(SEED)
    radii = np.sort(rng.uniform(0.95, 1.1, 9))[::-1]
    centers = 1.9 * np.mgrid[-1:2, -1:2].reshape(2, -1).T + rng.normal(0, 0.03, (9, 2))
    soft_discs, points, weights = soft_discs_of(centers, radii)
    batch = make_swap_batch(9)
    batch.swaps[:] = [rng.choice(9, 2, replace=False) for _ in range(LANES)]
    try_swaps(soft_discs.discs, soft_discs.neighbours, batch, points, 3.6, 4, None, 0.0, 0.0)
    for lane, (a, b) in enumerate(batch.swaps):
        layout, speed = centers.copy(), 0
        layout[[a, b]] = layout[[b, a]]
        for _ in range(3):
            speed = MOMENTUM * speed + naive.forces(layout, radii, 3.6, weights)
            layout += RATE * speed
        assert batch.energies[lane] == pytest.approx(naive.energy(layout, radii, 3.6, weights), rel=1e-3)
        batch.energies[lane] = -1 - lane  # makes this lane the best
        take_best_swap(batch, make_rng_state(rng), 9, 100 * lane, points)
        assert pytest.approx(layout, abs=1e-4) == points[:, :9].T
        assert batch.free_at[a] == batch.free_at[b] > 100 * lane


@seed(SEED)
@given(heaps())
def test_swaps_pair_distinct_discs_of_different_types(heap):
    radii = np.sort(np.append(heap[1].round(1) + 0.1, 99))[::-1].astype(np.float32)
    types, rng_state = make_disc_types(radii, radii), make_rng_state(np.random.default_rng(SEED))
    pairs = np.zeros((len(radii) // 2, 2), np.uint32)
    for width in 0.0, 0.3, 1000.0:
        matched = pairs[: match_pairs(types, radii, rng_state, width, pairs)]
        assert len(set(matched.flat)) == matched.size
        assert (radii[matched[:, 0]] > radii[matched[:, 1]]).all()
    for disc in range(len(radii)):
        assert abs(types.of[similar_disc(types, rng_state, disc, 2)] - types.of[disc]) in (1, 2)


@seed(SEED)
@given(heaps(), st.integers(2, 5))
def test_tiling_sorts_by_tile_then_size_and_can_be_undone(heap, side):
    centers, radii, radius = heap
    soft_discs, points, _ = soft_discs_of(centers, np.sort(radii)[::-1])
    discs, n, velocities = soft_discs.discs, len(radii), -points
    tiling = make_tiling(discs)._replace(side=side, tile_starts=np.zeros(side * side + 1, np.uint32))

    def columns():
        return np.vstack([points, velocities, discs.radii, discs.weights])[:, :n]

    before = columns()
    column, row = np.clip((before[:2].astype(float) + radius) * (side / (2 * radius)), 0, side - 1).astype(int)
    sort_by_tile(tiling, discs, points, velocities, radius, side)
    assert np.array_equal(columns(), before[:, np.lexsort((np.arange(n), column, row))])
    sort_by_tile(tiling, discs, points, velocities, radius, 1)
    assert np.array_equal(columns(), before)


@seed(SEED)
@given(heaps(most=12))
def test_with_many_opponents_the_walk_moves_the_disc_that_overlaps_most_for_its_size(heap):
    centers, radii, radius = heap
    soft_discs, points, weights = soft_discs_of(centers, radii)
    state = make_walk_state(soft_discs.discs)
    state.current[:] = points
    pairs, wall = naive.depths(centers - weights @ centers, radii, radius)
    # A disc's pain is the relief if it shrank to a point, which leaves part of any overlap deeper than its radius.
    depths = np.column_stack([pairs, wall])
    pains = np.sum(depths**2 - np.maximum(depths - radii[:, None], 0) ** 2, axis=1) / radii**2
    chosen = _pained_disc(soft_discs, state, make_rng_state(np.random.default_rng(SEED)), radius, 2000)
    assert pains[chosen] == pytest.approx(pains.max(), rel=1e-3, abs=1e-4)


def test_a_shake_moves_only_its_patch():
    centers = np.column_stack([2.0 * np.arange(30), np.zeros(30)])
    soft_discs, points, _ = soft_discs_of(centers, np.ones(30))
    _shake(soft_discs.discs, make_rng_state(np.random.default_rng(SEED)), points, 10)
    assert np.array_equal((centers != points[:, :30].T).any(axis=1), abs(centers[:, 0] - 20) < SHAKE_RADIUS)


def test_the_dynamics_hold_their_temperature_and_return_the_discs_in_order():
    """A large layout at a low temperature is where one runaway disc would heat all the others."""
    rng = np.random.default_rng(SEED)
    radii = np.sort(rng.uniform(0.02, 1.72, 3000))[::-1]
    soft_discs, points, _ = soft_discs_of(rng.uniform(-45, 45, (3000, 2)), radii)
    dynamics = langevin.make_dynamics(soft_discs, rng)
    dynamics.state[langevin.RADIUS] = 60
    for temperature in 4e-3, 1e-3, 2e-4:
        conditions = langevin.Conditions(temperature, 0.2, 0.02, 10.0)
        langevin.integrate(
            soft_discs, dynamics, make_disc_types(radii, radii), make_rng_state(rng), points, conditions, 2000, None
        )
    assert 0.8 < dynamics.velocities[:, :3000].var() / 2e-4 < 2  # long steps and simultaneous swaps make it about 1.4
    assert dynamics.state[langevin.SWAPS] > 0
    assert np.array_equal(soft_discs.discs.radii[:3000], radii.astype(np.float32))


def test_swaps_leave_the_centroid_to_its_thermal_spread():
    """Swaps that break detailed balance drive the large discs to one side, far against the tether."""
    rng, temperature, tether = np.random.default_rng(SEED), 1e-3, 1.0
    radii = np.linspace(1.3, 0.65, 100)
    soft_discs = make_soft_discs(radii, radii**3 / np.sum(radii**3), unlimited())
    points, dynamics = (
        make_points(soft_discs.discs, rng.uniform(-7, 7, (100, 2))),
        langevin.make_dynamics(soft_discs, rng),
    )
    dynamics.state[langevin.RADIUS], types, rng_state, centroids = (
        10.5,
        make_disc_types(radii, radii),
        make_rng_state(rng),
        [],
    )
    for _ in range(300):
        langevin.integrate(
            soft_discs,
            dynamics,
            types,
            rng_state,
            points,
            langevin.Conditions(temperature, 0.17, 0.04, tether),
            300,
            None,
        )
        centroids.append(points @ soft_discs.discs.weights)
    # The centroid moves slowly, so one run gives 0.6 to 2 times the thermal spread. Unbalanced swaps give 8 or more.
    assert 0.25 < np.mean(np.square(centroids[100:])) / (temperature / tether) < 4


@seed(SEED)
@given(heaps(most=40))
def test_the_largest_hole_has_the_free_radius_that_it_claims(heap):
    centers, radii, radius = heap
    soft_discs, points, weights = soft_discs_of(centers, radii)
    probes, rng_state = aligned((3, LANES), np.float32), make_rng_state(np.random.default_rng(SEED))
    *point, free_radius = largest_hole(soft_discs.discs, probes, rng_state, points, radius, 3)
    gaps = [*(np.linalg.norm(centers - point, axis=1) - radii), radius - np.linalg.norm(point - weights @ centers)]
    assert free_radius == pytest.approx(min(gaps), abs=1e-4)


def test_only_many_light_specks_are_left_out():
    radii = np.array([2, 1, 1e-3, 1e-3])
    assert count_without_specks(radii, radii**2 / 5) == 2
    assert count_without_specks(radii, np.full(4, 0.25)) == 4
    assert count_without_specks(np.arange(200.0, 0, -1), np.zeros(200)) == 200


def test_small_discs_are_left_out_of_swaps_only_while_they_cover_little():
    assert count_without_rattlers(np.r_[np.full(10, 10.0), np.ones(5)]) == 10
    assert count_without_rattlers(np.r_[100.0, np.full(50, 8.0)]) == 47  # each is 0.48% of the area
    assert count_without_rattlers(np.ones(500)) == 500


@pytest.mark.parametrize("function", [compute_forces, try_swaps])
def test_hot_loops_are_vector_code_and_allocate_nothing(function):
    soft_discs, points, _ = soft_discs_of(np.eye(2), np.ones(2))
    fresh = numba.njit(**OPTIONS)(function.py_func)  # cached code cannot be inspected
    fresh(soft_discs, points, 0.0, 0.0, 1.0, True) if function is compute_forces else fresh(
        soft_discs.discs, soft_discs.neighbours, make_swap_batch(2), points, 1.0, 1, None, 0.0, 0.0
    )
    assembly = fresh.inspect_asm(fresh.signatures[0])
    packed = r"\bv?mulps\b" if platform.machine().lower() in ("x86_64", "amd64") else r"fmul\S*\s.*4s|fmul\.4s"
    assert len(re.findall(packed, assembly)) >= 5
    assert "NRT_MemInfo_alloc" not in assembly


@seed(SEED)
@given(heaps(most=14), st.integers(0, 2**32))
def test_each_replica_gets_the_all_pairs_forces_and_resize_costs(heap, shuffle):
    centers, radii, radius = heap
    rng, n = np.random.default_rng(shuffle), len(radii)
    state = replicas.make_replicas(n, rng)
    layouts = [rng.permutation(centers) for _ in range(LANES)]
    state.discs[:, :2], state.growths[:] = np.stack(layouts, axis=2), -0.1 * radii
    state.containers[replicas.RADIUS] = radius
    _replica_forces(state, radii.astype(np.float32))
    for lane in 0, LANES - 1:
        forces = state.discs[:, replicas.FORCE_X // LANES :, lane]
        assert forces[:, :2] == pytest.approx(naive.forces(layouts[lane], radii, radius), abs=2e-3)
        pairs, wall = naive.depths(layouts[lane], radii, radius)
        after = (pairs - 0.1 * radii[:, None]).clip(0), (wall - 0.1 * radii).clip(0)
        assert forces[:, 2] == pytest.approx((after[0] ** 2 - pairs**2).sum(1) + after[1] ** 2 - wall**2, abs=2e-3)


@numba.njit(**OPTIONS)
def _replica_forces(state, radii):
    replicas.compute_forces_and_costs(state, radii, load(state.containers, replicas.RADIUS * LANES), None)


def test_a_cluster_swap_moves_the_small_discs_to_where_the_large_one_was():
    radii, centers = np.array([2.5, 1, 1, 1]), np.array([[-10, 0], [10, 0.5], [9.6, -0.3], [10.4, -0.3]])
    soft_discs, points, _ = soft_discs_of(centers, radii)
    rng_state = make_rng_state(np.random.default_rng(SEED))
    assert any(swap_cluster(soft_discs.discs, rng_state, points) for _ in range(50))
    assert np.sign(points[0, :4]).tolist() == [1, -1, -1, -1]
    assert np.hypot(*(points[:, 1] - points[:, 2])) == pytest.approx(np.hypot(0.4, 0.8), rel=1e-5)
