"""Run compiled searches in threads, while the caller's thread keeps the clock and hears Ctrl-C."""

import threading
from collections.abc import Callable

import numpy as np

from qpas.kernels.work_counter import DONE, LIMIT
from qpas.problem.instance import Ints
from qpas.solvers.contract import Budget

POLL_SECONDS = 0.02  # between looks at the budget


class ThreadBudget:
    """One thread's part of the `whole` budget. Kernels get `work_counter`, and Python asks `used` and `exhausted`."""

    def __init__(self, whole: Budget, index: int = 0, threads: int = 1) -> None:
        self.whole, self.index = whole, index
        self._quota = None if whole.evaluations is None else (whole.evaluations + index) // threads
        # A whole cache line, so that two threads' counters never share one.
        self.work_counter: Ints = np.zeros(16, np.int64)[:2]
        self.work_counter[LIMIT] = 2**62 if self._quota is None else self._quota

    @property
    def done(self) -> int:
        return int(self.work_counter[DONE])

    @property
    def used(self) -> float:
        if self.work_counter[DONE] >= self.work_counter[LIMIT] or self.whole.exhausted:
            return 1.0
        return self.done / self._quota if self._quota else self.whole.used

    @property
    def exhausted(self) -> bool:
        return self.used >= 1

    def work_in(self, share: float) -> int:
        """About how much work fits in this share of the budget, at the pace so far."""
        total = self._quota if self._quota is not None else self.done / max(self.whole.used, 1e-12)
        return int(total * share)


def run_in_threads(search: Callable[[ThreadBudget], None], budget: Budget, threads: int = 1) -> None:
    """Run `search` once in each thread, until all return. Their kernels are cut short when the budget ends."""
    parts = [ThreadBudget(budget, index, threads) for index in range(threads)]
    errors: list[BaseException] = []
    finished = [threading.Event() for _ in parts]

    def work(part: ThreadBudget) -> None:
        try:
            search(part)
        except BaseException as error:
            errors.append(error)
            budget.stop()
        finally:
            finished[part.index].set()

    def done() -> int:
        return sum(part.done for part in parts)

    started = []
    repeatable = threads == 1 and not budget.seconds  # then the search ends itself, since a cut would depend on timing
    budget.underway.append(done)
    try:
        for part in parts:
            threading.Thread(target=work, args=(part,), daemon=True).start()
            started.append(finished[part.index])
        for event in started:
            while not event.is_set() and (repeatable or not budget.exhausted):
                event.wait(min(POLL_SECONDS, budget.seconds - budget.elapsed) if budget.seconds else POLL_SECONDS)
    finally:
        for part in parts:
            part.work_counter[LIMIT] = 0
        for event in started:
            event.wait()
        budget.underway.remove(done)
        budget.spend(done())
    if errors:
        raise errors[0]
