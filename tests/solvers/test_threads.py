"""The caller's thread ends a search's kernels, unless that would spoil a repeatable run."""

import threading

import pytest

from qpas.kernels.work_counter import LIMIT
from qpas.solvers.contract import Budget
from qpas.solvers.threads import run_in_threads


@pytest.mark.parametrize(("seconds", "evaluations", "cut"), [(None, 1000, False), (1000, None, True)])
def test_a_fit_cuts_the_last_polish_short_only_under_a_budget_in_seconds(seconds, evaluations, cut):
    budget, limits = Budget(seconds, evaluations), []

    def search(part):
        budget.stop()
        for _ in range(3000 if cut else 20):  # each wait is half of the caller's between two looks
            if part.work_counter[LIMIT]:
                threading.Event().wait(0.01)
        limits.append(part.work_counter[LIMIT])

    run_in_threads(search, budget)
    assert (limits == [0]) == cut
