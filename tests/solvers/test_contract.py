"""What every solver promises."""

import math
import os
import signal

import numpy as np
import pytest

import qpas
from qpas.errors import IllegalLayout
from qpas.problem.instance import Instance
from qpas.solvers.contract import Budget
from qpas.solvers.runner import BUILT_IN, RIVALS, Interrupted, Solver, run

import naive
from support import SEED, manual_files

RADII = np.array([3, 1, 2.5, 2, 1.5, 1, 4, 2.2])
WORK = {"qpas": 100_000, "fast": 50_000, "slsqp": 400, "swarm": 4000} | dict.fromkeys(RIVALS, 20_000)


@pytest.fixture(params=[*BUILT_IN, "swarm"])
def solver(request):
    if request.param in BUILT_IN:
        return Solver.named(request.param)
    example = {}
    exec(manual_files()["swarm.py"], example)
    return Solver("swarm", example["solve"], {"particles": 20, "inertia": 0.7})


def solved(solver, instance, evaluations=None, seed=SEED, radius=None, watch=None):
    return run(solver, instance, Budget(None, evaluations or WORK[solver.name], radius), seed, watch)


@pytest.mark.parametrize(
    "instance",
    [
        Instance.of([2]),
        Instance.of([0.5, 2]),
        Instance.of([1, 2, 3], [0, 5, 0]),
        Instance.of([1, 2, 3], [0, 0, 0]),
        Instance.of([1e-9, 1, 10, 1e-9]),
        Instance.of(RADII * 1e13),
        Instance.of(RADII).under(balance=False),
        Instance.of(RADII, RADII[::-1]).under(clearance=0.3, wall_clearance=0.1),
    ],
)
@pytest.mark.parametrize("evaluations", [1, None])
def test_any_budget_gives_a_legal_layout(solver, instance, evaluations):
    result = solved(solver, instance, evaluations)
    assert naive.layout_is_legal(result.layout)
    assert result.layout.radius >= result.layout.lower_bound
    times, radii = zip(*result.history, strict=True)
    assert list(times) == sorted(times)
    assert list(radii) == sorted(radii, reverse=True)
    assert radii[-1] == result.layout.radius


@pytest.mark.parametrize("seconds", [1e-9, 0.05])
def test_a_budget_in_seconds_ends(solver, seconds):
    assert naive.layout_is_legal(run(solver, Instance.of(RADII), Budget(seconds), SEED).layout)


def test_a_seed_repeats_bit_for_bit_in_any_unit(solver):
    first = solved(solver, Instance.of(RADII))
    assert first.evaluations <= 1.1 * WORK[solver.name]
    for scale in 1, 1024, 1 / 1024:
        again = solved(solver, Instance.of(RADII * scale)).layout
        assert np.array_equal(again.centers, first.layout.centers * scale)
        assert again.radius == first.layout.radius * scale
    assert not np.array_equal(solved(solver, Instance.of(RADII), seed=SEED + 1).layout.centers, first.layout.centers)


@pytest.mark.parametrize(("radius", "fit"), [(11.5, "fits"), (7.3, "not found in time"), (6.9, "cannot fit")])
def test_the_yes_no_form(solver, radius, fit):
    layout = solved(solver, Instance.of(RADII).under(wall_clearance=0.1), radius=radius).layout
    assert layout.fit == fit
    assert (layout.radius <= radius) == (fit == "fits")


def test_ctrl_c_keeps_the_best_layout(solver):
    seen = []

    def interrupt_once(radius):
        seen.append(radius)
        if len(seen) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(Interrupted) as caught:
        solved(solver, Instance.of(RADII), 10**15, watch=interrupt_once)
    assert naive.layout_is_legal(caught.value.result.layout)


def swallows_the_verdict(instance, budget, rng, report):
    try:
        report(np.zeros((2, 2)))
    except Exception:
        return [[-5, 0], [5, 0]]


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda *_: [[0, 0], [1, 0]], "overlap"),
        (lambda *_: [[0, 0], [2, 0]], "off centre"),
        (lambda *_: [[math.nan, 0], [2, 0]], "NaN"),
        (lambda *_: [1, 2], "shape"),
        (lambda *_: None, "no layout"),
        (swallows_the_verdict, "overlap"),
    ],
)
def test_a_solver_cannot_pass_off_an_illegal_layout(function, reason):
    with pytest.raises(IllegalLayout, match=reason):
        run(Solver("cheat", function), Instance.of([1, 1]), Budget(1), 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *(({"radii": [1, bad]}, "radius") for bad in (math.nan, math.inf, 0, -1, 1e200)),
        ({"radii": []}, "no discs"),
        ({"radii": [[1, 2]]}, "flat list"),
        ({"masses": [1, -1]}, "mass"),
        ({"masses": [1]}, "2 radii but 1 masses"),
        *(({key: bad}, key) for key in ("seconds", "evaluations", "radius", "jobs") for bad in (0, -1, math.nan, "x")),
        ({"seed": -1}, "seed"),
        ({"clearance": -1}, "clearance"),
        ({"balance": "no"}, "balance"),
        ({"solver": "best"}, "choose from"),
        ({"jump": "far"}, "actionspace, random, swap"),
        ({"jmup": "random"}, "unknown option 'jmup'"),
        ({"jobs": 2}, "one core"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(qpas.InputError, match=cause):
        qpas.solve(**{"radii": [1, 2], "solver": "qpas"} | arguments)
