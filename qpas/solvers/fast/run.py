"""One search of a scaled instance: its strategy, its threads, and the operators of each."""

import math
from collections import Counter

import numpy as np

from qpas.kernels.random import make_rng_state
from qpas.problem.bounds import ring_layout
from qpas.problem.legalise import legalise
from qpas.solvers.contract import Budget, Report
from qpas.solvers.fast.anneal.annealer import Annealer
from qpas.solvers.fast.anneal.migration import Migration
from qpas.solvers.fast.contacts.hopper import ContactHopper
from qpas.solvers.fast.contacts.polisher import ContactPolisher
from qpas.solvers.fast.deck.operators import deck_operators
from qpas.solvers.fast.polish.polisher import PlainPolisher
from qpas.solvers.fast.scaling import ScaledInstance
from qpas.solvers.fast.search.elite import ELITE_SIZE, HOPPED_ELITE_SIZE, EliteSet
from qpas.solvers.fast.search.loop import search
from qpas.solvers.fast.search.operators import Operators
from qpas.solvers.fast.search.restarts import RestartPolicy
from qpas.solvers.fast.search.starts import Starts, hexagonal
from qpas.solvers.fast.search.workspace import Workspace
from qpas.solvers.fast.settings import Settings
from qpas.solvers.fast.strategy import Strategy, choose_strategy
from qpas.solvers.fast.walk.walker import TabuWalker
from qpas.solvers.threads import ThreadBudget, run_in_threads


def run_search(
    scaled: ScaledInstance, settings: Settings, budget: Budget, rng: np.random.Generator, report: Report
) -> float:
    """Returns the estimated radius of the best layout."""
    strategy, instance = choose_strategy(scaled, settings), scaled.original
    report.strategy["deck" if scaled.rules else "plain"] = strategy.as_logged()
    if not scaled.rules:  # a legal layout at once, so that any budget gives one
        lattice = strategy.first_layout_is_lattice
        report(
            legalise(instance, hexagonal(len(instance), rng) * instance.radii.max())
            if lattice
            else ring_layout(instance)
        )
        report.counters["specks"] = scaled.specks
    elite = EliteSet(HOPPED_ELITE_SIZE if strategy.contacts else ELITE_SIZE)
    migration = Migration() if strategy.jobs > 1 else None
    generators = rng.spawn(strategy.jobs)
    counters: list[Counter[str]] = []

    def search_in_thread(part: ThreadBudget) -> None:
        operators = _operators(scaled, strategy, part, generators[part.index], elite, report)
        with np.errstate(over="ignore"):  # a layout that blows up is noticed and replaced
            search(operators, RestartPolicy(strategy, operators.allocator, generators[part.index]), part, migration)
        counters.append(operators.counters())

    run_in_threads(search_in_thread, budget, strategy.jobs)
    for each in counters:
        report.counters.update({name: report.counters.get(name, 0) + count for name, count in each.items()})
    return elite.best.radius * scaled.unit if elite.best else math.inf


def _operators(
    scaled: ScaledInstance,
    strategy: Strategy,
    budget: ThreadBudget,
    rng: np.random.Generator,
    elite: EliteSet,
    report: Report,
) -> Operators:
    if scaled.rules:
        return deck_operators(Workspace(scaled, strategy, budget, rng), scaled.rules, elite, report)
    polisher = (ContactPolisher if strategy.contacts else PlainPolisher)(scaled, budget, report, make_rng_state(rng))
    space = Workspace(scaled, strategy, budget, rng)
    hopper = ContactHopper(space, polisher) if isinstance(polisher, ContactPolisher) else None
    operators = Operators(space, elite, Starts(space), Annealer(space), TabuWalker(space), polisher, hopper)
    if space.start is not None:
        report(legalise(scaled.original, space.start))
        operators.take_over(space.start)
    return operators
