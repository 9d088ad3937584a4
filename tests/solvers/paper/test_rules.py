"""The paper's rules, on worked examples."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qpas.kernels.discs import make_discs, make_points
from qpas.solvers.paper import counters
from qpas.solvers.paper.descent import adapt, barzilai_borwein, descend, make_workspace
from qpas.solvers.paper.jumps import jump, make_population
from qpas.solvers.paper.settings import Settings
from qpas.solvers.paper.spaces import action_spaces, make_spaces, most_vacant
from qpas.solvers.paper.tabu import NOBODY, make_tabu, measure_pain, note_pick, pick_discs

import naive
from support import SEED, heaps

SETTINGS = Settings().for_kernels()


def set_up(centers, radii):
    radii = np.array(radii, float)
    discs = make_discs(radii, radii**2 / (radii**2).sum())
    workspace = make_workspace(discs, 1.0, np.array([0, 2**62]), np.zeros(len(counters.NAMES), np.int64))
    return workspace, make_points(discs, np.array(centers, float))


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9), st.integers(1, 4)), min_size=1, max_size=5))
def test_action_spaces_are_the_maximal_empty_rectangles(discs):
    """Whole numbers make squares touch, coincide and line up."""
    workspace, points = set_up([disc[:2] for disc in discs], [disc[2] for disc in discs])
    spaces = make_spaces(len(discs))
    count = action_spaces(spaces, workspace.discs, points, 10.0, 2.0, workspace.work_counter)
    squares = [(x - r, x + r, y - r, y + r) for x, y, r in discs]
    assert sorted(map(tuple, spaces.boxes[:count].tolist())) == naive.maximal_rectangles(squares, 10.0)


def test_vacancy_orders_by_short_side_long_side_x_y_and_width():
    ranked = np.array([[0, 3, 0, 3], [0, 2, 0, 9], [-9, -7, 5, 9], [0, 2, -9, -5], [-1, 3, 1, 3], [0, 2, 0, 4]], float)
    for first in range(len(ranked) - 1):
        boxes = ranked[first:][::-1].copy()
        assert most_vacant(boxes, len(boxes), NOBODY) == len(boxes) - 1
        assert most_vacant(boxes, len(boxes), len(boxes) - 1) == len(boxes) - 2


@given(heaps(most=150))
def test_pain_is_squared_depth_over_squared_radius(heap):
    centers, radii, radius = heap
    workspace, points = set_up(centers, radii)
    pain = np.zeros(len(radii))
    measure_pain(workspace.discs, workspace.neighbours, points, radius, pain)
    pairs, wall = naive.depths(centers, radii, radius)
    assert pain == pytest.approx(((pairs**2).sum(axis=1) + wall**2) / radii**2)


def picks(pain, rounds):
    tabu = make_tabu(len(pain))
    for _ in range(rounds):
        first, _ = pick_discs(tabu, np.array(pain, float))
        note_pick(tabu, first, 3, 3)
        yield first


def test_a_disc_is_barred_after_three_picks_and_free_after_three_other_bars():
    assert list(picks([5, 4, 3, 2, 1], 15)) == [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 0, 0, 0]


def test_when_all_are_barred_the_least_tenure_is_released():
    assert list(picks([1, 2], 12)) == [1, 1, 1, 0, 0, 0, 1, 1, 1, 0, 0, 0]


def test_the_adaptive_step_shrinks_on_a_rise_and_resets_after_fifty_falls():
    assert adapt(SETTINGS, 1.2, 1.0, 7, True, False) == pytest.approx((1.02, 1, 0))
    assert adapt(SETTINGS, 0.5, 1.0, 7, False, True) == pytest.approx((0.5, 0.95, 8))
    assert adapt(SETTINGS, 0.5, 0.5, 48, False, False) == (0.5, 0.5, 49)
    assert adapt(SETTINGS, 0.5, 0.5, 49, False, False) == (1.2, 1, 0)


def test_barzilai_borwein_finds_the_inverse_curvature():
    force = np.ones((2, 16))
    assert barzilai_borwein(SETTINGS, 0.1, force, force * (1 - 0.1 * 4)) == pytest.approx(1 / 4)
    assert barzilai_borwein(SETTINGS, 0.1, force, 2 * force) == SETTINGS.fixed_step


@pytest.mark.parametrize(("step", "length"), [("adaptive", 1.2), ("fixed", 0.25)])
def test_one_elastic_move_is_the_step_times_the_force(step, length):
    workspace, points = set_up([[-0.5, 0], [0.5, 0]], [1, 1])
    descend(workspace, Settings(step=step, max_moves=1).for_kernels(), points, 9.0, math.inf)
    assert points[0, 1] == pytest.approx(0.5 + length * 1.2 * 1.0)


@pytest.mark.parametrize(
    ("x", "radius", "best", "settings", "end", "pulls"),
    [
        ([10, 60], 99, math.inf, {}, counters.SUCCESS, 1),
        ([10, 60], 99, math.inf, {"coarse_to_fine": False}, counters.SUCCESS, 0),
        ([-5, 5], 30, math.inf, {}, counters.STALL, 0),
        ([-5, 5], 30, math.inf, {"max_moves": 2}, counters.CAP, 0),
        ([-5, 5], 30, 0.0, {"step": "fixed", "fixed_step": 0.01}, counters.EARLY_A, 0),
        ([-5, 5], 30, 0.0, {"step": "fixed", "fixed_step": 0.01, "coarse_to_fine": False}, counters.EARLY_A, 0),
        ([-5, 5], 30, 0.0, {"step": "fixed", "fixed_step": 0.01, "early_termination": False}, counters.STALL, 0),
        ([500, 600], 999, math.inf, {}, counters.EARLY_B, 0),
        ([500, 600], 999, math.inf, {"early_termination": False}, counters.SUCCESS, 1),
    ],
)
def test_how_a_descent_ends(x, radius, best, settings, end, pulls):
    workspace, points = set_up([[x[0], 0], [x[1], 0]], [20, 20])
    assert descend(workspace, Settings(**settings).for_kernels(), points, float(radius), best)[0] == end
    assert workspace.counters[counters.PULLS] == pulls


@pytest.mark.parametrize("rule", ["actionspace", "random", "swap"])
@pytest.mark.parametrize("second", [NOBODY, 1])
def test_every_jump_moves_the_picked_discs(rule, second):
    workspace, points = set_up([[0, 1], [2, 1], [-3, -2], [5, 5]], [1, 1, 2, 2])
    population = make_population(workspace.discs, np.random.default_rng(SEED))
    population.parent[:] = points
    jump(population, workspace.discs, Settings(jump=rule).for_kernels(), 10.0, 0, second, workspace.work_counter)
    layouts = population.layouts[: population.size[0]]
    moved = [set(np.flatnonzero((layout != points).any(axis=0))) for layout in layouts]
    assert [discs - ({2, 3} if rule == "swap" else set()) for discs in moved] == (
        [{0}] * 3 if second == NOBODY else [{0}, {0}, {0, 1}, {0}]
    )
    if rule == "swap":
        assert all(sorted(layout.T.tolist()) == sorted(points.T.tolist()) for layout in layouts)
    if rule == "actionspace" and second != NOBODY:
        assert layouts[2, :, :2].T.tolist() == [layouts[0, :, 0].tolist(), layouts[1, :, 0].tolist()]
