"""The operator that anneals: it chooses between a population and a single layout, and keeps to its share."""

from qpas.problem.instance import Floats
from qpas.solvers.fast.anneal.migration import Migration
from qpas.solvers.fast.anneal.population import PopulationAnneal
from qpas.solvers.fast.anneal.schedule import Tether
from qpas.solvers.fast.anneal.single import SingleAnneal
from qpas.solvers.fast.deck.forces import DeckRules
from qpas.solvers.fast.search.workspace import Workspace


class Annealer:
    def __init__(self, space: Workspace) -> None:
        module = space.scaled.rules.module if space.scaled.rules else None
        self._space, self._tether = space, Tether.of(space.soft_discs.discs, module.arms if module else None)
        self._single = SingleAnneal(space)
        self._population = PopulationAnneal(space) if space.strategy.population else None

    def anneal(
        self, points: Floats, radius: float, heating: float, length: float, migration: Migration | None
    ) -> float | None:
        """`length` is a multiple of the usual one. Returns the radius reached, or None if there is no anneal now."""
        space, population, tether, began = self._space, self._population, self._next_tether(), self._space.budget.used
        rules = self._next_rules()
        if not space.strategy.anneal or (share := space.allocator.anneal_share(length)) <= 0:
            return None
        if population and length >= 1 and (steps := space.allocator.population_steps(population.work_per_step)):
            space.counts["population_anneals"] += 1
            radius = population.run(points, radius, tether, rules, steps, share)
        else:
            parameters = space.strategy.parameters
            steps, schedule = length * parameters.anneal_steps * space.scaled.n**2, parameters.schedule.heated(heating)
            migration = None if space.scaled.given_radius else migration  # threads compare their layouts by radius
            radius = self._single.run(points, radius, tether, rules, schedule, steps, share, migration)
        space.counts["anneals"] += 1
        space.allocator.record_anneal(space.budget.used - began)
        return radius

    def counters(self) -> dict[str, int]:
        swaps = {"anneal_swaps": self._single.swaps + (self._population.swaps if self._population else 0)}
        return swaps | ({"takeovers": self._single.takeovers} if self._space.strategy.jobs > 1 else {})

    def _next_tether(self) -> Tether:
        return self._tether

    def _next_rules(self) -> DeckRules | None:
        return None
