"""A run's progress, counted in evaluations."""

import json

import numpy as np
import pytest

from qpas.problem.bounds import ring_layout
from qpas.problem.catalogue import built_in
from qpas.solvers.contract import Budget, Portion
from qpas.solvers.runner import BUILT_IN, Solver, run
from qpas.solvers.threads import run_in_threads
from qpas.tracking.pending import log_pending, park
from qpas.tracking.record import RunRecord
from qpas.tracking.runs import read_runs
from qpas.tracking.store import Store

from support import SEED, command


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_solvers_count_moves_and_repeats(name):
    limit = Budget(None, 500 if name == "slsqp" else 30_000)
    first, second = (run(Solver.named(name), built_in("linear-12"), limit, SEED) for _ in range(2))
    counts, radii = zip(*first.history_by_evaluations, strict=True)
    assert first.history_by_evaluations == second.history_by_evaluations
    assert list(radii) == [radius for _, radius in first.history]
    assert list(counts) == sorted(counts)
    assert counts[0] == 0 < counts[1] <= counts[-1] <= first.evaluations


def test_the_count_includes_searches_that_have_not_yet_paid():
    def solve(instance, budget, rng, report):
        sizes = iter([3, 2, 1])

        def search(part):
            part.work_counter[0] += 7
            report(ring_layout(instance) * next(sizes))

        budget.spend(np.float64(2.5))
        run_in_threads(search, Portion(budget, 0.5))
        run_in_threads(search, Portion(budget, 0.5))
        run_in_threads(search, budget)

    result = run(Solver("threads", solve), built_in("linear-12").under(balance=False), Budget(None, 100), 0)
    assert [count for count, _ in result.history_by_evaluations] == [9, 16, 23]


def test_the_history_is_logged_and_a_counter_cannot_take_its_name(tmp_path):
    command("run", "instance=linear-12", "evaluations=5000", cwd=tmp_path)
    store = Store.at(f"sqlite:///{tmp_path}/mlflow.db")
    expected = run(Solver.named("qpas"), built_in("linear-12"), Budget(None, 5000), 0).history_by_evaluations
    assert read_runs(store, "qpas", histories=True)[0].history_by_evaluations == list(dict(expected).items())
    assert read_runs(store, "qpas")[0].history_by_evaluations == []
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/taker.yaml").write_text("_target_: taker.solve")
    (tmp_path / "taker.py").write_text(
        "def solve(instance, budget, rng, report):\n"
        "    report.counters['best_R0_by_evaluations'] = 1\n"
        "    return [[0, 0]]"
    )
    done = command("run", "--config-dir", ".", "solver=taker", "instance=equal-1", cwd=tmp_path, status=1)
    assert "a counter cannot be called" in done.stderr


def test_a_result_that_an_earlier_release_parked_is_logged(tmp_path):
    store = Store.at("sqlite:///mlflow.db", tmp_path)
    store.open_experiment("qpas")
    record = RunRecord("qpas", "old", {"seed": "0"}, {"run_key": "abc"}, status="FINISHED", history={"3": 2.0})
    fields = json.loads((parked := park(record, store)).read_text())
    del fields["history_by_evaluations"]
    parked.write_text(json.dumps(fields))
    assert log_pending(store) == (1, 0)
    (logged,) = read_runs(store, "qpas", histories=True)
    assert (logged.history, logged.history_by_evaluations) == ([(3, 2.0)], [])
