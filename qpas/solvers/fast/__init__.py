"""The fast solver: annealing with swaps, tabu walks, and a polish under falling pressure. See docs/fast-solver.md.

`strategy` decides once how to search an instance. Each thread then runs `search/loop` on its own `Operators`, which
are a source of starts, an annealer, a walker and a polisher. Under deck rules, `deck/` supplies those four.
For nearly equal discs, `contacts/` supplies the polisher, and a fifth part that hops.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qpas.problem.instance import Instance
from qpas.problem.legalise import legalise
from qpas.problem.objectives import DEFAULT_OBJECTIVE
from qpas.problem.rules import RULE_NAMES, Rules
from qpas.solvers.contract import Budget, Portion, Report
from qpas.solvers.fast.deck.alignment import aligned_with_start
from qpas.solvers.fast.deck.module_scaling import is_module
from qpas.solvers.fast.deck.scaling import scale_deck
from qpas.solvers.fast.kernel_sets import DECK_SETS, MODULE_SETS, PLAIN_SETS
from qpas.solvers.fast.run import run_search
from qpas.solvers.fast.scaling import scale
from qpas.solvers.fast.settings import Settings

FITTING_SHARE = 0.05  # of the budget, to learn how much room a given deck has to spare
NEAR_START_SHARE = 0.3  # of the budget; a search for the least movement with no layout by then gives up its start
PLAIN_SHARE = 0.5  # of the budget, for the search without rules where the rules only loosen the balance
KERNEL_SETS = PLAIN_SETS | DECK_SETS | MODULE_SETS


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    settings = Settings(**options)
    if not instance.rules:
        run_search(scale(instance), settings, budget, rng, report)
    elif len(places := instance.rules.places) == len(instance):
        report.attempt([places[disc] for disc in range(len(instance))])
    elif deck_radius := instance.rules.deck_radius:
        spare = 0.0
        if instance.rules.objective.from_start:
            _fit_near_start(instance, settings, budget, rng, report)
        else:
            spare = deck_radius / _fit_deck(instance, settings, budget, rng, report) - 1
        if report.centers is not None and not budget.exhausted:
            scaled = scale_deck(instance)._replace(spare=spare)
            run_search(scaled, settings, Portion(budget, 1 - budget.used), rng, report)
    else:
        if _only_loosen(instance.rules):
            run_search(scale(replace(instance, rules=Rules())), settings, Portion(budget, PLAIN_SHARE), rng, report)
            budget = Portion(budget, 1 - PLAIN_SHARE)
        run_search(scale_deck(instance), settings, budget, rng, report)


solve.honours = RULE_NAMES  # type: ignore[attr-defined]


def kernel_sets_for(rules: Rules) -> list[str]:
    if is_module(rules):
        return list(MODULE_SETS)
    return list(PLAIN_SETS | DECK_SETS if _only_loosen(rules) else DECK_SETS if rules else PLAIN_SETS)


def _only_loosen(rules: Rules) -> bool:
    """Whether the rules only allow some imbalance. That must not give a worse layout than exact balance does."""
    return rules.names == ["max_imbalance"]


def _fit_near_start(
    instance: Instance, settings: Settings, budget: Budget, rng: np.random.Generator, report: Report
) -> None:
    """Search near the start. If the deck is too tight for that, fit it afresh and turn the result towards the start."""
    run_search(scale_deck(instance), settings, Portion(budget, NEAR_START_SHARE), rng, report)
    if report.centers is None and not budget.exhausted:
        _fit_deck(instance, settings, budget, rng, report)
        if report.centers is not None:
            report.attempt(legalise(instance, aligned_with_start(instance, report.centers)))


def _fit_deck(
    instance: Instance, settings: Settings, budget: Budget, rng: np.random.Generator, report: Report
) -> float:
    """Search for the least radius until a layout fits the given deck. Returns about the least radius that it saw."""
    without_deck = replace(instance, rules=replace(instance.rules, deck_radius=None, objective=DEFAULT_OBJECTIVE))
    scaled, until_fit = scale_deck(without_deck), None

    def pass_on(_: float) -> None:
        assert smallest.centers is not None
        if report.attempt(smallest.centers) and until_fit:
            until_fit.stop()

    smallest = Report(without_deck, budget, enough=-math.inf, watch=pass_on)
    smallest.counters, smallest.strategy = report.counters, report.strategy
    estimate = run_search(scaled, settings, Portion(budget, FITTING_SHARE), rng, smallest)
    if report.centers is None and not budget.exhausted:
        until_fit = Portion(budget, 1 - budget.used)
        until_fit.radius = instance.rules.deck_radius
        run_search(scaled, settings, until_fit, rng, smallest)
    report.nearest_miss = report.nearest_miss or smallest.nearest_miss
    return min(estimate, smallest.radius)
