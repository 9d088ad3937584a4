"""The fast solver: annealing with swaps, tabu walks, and a polish under falling pressure. See docs/fast-solver.md.

Read `search` first. It asks `restarts` where to go next and `allocation` how long a step may take, and `operators`
does the steps: an anneal of one layout (`annealing`, `langevin`) or of sixteen (`population`, `replicas`), a walk
(`tabu_walk`, `relax`), a polish (`polish`, `compression`).
"""

import math
from collections import Counter
from functools import cache
from typing import Any

import numpy as np

from qpas.kernels.jit import compiling
from qpas.problem.bounds import ring_layout
from qpas.problem.instance import Instance
from qpas.problem.legalise import legalise
from qpas.solvers.contract import Budget, Report
from qpas.solvers.fast import starts
from qpas.solvers.fast.elite import EliteSet
from qpas.solvers.fast.migration import Migration
from qpas.solvers.fast.operators import Operators
from qpas.solvers.fast.parameters import GLASS, SMALL, parameters_for
from qpas.solvers.fast.restarts import RestartPolicy
from qpas.solvers.fast.scaling import scale
from qpas.solvers.fast.search import search
from qpas.solvers.fast.settings import Settings
from qpas.solvers.threads import ThreadBudget, run_in_threads


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    settings = Settings(**options)
    if settings.lattice and len(instance) > SMALL and starts.nearly_equal(instance.radii):
        report(legalise(instance, starts.hexagonal(len(instance), rng) * instance.radii.max()))
    else:
        report(ring_layout(instance))
    scaled = scale(instance)
    parameters = parameters_for(scaled.radii)
    settings = settings.for_instance(scaled.n, parameters)
    elite, migration = EliteSet(), Migration() if settings.jobs > 1 else None
    generators = rng.spawn(settings.jobs)
    counters: list[Counter[str]] = []

    def search_in_thread(part: ThreadBudget) -> None:
        own_rng = generators[part.index]
        operators = Operators(scaled, settings, parameters, elite, part, own_rng, report)
        search(operators, RestartPolicy(settings, parameters, operators.allocator, own_rng), part, migration)
        counters.append(operators.counters())

    run_in_threads(search_in_thread, budget, settings.jobs)
    totals = Counter(specks=scaled.specks)
    for each in counters:
        totals.update(each)
    report.counters.update(totals)


@cache
def warm_up() -> None:
    instance, budget = Instance.of([1e-3, 1, 2, 3, 4, 5]), Budget(None, evaluations=1_000_000)
    with compiling("fast"):
        scaled, rng, report = scale(instance), np.random.default_rng(0), Report(instance, budget, enough=-math.inf)
        operators = Operators(scaled, Settings(), GLASS, EliteSet(), ThreadBudget(budget), rng, report)
        operators.restart(annealed=False)
        operators.anneal(length=0.01)
        operators.anneal()  # long enough for a population
        operators.walk()
        operators.polish(share=1.0)
