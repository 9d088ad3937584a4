"""How two variants differ by one measure, and the verdict on that."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from qpas.analysis.inference.measures import Measure
from qpas.analysis.inference.statistics import Difference, unequal

Verdict = Literal["better", "worse", "same", "disagree", "mixed", "depends", "undecided", "unreached", "unpaired"]
FEWEST_SEEDS = 5  # with fewer, runs that all tie say little, and no test can be relied on to pass
FEWEST_FOR_PROOF = 4  # three seeds a side can be dealt in only 20 ways, so p is never below 0.1
ROUND_COUNTS = (10, 15, 20, 30, 40, 50, 60, 80, 100, 150, 200, 300)  # of seeds; more are never advised


class Tally(NamedTuple):
    """The instances on which one variant's mean is smaller than another's, equal to it, and larger."""

    ahead: int
    tied: int
    behind: int


class MoreSeeds(NamedTuple):
    total: int
    enough: bool  # whether that should give a verdict; if not, it only narrows the interval


@dataclass(frozen=True)
class Effect:
    """Taken over the instances on which the two variants succeeded often enough to be compared."""

    measure: Measure
    whole: Difference
    parts: dict[str, Difference]  # by instance
    tests: int = 1  # how many are judged together with this one

    @cached_property
    def sign(self) -> int:
        return self.whole.sign(self.tests)

    @cached_property
    def by_instance(self) -> dict[str, "Effect"]:
        tests = self.tests * len(self.parts)
        return {name: Effect(self.measure, part, {name: part}, tests) for name, part in self.parts.items()}

    @cached_property
    def uneven(self) -> bool:
        """Whether the size of the difference clearly depends on the instance."""
        return unequal(list(self.parts.values()), self.tests)

    @property
    def tally(self) -> Tally:
        directions = [_direction(part) for part in self.parts.values()]
        return Tally(*map(directions.count, (-1, 0, 1)))

    @cached_property
    def verdict(self) -> Verdict:
        if len(self.parts) > 1:
            signs = {part.sign for part in self.by_instance.values()}
            if {-1, 1} <= signs or (self.sign and -self.sign in signs) or (self.uneven and not self.sign):
                return "disagree"
        if self.sign:
            return "better" if self.sign < 0 else "worse"
        within = max(map(abs, self.whole.interval())) <= math.log(self.measure.margin)
        return "same" if within and self.whole.seeds >= FEWEST_SEEDS else "undecided"

    @property
    def more_seeds(self) -> MoreSeeds | None:
        """A round number that is at least half as many again as there are. None if no such number would help."""
        if all(self.whole.open_ends):
            return None
        seeds = self.whole.seeds
        needed = max(self.whole.seeds_needed(math.log(self.measure.margin), self.tests) or 0, 1.5 * seeds)
        enough = needed <= ROUND_COUNTS[-1]
        least = needed if enough else 4 * seeds  # four times the seeds halve the interval
        return next((MoreSeeds(count, enough) for count in ROUND_COUNTS if count >= least), None)


def _direction(part: Difference) -> int:
    """A variant that never succeeded is behind one that did, however little its runs spent."""
    open_below, open_above = part.open_ends
    return open_above - open_below or (part.estimate > 0) - (part.estimate < 0)
