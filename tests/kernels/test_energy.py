import numpy as np
import pytest
from hypothesis import given, seed

from qpas.kernels import lbfgs
from qpas.kernels.discs import make_discs, make_points
from qpas.kernels.energy import add_pair_forces
from qpas.kernels.neighbours import list_pairs, make_neighbours
from qpas.solvers.paper.descent import make_workspace, squared_depths

import naive
from support import SEED, heaps


def workspace_of(centers, radii):
    discs = make_discs(radii, np.zeros(len(radii)))
    return make_workspace(discs, 1.0, np.array([0, 2**62]), np.zeros(30, np.int64)), make_points(discs, centers)


@seed(SEED)
@given(heaps(most=12))
def test_forces_match_finite_differences(heap):
    centers, radii, radius = heap
    workspace, points = workspace_of(centers, radii)
    squared_depths(workspace, points, radius)
    assert pytest.approx(naive.forces(centers, radii, radius), abs=1e-5) == workspace.forces[:, : len(radii)].T


@seed(SEED)
@given(heaps(most=400))
def test_the_list_holds_exactly_the_pairs_within_the_skin(heap):
    centers, radii, radius = heap
    discs = make_discs(radii, radii)
    neighbours = make_neighbours(discs, 0.5)
    list_pairs(discs, neighbours, make_points(discs, centers))
    listed = [
        sorted((i, int(j)))
        for i in range(discs.n)
        for j in neighbours.others[neighbours.ends[i] : neighbours.ends[i + 1]]
    ]
    assert sorted(listed) == np.argwhere(np.triu(naive.depths(centers, radii + 0.25, radius)[0]) > 0).tolist()


@seed(SEED)
@given(heaps())
def test_the_list_gives_the_all_pairs_energy_as_discs_wander(heap):
    centers, radii, radius = heap
    workspace, points = workspace_of(centers, radii)
    rng = np.random.default_rng(SEED)
    for _ in range(12):
        points[:, : len(radii)] += rng.normal(0, 0.1, (2, len(radii)))
        expected = naive.energy(points[:, : len(radii)].T, radii, radius)
        assert squared_depths(workspace, points, radius) == pytest.approx(expected, rel=1e-10, abs=1e-20)


def test_discs_on_one_spot_are_pushed_apart():
    workspace, points = workspace_of(np.zeros((2, 2)), np.ones(2))
    assert add_pair_forces(workspace.discs, workspace.neighbours, points, workspace.forces) == pytest.approx(4)
    assert sorted(workspace.forces[0, :2]) == pytest.approx([-2, 2])


def test_lbfgs_minimises_a_stiff_quadratic():
    points = make_points(make_discs(np.ones(15), np.ones(15)))
    points[:] = 1
    stiffness = np.geomspace(1, 1000, points.size).reshape(points.shape)
    memory = lbfgs.make_memory(points, 6)
    lbfgs.reset(memory)
    for _ in range(400):  # steepest descent would need about 10,000
        lbfgs.propose(memory, points, -stiffness * points, (stiffness * points**2).sum())
        while lbfgs.backtrack(memory, points, (stiffness * points**2).sum()):
            pass
        lbfgs.update(memory, points, -stiffness * points)
    assert np.abs(points).max() < 1e-6
