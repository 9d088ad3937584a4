"""The solver's kernels, in sets that can compile side by side. Each function here calls every kernel of one set."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from qpas.kernels.discs import make_points
from qpas.kernels.holes import largest_hole
from qpas.kernels.lanes import LANES, aligned
from qpas.problem.instance import Floats, Instance
from qpas.solvers.contract import Budget, Report
from qpas.solvers.fast.anneal.population import PopulationAnneal
from qpas.solvers.fast.anneal.schedule import Tether
from qpas.solvers.fast.anneal.single import SingleAnneal
from qpas.solvers.fast.contacts.interior_point import make_contacts, settle
from qpas.solvers.fast.deck.descent import make_deck
from qpas.solvers.fast.deck.scaling import scale_deck
from qpas.solvers.fast.deck.starts import DeckStarts
from qpas.solvers.fast.deck.walker import DeckWalker
from qpas.solvers.fast.polish.polisher import PlainPolisher
from qpas.solvers.fast.scaling import scale
from qpas.solvers.fast.search.elite import EliteSet
from qpas.solvers.fast.search.starts import Starts
from qpas.solvers.fast.search.workspace import Workspace
from qpas.solvers.fast.settings import Settings
from qpas.solvers.fast.strategy import choose_strategy
from qpas.solvers.fast.walk.walker import TabuWalker
from qpas.solvers.threads import ThreadBudget

RADIUS, WORK = 3.0, 200  # of the example's container, and the evaluations of each step


DISCS = Instance.of([1e-3, 1, 2, 3, 4, 5])  # with a speck
DECK = DISCS.with_rules(fixed={0: (0, 0)})
MODULE = DISCS.with_heights([1] * 6, [0, 1] * 3)


def _example(discs: Instance) -> tuple[Workspace, Floats]:
    """A workspace for these discs, and a random layout of them."""
    scaled = scale_deck(discs) if discs.rules else scale(discs)
    strategy = replace(choose_strategy(scaled, Settings(regime="glass")), anneal=True, population=True)
    space = Workspace(scaled, strategy, ThreadBudget(Budget(None, evaluations=100 * WORK)), np.random.default_rng(0))
    return space, make_points(space.soft_discs.discs, Starts(space).new_layout(RADIUS, annealed=False).centers)


def _walk() -> None:
    space, points = _example(DISCS)
    TabuWalker(space).walk(points, RADIUS, until=WORK)


def _relax_and_polish() -> None:
    space, points = _example(DISCS)
    TabuWalker(space).relax(points, RADIUS)
    report = Report(space.scaled.original, space.budget.whole, enough=-math.inf)
    polisher = PlainPolisher(space.scaled, space.budget, report, space.rng_state)
    candidate = polisher.estimate(points, RADIUS, math.inf)
    assert candidate is not None
    polisher.polish(candidate, share=1.0)


def _anneal(discs: Instance) -> None:
    space, points = _example(discs)
    tether, rules = Tether.of(space.soft_discs.discs), space.scaled.rules
    SingleAnneal(space).run(points, RADIUS, tether, rules, space.strategy.parameters.schedule, WORK, 0.1, None)
    PopulationAnneal(space).run(points, RADIUS, tether, rules, WORK, 0.1)


def _contacts() -> None:
    space, points = _example(DISCS)
    largest_hole(space.soft_discs.discs, aligned((3, LANES), np.float32), space.rng_state, points, RADIUS, 1)
    contacts = make_contacts(space.scaled.radii, space.scaled.weights, space.budget.work_counter)
    precise = make_points(contacts.discs, points[:, : space.scaled.n].T)
    precise[0, space.scaled.n] = RADIUS
    settle(contacts, precise, math.inf)


def _deck_walk(discs: Instance) -> None:
    space, points = _example(discs)
    assert space.scaled.rules is not None
    deck = make_deck(space.scaled.radii, space.scaled.weights, space.scaled.rules, space.budget.work_counter)
    DeckStarts(space, deck).new_layout(RADIUS, annealed=False)
    walker = DeckWalker(space, deck, EliteSet())
    walker.relax(points, RADIUS)
    walker.walk(points, RADIUS, until=10 * WORK)


# Sets that share callees are neighbours, so that one process tends to compile both.
PLAIN_SETS: dict[str, Callable[[], None]] = {
    "walk": _walk,
    "polish": _relax_and_polish,
    "contacts": _contacts,
    "anneal": partial(_anneal, DISCS),
}
DECK_SETS: dict[str, Callable[[], None]] = {
    "deck-walk": partial(_deck_walk, DECK),
    "deck-anneal": partial(_anneal, DECK),
}
MODULE_SETS: dict[str, Callable[[], None]] = {
    "module-walk": partial(_deck_walk, MODULE),
    "module-anneal": partial(_anneal, MODULE),
}
