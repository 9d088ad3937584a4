"""The rivals beside plain restarts of their own descent: the gap to the best known radius, in 2 s on one core."""

from multiprocessing import Pool

import numpy as np

from qpas.problem.catalogue import best_known_radius, built_in
from qpas.solvers.contract import Budget
from qpas.solvers.rivals.driver import drive
from qpas.solvers.rivals.landscape import descend, make_layouts, may_go_on, randomise
from qpas.solvers.runner import RIVALS, Solver, run

CORES, SEEDS, SECONDS = 2, 5, 2


class Restarts:
    def __init__(self, landscape):
        self.landscape, (self.points,) = landscape, make_layouts(landscape, 1)

    def advance(self):
        while may_go_on(self.landscape):
            randomise(self.landscape, self.points)
            descend(self.landscape, self.points)

    def counters(self):
        return {}


def restarts(instance, budget, rng, report):
    drive(Restarts, instance, budget, rng, report)


def solver_named(name):
    return Solver(name, restarts) if name == "restarts" else Solver.named(name)


def gap(name, instance, seed):
    result = run(solver_named(name), built_in(instance), Budget(SECONDS), seed)
    return 100 * (result.layout.radius / best_known_radius(built_in(instance)) - 1), result.counters["descents"]


if __name__ == "__main__":
    for name in *RIVALS, "restarts":
        run(solver_named(name), built_in("linear-6"), Budget(None, 1000), 0)  # compiles
    with Pool(CORES) as pool:
        for instance in "set2-n17", "set1-n40":
            results = pool.starmap(
                gap, [(name, instance, seed) for name in (*RIVALS, "restarts") for seed in range(SEEDS)], 1
            )
            for name, rows in zip((*RIVALS, "restarts"), np.reshape(results, (-1, SEEDS, 2)), strict=True):
                print(f"{instance} {name:15} median", np.median(rows, axis=0), "worst gap", rows[:, 0].max())
