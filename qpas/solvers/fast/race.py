"""Threads that anneal side by side compare notes as they cool, and all go on from the densest layout."""

import math
import threading
from statistics import fmean
from typing import NamedTuple

from qpas.problem.instance import Floats

LEGS = 14  # of an anneal


class Standing(NamedTuple):
    leg: int
    radius: float  # the mean over the later half of that leg
    points: Floats


class Race:
    """The best standing of the latest leg that any thread has ended. No thread ever waits for another."""

    def __init__(self) -> None:
        self.leader: Standing | None = None
        self._lock = threading.Lock()

    def post(self, standing: Standing) -> None:
        with self._lock:
            if self.leader is None or (standing.leg, -standing.radius) > (self.leader.leg, -self.leader.radius):
                self.leader = standing


class Entrant:
    """One thread's part in a race."""

    def __init__(self, race: Race) -> None:
        self._race, self._leg, self._score = race, 0, math.inf
        self._radii: list[float] = []

    def keep_up(self, progress: float, radius: float, points: Floats) -> bool:
        """Note how the anneal stands. Returns whether `points` was replaced by a leader's layout."""
        self._radii.append(radius)
        # In the last leg, another thread's layout would have no time left to settle.
        if (leg := int(progress * LEGS)) >= LEGS - 1 or not math.isfinite(radius):
            return False
        if leg > self._leg:
            self._leg, self._score, self._radii = leg, fmean(self._radii[len(self._radii) // 2 :]), []
            self._race.post(Standing(leg, self._score, points.copy()))
        leader = self._race.leader
        if leader is None or leader.leg != self._leg or leader.radius >= self._score:
            return False
        self._score, points[:] = leader.radius, leader.points
        return True
