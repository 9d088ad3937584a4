"""The best few layouts so far, which all threads share."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from qpas.problem.instance import Floats

ELITE_SIZE = 4
ALIKE = 1e-5  # layouts whose scores differ by less than this share are taken for the same


@dataclass
class Candidate:
    score: float  # an estimate of what polishing will give; less is better
    radius: float  # of its container
    points: Floats
    stage: int = 0  # the number of the pressure at which the next polish takes up
    claimed: bool = False  # being polished, or polished for good


class EliteSet:
    def __init__(self) -> None:
        self._members: list[Candidate] = []
        self._lock = threading.Lock()

    @property
    def best(self) -> Candidate | None:
        members = self._members
        return members[0] if members else None

    @property
    def entry_score(self) -> float:
        """The score that a layout must beat to get in."""
        members = self._members
        return members[-1].score if len(members) == ELITE_SIZE else math.inf

    def add(self, candidate: Candidate) -> bool:
        """Returns whether it is the new best."""
        with self._lock:
            duplicates = [member for member in self._members if abs(member.score / candidate.score - 1) < ALIKE]
            if any(duplicate.score < candidate.score * (1 + ALIKE / 100) for duplicate in duplicates):
                return False
            others = [member for member in self._members if all(member is not duplicate for duplicate in duplicates)]
            self._members = sorted([*others, candidate], key=lambda member: member.score)[:ELITE_SIZE]
            return self._members[0] is candidate

    def reorder(self) -> None:
        """After a polish has shown a member to be worse than its estimate."""
        with self._lock:
            self._members = sorted(self._members, key=lambda member: member.score)

    def select(self, rng: np.random.Generator) -> Candidate:
        """A member, more often a better one."""
        members = self._members
        return members[int(len(members) * rng.random() ** 2)]

    def claim_best(self) -> Candidate | None:
        """The best, to be polished, unless it is claimed already."""
        with self._lock:
            best = self.best
            if best is None or best.claimed:
                return None
            best.claimed = True
            return best
