"""The fast solver: annealing with swaps, tabu walks, and a polish under falling pressure. See docs/fast-solver.md."""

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
from qpas.solvers.fast.pool import Pool
from qpas.solvers.fast.search import SMALL, Search
from qpas.solvers.fast.settings import Settings
from qpas.solvers.threads import Shift, run_shifts


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    settings, pool = Settings(**options), Pool()
    if settings.lattice and len(instance) > SMALL and starts.nearly_equal(instance.radii):
        report(legalise(instance, starts.hexagonal(len(instance), rng) * instance.radii.max()))
    else:
        report(ring_layout(instance))
    generators = rng.spawn(settings.jobs)
    searches: list[Search] = []

    def search(shift: Shift) -> None:
        searches.append(own := Search(instance, settings, pool, shift, generators[shift.index], report))
        own.run()

    run_shifts(search, budget, settings.jobs)
    totals: Counter[str] = Counter()
    for each in searches:
        totals.update(each.counters())
    report.counters.update(totals)


@cache
def warm_up() -> None:
    instance, budget = Instance.of([1e-3, 1, 2, 3, 4, 5]), Budget(None, evaluations=1_000_000)
    with compiling("fast"):
        report = Report(instance, budget, enough=-math.inf)
        search = Search(instance, Settings(), Pool(), Shift(budget), np.random.default_rng(0), report)
        search.start(annealed=False)
        search.anneal(length=0.01)
        search.walk()
        search.polish(share=1.0)
