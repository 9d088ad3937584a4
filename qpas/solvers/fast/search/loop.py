"""One thread's search: an iterated local search that restarts from new layouts and from the elite."""

from qpas.solvers.fast.anneal.migration import Migration
from qpas.solvers.fast.search.operators import Operators
from qpas.solvers.fast.search.restarts import RestartPolicy, Start
from qpas.solvers.threads import ThreadBudget

PREVIEW = 0.03  # a first anneal takes this share of the usual time, so that an interrupted search has a good layout


def search(operators: Operators, restarts: RestartPolicy, budget: ThreadBudget, migration: Migration | None) -> None:
    """Each operator works on the current layout, and adds what it reaches to the elite set."""
    while not operators.elite.best and not budget.exhausted:
        operators.restart(annealed=False)
    operators.polish_if_due()
    if restarts.has_start:  # an anneal would melt it
        operators.walk()
        operators.polish_if_due()

    if restarts.anneals_first_layout:
        operators.anneal(length=PREVIEW)
        operators.polish_if_due()
        while restarts.lengthens_anneals and not budget.exhausted:
            operators.anneal()
            operators.polish_if_due()
            operators.walk()
            operators.polish_if_due()
        operators.anneal(migration=migration)
        operators.polish_if_due()
        operators.walk()
    operators.try_cores()

    while not budget.exhausted:
        operators.polish_if_due()
        if operators.allocator.hops_are_due:
            operators.hop()
            continue
        match restarts.next_start(budget.used):
            case Start.NEW:
                operators.restart()
            case Start.ELITE:
                operators.return_to_elite()
        operators.polish_if_due()
        operators.walk()
        if operators.diverged:
            restarts.force_restart()

    operators.polish(share=1.0)  # with no budget left this only makes the best layout legal, in case it came too late
