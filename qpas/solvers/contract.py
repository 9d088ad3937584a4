"""What a solver is given. A solver is a function:

    def solve(instance, budget, rng, report, **options) -> centres or None

It calls `report(centres)` with each better layout until `budget.exhausted`. It never scores itself.
"""

import math
import threading
import time
from collections.abc import Callable

from numpy.typing import ArrayLike

from qpas.errors import IllegalLayout, check_number, check_whole
from qpas.problem.geometry import DOUBT, Fault, ample_radius
from qpas.problem.instance import Floats, Instance
from qpas.problem.legalise import checked_centers
from qpas.problem.verify import check_legal, faults, needed_radius

NOTICEABLE = 1e-9  # a relative gain below this is polish, and does not move the time to best


class Budget:
    """How long a solver may search: `evaluations` of the whole layout if that is set, and otherwise `seconds`.

    `radius`, if set, is the container that the discs must fit; the budget ends as soon as they do.
    """

    def __init__(self, seconds: float | None, evaluations: int | None = None, radius: float | None = None) -> None:
        if seconds is not None or evaluations is None:
            seconds = check_number("seconds", seconds)
        self.evaluations = None if evaluations is None else check_whole("evaluations", evaluations)
        self.seconds = seconds if evaluations is None else None
        self.radius = None if radius is None else check_number("radius", radius)
        self.spent = 0
        self.underway: list[Callable[[], int]] = []  # for each running search, the evaluations it has yet to `spend`
        self.stopped = False
        self._started = time.perf_counter()

    def spend(self, evaluations: int = 1) -> None:
        """Count work done."""
        self.spent += evaluations

    @property
    def done(self) -> int:
        """The evaluations so far, with those of searches that have not yet called `spend`."""
        return int(self.spent) + sum(count() for count in self.underway)

    def stop(self) -> None:
        self.stopped = True

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def used(self) -> float:
        """The share of the budget that is gone, from 0 to 1."""
        if self.stopped:
            return 1.0
        return min(1.0, self.elapsed / self.seconds if self.seconds else self.spent / (self.evaluations or 1))

    @property
    def exhausted(self) -> bool:
        return self.used >= 1


class Portion(Budget):
    """A share of a whole budget. Its evaluations count towards the whole, and it ends when the whole does."""

    def __init__(self, whole: Budget, share: float) -> None:
        evaluations = whole.evaluations and max(int(share * whole.evaluations), 1)
        super().__init__(whole.seconds and share * whole.seconds, evaluations, whole.radius)
        self._whole, self.underway = whole, whole.underway

    def spend(self, evaluations: int = 1) -> None:
        super().spend(evaluations)
        self._whole.spend(evaluations)

    @property
    def used(self) -> float:
        return 1.0 if self._whole.exhausted else super().used


class Report:
    """Takes a solver's layouts, verifies each one that is better, and keeps the best.

    A score of 0, or a radius of `enough` or less, stops the budget. A solver may put numbers of its own in `counters`.
    """

    def __init__(
        self, instance: Instance, budget: Budget, enough: float, watch: Callable[[float], None] | None = None
    ) -> None:
        self.counters: dict[str, float] = {}
        self.artifacts: dict[str, str] = {}  # files to keep with the run: each one's text, by its name
        self.strategy: dict[str, object] = {}  # what the solver chose for this instance; a sweep logs it as a tag
        self.history: list[tuple[float, float]] = []  # (seconds, radius) of each noticeable gain
        self.history_by_evaluations: list[tuple[int, float]] = []  # (evaluations, radius) of the same gains
        self.centers: Floats | None = None
        self.score = math.inf  # the objective's value for `centers`
        self.nearest_miss: Fault | None = None  # the worst fault of the attempt that came nearest to legal
        self._noticed = math.inf  # the score at the last noticeable gain
        self._instance, self._budget, self._enough, self._watch = instance, budget, enough, watch
        self._lock = threading.Lock()
        self.fault: IllegalLayout | None = None  # kept, so that a solver cannot hide it by catching it

    def __call__(self, centers: ArrayLike) -> bool:
        """Offer (n, 2) centres in input order. Returns whether they are the best so far."""
        try:
            with self._lock:
                return self._consider(checked_centers(self._instance, centers))
        except IllegalLayout as fault:
            self.fault = fault
            raise

    def attempt(self, centers: ArrayLike) -> bool:
        """Offer centres that may break a deck rule, which is then no error. Returns whether they are legal."""
        centers = checked_centers(self._instance, centers)
        if not (found := faults(self._instance, centers, self._radius_of(centers))):
            with self._lock:
                self._consider(centers, is_legal=True)
            return True
        worst = max(found, key=lambda fault: fault.size)
        with self._lock:
            if not self.nearest_miss or worst.size < self.nearest_miss.size:
                self.nearest_miss = worst
        return False

    @property
    def radius(self) -> float:
        return math.inf if self.centers is None else self._radius_of(self.centers)

    def _radius_of(self, centers: Floats) -> float:
        return ample_radius(self._instance, centers)

    def _consider(self, centers: Floats, is_legal: bool = False) -> bool:
        now, done, radius = self._budget.elapsed, self._budget.done, self._radius_of(centers)
        score = self._instance.rules.objective.score(self._instance, centers, radius)
        if score >= self.score and self.centers is not None:
            return False
        if not is_legal:
            check_legal(self._instance, centers, radius)
        self.centers, self.score = centers, score
        if not self.history or score < self._noticed * (1 - NOTICEABLE):
            self.history.append((now, radius))
            self.history_by_evaluations.append((done, radius))
            self._noticed = score
        if radius * (1 - 4 * DOUBT) <= self._enough and needed_radius(self._instance, centers) <= self._enough:
            self._budget.stop()
        if score == 0:  # no objective is negative
            self._budget.stop()
        if self._watch:
            self._watch(score)
        return True
