"""The fast solver: annealing with swaps, tabu walks, and a polish under falling pressure. See docs/fast-solver.md.

Read `search` first. It asks `restarts` where to go next and `allocation` how long a step may take, and `operators`
does the steps: an anneal of one layout (`annealing`, `langevin`) or of sixteen (`population`, `replicas`), a walk
(`tabu_walk`, `relax`), a polish (`polish`).
Under deck rules, `deck/` has the walk and the polish.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from qpas.kernels.jit import compiling
from qpas.kernels.random import make_rng_state
from qpas.problem.bounds import ring_layout
from qpas.problem.instance import Floats, Instance
from qpas.problem.legalise import legalise
from qpas.problem.rules import RULE_NAMES, Rules
from qpas.solvers.contract import Budget, Portion, Report
from qpas.solvers.fast import starts
from qpas.solvers.fast.deck.operators import DeckOperators
from qpas.solvers.fast.deck.scaling import scale_deck
from qpas.solvers.fast.elite import EliteSet
from qpas.solvers.fast.migration import Migration
from qpas.solvers.fast.operators import Operators
from qpas.solvers.fast.parameters import GLASS, SMALL, Parameters, parameters_for
from qpas.solvers.fast.polish import Polisher
from qpas.solvers.fast.restarts import RestartPolicy
from qpas.solvers.fast.scaling import ScaledInstance, scale
from qpas.solvers.fast.search import search
from qpas.solvers.fast.settings import Settings
from qpas.solvers.threads import ThreadBudget, run_in_threads

PLAIN_SHARE = 0.5


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    settings = Settings(**options)
    if not instance.rules:
        _solve_plain(instance, budget, rng, report, settings)
    elif len(places := instance.rules.places) == len(instance):
        report.attempt([places[disc] for disc in range(len(instance))])
    else:
        if _only_loosen(instance.rules):
            _solve_plain(replace(instance, rules=Rules()), Portion(budget, PLAIN_SHARE), rng, report, settings)
            budget = Portion(budget, 1 - PLAIN_SHARE)
        deck = scale_deck(instance)
        operators_of = partial(DeckOperators, deck, report=report)
        _search_in_threads(operators_of, deck.free_radii, settings, budget, rng, report, has_rules=True)


solve.honours = RULE_NAMES  # type: ignore[attr-defined]


def _only_loosen(rules: Rules) -> bool:
    """If so, the search without them runs too, since they must not give a worse layout than exact balance."""
    return rules.names == ["max_imbalance"]


def _solve_plain(
    instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, settings: Settings
) -> None:
    if settings.lattice and len(instance) > SMALL and starts.nearly_equal(instance.radii):
        report(legalise(instance, starts.hexagonal(len(instance), rng) * instance.radii.max()))
    else:
        report(ring_layout(instance))
    scaled = scale(instance)
    report.counters["specks"] = scaled.specks
    _search_in_threads(partial(_plain_operators, scaled, report), scaled.radii, settings, budget, rng, report)


def _plain_operators(
    scaled: ScaledInstance,
    report: Report,
    settings: Settings,
    parameters: Parameters,
    elite: EliteSet,
    part: ThreadBudget,
    rng: np.random.Generator,
) -> Operators:
    polisher = Polisher(scaled, part, make_rng_state(rng), report)
    return Operators(scaled, settings, parameters, elite, part, rng, polisher)


def _search_in_threads(
    operators_of: Callable[..., Operators],
    radii: Floats,
    settings: Settings,
    budget: Budget,
    rng: np.random.Generator,
    report: Report,
    has_rules: bool = False,
) -> None:
    parameters = parameters_for(radii)
    settings = settings.for_instance(len(radii), parameters, has_rules)
    elite, migration = EliteSet(), Migration() if settings.jobs > 1 else None
    generators = rng.spawn(settings.jobs)
    counters: list[Counter[str]] = []

    def search_in_thread(part: ThreadBudget) -> None:
        own_rng = generators[part.index]
        operators = operators_of(settings, parameters, elite, part, own_rng)
        search(operators, RestartPolicy(settings, parameters, operators.allocator, own_rng), part, migration)
        counters.append(operators.counters())

    run_in_threads(search_in_thread, budget, settings.jobs)
    for each in counters:
        report.counters.update({name: report.counters.get(name, 0) + count for name, count in each.items()})


@cache
def warm_up() -> None:
    instance = Instance.of([1e-3, 1, 2, 3, 4, 5])
    _use_every_kernel("fast", instance, lambda report: partial(_plain_operators, scale(instance), report))


def warm_up_for_rules(rules: Rules) -> None:
    if _only_loosen(rules):
        warm_up()
    _warm_up_deck()


@cache
def _warm_up_deck() -> None:
    instance = Instance.of([1, 2, 3, 4, 5]).with_rules(fixed={0: (0, 0)})
    _use_every_kernel("deck", instance, lambda report: partial(DeckOperators, scale_deck(instance), report=report))


def _use_every_kernel(name: str, instance: Instance, factory: Callable[[Report], Callable[..., Operators]]) -> None:
    budget, settings = Budget(None, evaluations=1_000_000), Settings()
    with compiling(name):
        operators_of = factory(Report(instance, budget, enough=-math.inf))
        operators = operators_of(settings, GLASS, EliteSet(), ThreadBudget(budget), np.random.default_rng(0))
        operators.restart(annealed=False)
        operators.anneal(length=0.01)
        operators.anneal()  # long enough for a population
        operators.walk()
        operators.polish(share=1.0)
