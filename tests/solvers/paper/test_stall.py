"""A descent ends when its energy has stopped falling, and not before."""

import math
from collections import Counter

import numpy as np
import pytest

import qpas
from qpas.kernels.discs import make_discs, make_points
from qpas.solvers.paper import counters
from qpas.solvers.paper.descent import descend, make_workspace
from qpas.solvers.paper.settings import STEPS, Settings
from qpas.solvers.paper.stall import has_stalled, record, start_progress

from support import SEED


def stalls_at(energies, **options):
    """The move at which a descent with these energies stalls, or None."""
    settings, progress = Settings(**options).for_kernels(), start_progress()
    for move, energy in enumerate(energies, 1):
        progress = record(settings, progress, float(energy))
        if has_stalled(settings, progress):
            return move
    return None


def descents(count, n, density, **options):
    """How each descent from a random layout ends, its Ue and its evaluations. The layouts are the same each call."""
    rng = np.random.default_rng(SEED)
    radii = np.linspace(1, 2, n)
    radii *= 20 / np.sqrt(np.mean(radii**2))
    discs, radius = make_discs(radii, radii**2 / (radii**2).sum()), 20 * math.sqrt(n / density)
    settings = Settings(**options).for_kernels()
    rows = []
    for _ in range(count):
        workspace = make_workspace(discs, 20.0, np.array([0, 2**62]), np.zeros(len(counters.NAMES), np.int64))
        points = make_points(discs, rng.uniform(-0.7, 0.7, (n, 2)) * radius)
        rows.append((*descend(workspace, settings, points, radius, math.inf)[:2], workspace.work_counter[0]))
    return np.array(rows).T


def test_a_level_energy_stalls_after_stall_moves():
    assert stalls_at(np.ones(999), stall_moves=50) == 52


def test_a_fall_counts_only_if_it_is_of_stall_fall():
    energies = 0.999 ** np.arange(2000)
    assert stalls_at(energies) == 202
    assert stalls_at(energies, stall_fall=0.1) is None


def test_a_long_descent_may_fall_more_slowly():
    halvings = np.concatenate([np.arange(3000) / 100, 30 + np.arange(9000) / 1000])
    assert stalls_at(0.5**halvings) is None
    assert stalls_at(0.5 ** halvings[3000:]) == 202


def test_a_stall_waits_a_while_for_the_energy_to_come_back_down():
    assert stalls_at([1] * 190 + [9] * 30 + [1] * 999) == 221
    assert stalls_at([1] * 190 + [9] * 999) == 402


@pytest.mark.parametrize("off", ["stall_fall", "stall_tolerance"])
def test_the_rule_can_be_turned_off(off):
    assert stalls_at(np.ones(999), **{off: 0}) is None


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("n", [7, 40, 300])
def test_descents_in_too_small_a_container_stall_soon(n, step):
    ends, _, work = descents(10, n, 0.95, step=step, stall_tolerance=1e-300)  # so the force ends none of them
    assert set(ends) == {counters.STALL}
    assert work.mean() < 2000


def test_the_force_alone_runs_on_at_a_minimum():
    ends, least, work = descents(200, 15, 0.9, stall_fall=0, max_moves=5000)
    _, energies, new_work = descents(200, 15, 0.9)
    assert Counter(ends)[counters.CAP] >= 30
    assert new_work.sum() < work.sum() / 2
    assert np.median(energies / least) < 1.1


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(("count", "n", "density"), [(60, 15, 0.62), (10, 300, 0.76)])
def test_descents_on_their_way_to_success_go_on(count, n, density, step):
    unwatched = descents(count, n, density, step=step, stall_fall=0, max_moves=20_000)[0] == counters.SUCCESS
    watched = descents(count, n, density, step=step)[0] == counters.SUCCESS
    assert watched.sum() >= 0.7 * unwatched.sum() > 0


@pytest.mark.parametrize("options", [{"stall_fall": -0.1}, {"stall_fall": 2}, {"stall_moves": 0}, {"tighten": "x"}])
def test_bad_settings_are_refused(options):
    with pytest.raises(qpas.InputError, match=next(iter(options))):
        Settings(**options)
