"""The fast solver's switches. They exist for ablation: no user needs to touch them."""

from dataclasses import dataclass

from qpas.errors import check_switch, check_whole

MOST_JOBS = 1024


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
