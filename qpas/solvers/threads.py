"""Run compiled searches in threads, while the caller's thread keeps the clock and hears Ctrl-C."""

import threading
from collections.abc import Callable

import numpy as np

from qpas.kernels.meter import DONE, LIMIT
from qpas.problem.instance import Ints
from qpas.solvers.contract import Budget

GLANCE = 0.02  # seconds between looks at the budget


class Shift:
    """One thread's share of a budget. Its kernels get `meter`, and its Python asks `used` and `over`."""

    def __init__(self, budget: Budget, index: int = 0, threads: int = 1) -> None:
        self.budget, self.index = budget, index
        self._quota = None if budget.evaluations is None else (budget.evaluations + index) // threads
        # A whole cache line, so that two threads' meters never share one.
        self.meter: Ints = np.zeros(16, np.int64)[:2]
        self.meter[LIMIT] = 2**62 if self._quota is None else self._quota

    @property
    def done(self) -> int:
        return int(self.meter[DONE])

    @property
    def used(self) -> float:
        if self.meter[DONE] >= self.meter[LIMIT] or self.budget.exhausted:
            return 1.0
        return self.done / self._quota if self._quota else self.budget.used

    def work_in(self, share: float) -> int:
        """About how much work fits in this share of the budget, at the pace so far."""
        whole = self._quota if self._quota is not None else self.done / max(self.budget.used, 1e-12)
        return int(whole * share)

    @property
    def over(self) -> bool:
        return self.used >= 1


def run_shifts(search: Callable[[Shift], None], budget: Budget, threads: int = 1) -> None:
    """Run `search` once in each thread, until all return. Their kernels are cut short when the budget ends."""
    shifts = [Shift(budget, index, threads) for index in range(threads)]
    errors: list[BaseException] = []
    finished = [threading.Event() for _ in shifts]

    def work(shift: Shift) -> None:
        try:
            search(shift)
        except BaseException as error:
            errors.append(error)
            budget.stop()
        finally:
            finished[shift.index].set()

    started = []
    try:
        for shift in shifts:
            threading.Thread(target=work, args=(shift,), daemon=True).start()
            started.append(finished[shift.index])
        for event in started:
            while not budget.exhausted and not event.is_set():
                event.wait(min(GLANCE, budget.seconds - budget.elapsed) if budget.seconds else GLANCE)
    finally:
        for shift in shifts:
            shift.meter[LIMIT] = 0
        for event in started:
            event.wait()
        budget.spend(sum(shift.done for shift in shifts))
    if errors:
        raise errors[0]
