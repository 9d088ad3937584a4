"""The fast solver's switches. They exist for ablation: no user needs to touch them."""

from dataclasses import dataclass, replace

from qpas.errors import check_switch, check_whole
from qpas.solvers.fast.parameters import SMALL

MOST_JOBS = 1024
TOO_MANY_TO_WALK = 2000  # a step changes two discs and relaxes them all


@dataclass(frozen=True)
class Settings:
    """`conf/solver/fast.yaml` explains the switches."""

    anneal: bool = True
    walk: bool = True
    swaps: bool = True
    lattice: bool = True
    elite: bool = True
    jobs: int = 1

    def __post_init__(self) -> None:
        for name in "anneal", "walk", "swaps", "lattice", "elite":
            check_switch(name, getattr(self, name))
        check_whole("jobs", self.jobs, most=MOST_JOBS)

    def for_size(self, n: int) -> "Settings":
        """With the strategies turned off that do not pay for n discs."""
        return replace(self, anneal=self.anneal and n > SMALL, walk=self.walk and n <= TOO_MANY_TO_WALK)
