"""The operators of one thread on a deck, and its first legal layout."""

from qpas.solvers.contract import Report
from qpas.solvers.fast.deck.annealer import DeckAnnealer
from qpas.solvers.fast.deck.descent import make_deck
from qpas.solvers.fast.deck.forces import DeckRules
from qpas.solvers.fast.deck.mending import mend
from qpas.solvers.fast.deck.polisher import DeckPolisher
from qpas.solvers.fast.deck.starts import DeckStarts
from qpas.solvers.fast.deck.walker import DeckWalker
from qpas.solvers.fast.search.elite import EliteSet
from qpas.solvers.fast.search.operators import Operators
from qpas.solvers.fast.search.workspace import Workspace


def deck_operators(space: Workspace, rules: DeckRules, elite: EliteSet, report: Report) -> Operators:
    deck = make_deck(space.scaled.radii, space.scaled.weights, rules, space.budget.work_counter)
    polisher = DeckPolisher(space.scaled, space.budget, report, deck)
    starts, annealer, walker = DeckStarts(space, deck), DeckAnnealer(space, deck, elite), DeckWalker(space, deck, elite)
    operators = Operators(space, elite, starts, annealer, walker, polisher)
    if report.centers is None and (start := space.start) is not None:
        operators.take_over(start)
        if space.budget.index == 0:
            mend(
                space.scaled, deck, start[space.scaled.order].T / space.scaled.unit, space.scaled.guessed_radius, report
            )
    if report.centers is not None:
        operators.take_over(report.centers)
    elif space.budget.index == 0:  # a legal layout at once, so that any budget gives one
        radius = space.scaled.guessed_radius
        mend(space.scaled, deck, starts.new_layout(radius, annealed=False).centers.T, radius, report)
    return operators
