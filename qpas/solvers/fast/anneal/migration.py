"""An island model for threads that anneal side by side: after each epoch, all go on from the densest layout."""

import math
import threading
from statistics import fmean
from typing import NamedTuple

from qpas.problem.instance import Floats

EPOCHS = 14  # in one anneal


class Migrant(NamedTuple):
    epoch: int
    radius: float  # the mean over the later half of that epoch
    points: Floats


class Migration:
    """The best migrant of the latest epoch that any thread has ended. No thread ever waits for another."""

    def __init__(self) -> None:
        self.best: Migrant | None = None
        self._lock = threading.Lock()

    def publish(self, migrant: Migrant) -> None:
        with self._lock:
            if self.best is None or (migrant.epoch, -migrant.radius) > (self.best.epoch, -self.best.radius):
                self.best = migrant


class Island:
    """One thread's anneal, as the migration sees it."""

    def __init__(self, migration: Migration) -> None:
        self._migration, self._epoch, self._score = migration, 0, math.inf
        self._radii: list[float] = []

    def migrate(self, progress: float, radius: float, points: Floats) -> bool:
        """Note how the anneal stands. Returns whether `points` was replaced by a better migrant."""
        self._radii.append(radius)
        # In the last epoch, another thread's layout would have no time left to settle.
        if (epoch := int(progress * EPOCHS)) >= EPOCHS - 1 or not math.isfinite(radius):
            return False
        if epoch > self._epoch:
            self._epoch, self._score, self._radii = epoch, fmean(self._radii[len(self._radii) // 2 :]), []
            self._migration.publish(Migrant(epoch, self._score, points.copy()))
        best = self._migration.best
        if best is None or best.epoch != self._epoch or best.radius >= self._score:
            return False
        self._score, points[:] = best.radius, best.points
        return True
