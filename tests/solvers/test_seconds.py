"""A budget in seconds is kept. The tests control the clock, so the speed of the machine plays no part."""

import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from qpas.kernels.work_counter import LIMIT
from qpas.problem.instance import Instance
from qpas.solvers import contract, program, runner
from qpas.solvers.contract import Budget
from qpas.solvers.runner import BUILT_IN, Solver, run
from qpas.solvers.threads import run_in_threads

from support import SEED, wait_for

SECONDS = 1e6  # on the test's clock
PLAIN = Instance.of(np.linspace(1, 3, 24))
PINNED = PLAIN.with_rules(fixed={0: (0, 0)})
LOOSELY_BALANCED = PLAIN.under(max_imbalance=1)  # the fast solver divides this one's budget between two searches


def set_clock(monkeypatch, now):
    monkeypatch.setattr(contract, "time", SimpleNamespace(perf_counter=now))


def run_on_a_clock_of_work(monkeypatch, solver, instance, evaluations):
    """Run for SECONDS on a clock that takes this many evaluations to get there. An overrun is stopped at twice that."""
    budgets, ended = [], threading.Event()

    def watched_budget(*limits):
        budgets.append(Budget(*limits))
        return budgets[0]

    def now():
        return budgets[0].done / evaluations * SECONDS if budgets else 0.0

    def stop_an_overrun():
        while not ended.wait(0.01):
            if now() > 2 * SECONDS:
                budgets[0].stop()

    set_clock(monkeypatch, now)
    monkeypatch.setattr(runner, "Budget", watched_budget)
    threading.Thread(target=stop_an_overrun, daemon=True).start()
    try:
        return run(solver, instance, Budget(SECONDS), SEED)
    finally:
        ended.set()


@pytest.mark.parametrize(
    ("name", "instance", "options"),
    [
        *(pytest.param(name, PLAIN, {}, id=name) for name in BUILT_IN),
        pytest.param("fast", PLAIN, {"jobs": 2}, id="fast-two-jobs"),
        pytest.param("fast", PINNED, {}, id="fast-pinned"),
        pytest.param("fast", LOOSELY_BALANCED, {}, id="fast-max_imbalance"),
        pytest.param("slsqp", PINNED, {}, id="slsqp-pinned"),
    ],
)
def test_a_solver_uses_its_seconds_and_no_more(monkeypatch, name, instance, options):
    evaluations = 400 if name == "slsqp" else 400_000
    result = run_on_a_clock_of_work(monkeypatch, Solver.named(name, **options), instance, evaluations)
    assert 0.9 * SECONDS <= result.runtime <= 1.05 * SECONDS


def test_a_kernel_that_never_looks_at_the_clock_is_cut_short(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    set_clock(monkeypatch, lambda: clock.now)

    def search(part):
        assert part.work_counter[LIMIT] > 0
        clock.now = SECONDS
        wait_for(lambda: part.work_counter[LIMIT] == 0, seconds=30)

    run_in_threads(search, Budget(SECONDS))


def test_a_program_is_ended_once_its_seconds_are_over(monkeypatch):
    """The time is up at its first layout. If it is left running, it prints a better one."""
    scores = []
    set_clock(monkeypatch, lambda: 1.01 * SECONDS * len(scores))
    code = "import time; print('0 0 9 0', flush=True); time.sleep(30); print('0 0 3 0')"
    solver = Solver("mine", program.solve, {"command": [sys.executable, "-S", "-c", code]})
    assert run(solver, Instance.of([1, 2]), Budget(SECONDS), SEED, scores.append).counters == {"layouts": 1}
