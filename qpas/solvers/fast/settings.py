"""The fast solver's switches. They exist for ablation: no user needs to touch them."""

from dataclasses import dataclass, replace

from qpas.errors import check_switch, check_whole
from qpas.solvers.fast.parameters import GLASS, SMALL, Parameters

MOST_JOBS = 1024
TOO_MANY_TO_WALK = 2000  # a step changes two discs and relaxes them all
POPULATION_SIZES = range(16, 129)  # a walk soon solves fewer discs, and more have too many pairs
POPULATION_SIZES_UNDER_RULES = range(9, 129)  # where the walk is slower


@dataclass(frozen=True)
class Settings:
    """`conf/solver/fast.yaml` explains the switches."""

    anneal: bool = True
    walk: bool = True
    swaps: bool = True
    lattice: bool = True
    elite: bool = True
    jobs: int = 1
    population: bool = True
    cluster_swaps: bool = True

    def __post_init__(self) -> None:
        for name in "anneal", "walk", "swaps", "lattice", "elite", "population", "cluster_swaps":
            check_switch(name, getattr(self, name))
        check_whole("jobs", self.jobs, most=MOST_JOBS)

    def for_instance(self, n: int, parameters: Parameters, has_rules: bool = False) -> "Settings":
        """With the strategies turned off that do not pay for these n discs."""
        sizes = POPULATION_SIZES_UNDER_RULES if has_rules else POPULATION_SIZES
        population = self.population and self.anneal and parameters is GLASS and n in sizes
        anneal, walk = population or (self.anneal and n > SMALL), self.walk and n <= TOO_MANY_TO_WALK
        return replace(self, anneal=anneal, walk=walk, population=population)
