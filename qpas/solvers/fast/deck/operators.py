"""The steps of one thread's search, where deck rules change them."""

import math

import numpy as np

from qpas.kernels.discs import make_points
from qpas.problem.instance import Floats
from qpas.solvers.contract import Report
from qpas.solvers.fast import starts
from qpas.solvers.fast.annealing import SimulatedAnnealing
from qpas.solvers.fast.deck.descent import descend
from qpas.solvers.fast.deck.hopping import MOST_STEPS, TOLERANCE, Hopping, hop, relocate
from qpas.solvers.fast.deck.polish import DeckPolisher
from qpas.solvers.fast.deck.scaling import ScaledDeck
from qpas.solvers.fast.elite import EliteSet
from qpas.solvers.fast.migration import Migration
from qpas.solvers.fast.operators import START_RADIUS, Operators
from qpas.solvers.fast.parameters import Parameters
from qpas.solvers.fast.population import PopulationAnnealing
from qpas.solvers.fast.rule_forces import LEAST, MOST, PIN_X
from qpas.solvers.fast.schedule import Tether
from qpas.solvers.fast.settings import Settings
from qpas.solvers.threads import ThreadBudget

PRESSURES, TEMPERATURES = (0.01, 0.12), (0.5, 5.0)  # each walk draws one of each, log-uniformly
SHRINKS = 0.001, 0.01  # and of the share by which its container is too small
START_PRESSURE, START_PROBES = 0.1, 4
MOST_ANNEAL_SHARE = 0.5  # of the budget; only the walk can free a disc that is wedged between pinned ones
SWAP_SHARE = 0.75
COMPACT_SHARE = 0.7  # of the random layouts on a given deck, which start as a heap in its middle
PATIENCE, MOST_PATIENCE = 6, 400  # steps for each free disc, and in all


class DeckOperators(Operators):
    def __init__(
        self,
        scaled: ScaledDeck,
        settings: Settings,
        parameters: Parameters,
        elite: EliteSet,
        budget: ThreadBudget,
        rng: np.random.Generator,
        report: Report,
    ) -> None:
        self._deck_polisher = DeckPolisher(scaled, budget, report)
        super().__init__(scaled.discs, settings, parameters, elite, budget, rng, self._deck_polisher)
        self.allocator.most_anneal_share = MOST_ANNEAL_SHARE if settings.walk else 1.0
        self.allocator.rations_anneals = False
        self._scaled_deck, self._deck, self._cores = scaled, self._deck_polisher.deck, None
        swapping, rules = settings.swaps and len(scaled.types.starts) > 2, scaled.rules
        shared = self._soft_discs, scaled.types, swapping, budget, self._rng_state, rng
        self._annealing = SimulatedAnnealing(*shared, rules._replace(slots=rules.slots.copy()))
        self._population = PopulationAnnealing(*shared, rules) if settings.population else None
        reaches = np.maximum(np.hypot(*rules.traits[:, PIN_X:].T), rules.traits[:, LEAST]) + scaled.discs.radii
        self._least_radius = float(reaches.max())
        self._tether, discs = self._annealing.tether, self._deck.compression.discs
        patience = min(PATIENCE * rules.free, MOST_PATIENCE)
        move_counts = self._walk_state.move_counts
        self._hopping = Hopping(make_points(discs), make_points(discs), move_counts, SWAP_SHARE * swapping, patience)
        if report.centers is not None:
            self._points[:, : scaled.discs.n] = report.centers[scaled.discs.order].T / scaled.discs.unit
            self._add_to_elite("random_start", report.radius / scaled.discs.unit)

    def anneal(self, heating: float = 1.0, length: float = 1.0, migration: Migration | None = None) -> float | None:
        """A slack tether lets discs swap, and a stiff one holds them against a heavy pinned disc."""
        rules, (usual, most) = self._deck.rules, self._tether
        lopsided = min(max(math.hypot(rules.target_x, rules.target_y) - rules.slack, 0), 1)
        tether = Tether(usual * (max(most, usual) / usual) ** (lopsided * self._rng.uniform(0.5, 1)), most)
        self._annealing.tether = tether
        if self._population:
            self._population.tether = tether
        return super().anneal(heating, length, None if rules.deck_radius else migration)

    def walk(self) -> None:
        if not self._settings.walk or self._budget.exhausted:
            return
        self._counts["walks"] += 1
        pressure, temperature = self._draw(PRESSURES), self._draw(TEMPERATURES)
        until = self._budget.done + self._budget.work_in(self.allocator.walk_share())
        deck = self._deck._replace(rules=self._deck.rules._replace(trial_radius=self._trial_radius()))
        points = self._deck_polisher.points_for(self._points, deck.rules.trial_radius)
        hop(deck, self._hopping, self._scaled_deck.types, self._rng_state, points, pressure, temperature, until)
        self._points[:, : self._scaled.n] = points[:, : self._scaled.n]
        self._add_to_elite("walk", float(points[0, self._scaled.n]))

    @property
    def _best_radius(self) -> float:
        """The container of the best layout so far, or a guess."""
        rules, n = self._deck.rules, self._scaled.n
        if best := self.elite.best:
            return rules.deck_radius or float(best.points[0, n])
        return rules.deck_radius or max(self._scaled_deck.heap_radius, self._least_radius)

    @property
    def _start_radius(self) -> float:
        return self._deck.rules.deck_radius or START_RADIUS * self._best_radius

    def _draw(self, span: tuple[float, float]) -> float:
        return span[0] * (span[1] / span[0]) ** self._rng.random()

    def _trial_radius(self) -> float:
        """A little below the best. One short chain of discs between a pin and the wall can hold a container open, and
        under a pressure it would hide among the other overlaps.
        """
        if self._deck.rules.deck_radius:
            return 0.0
        return max(self._best_radius * (1 - self._draw(SHRINKS)), self._least_radius)

    def _random_layout(self) -> Floats:
        """Each disc takes the best of a few places, so that few start in a pocket between pinned ones."""
        deck, n, reach = self._deck, self._scaled.n, self._start_radius
        reach = (
            min(reach, self._scaled_deck.heap_radius)
            if deck.rules.deck_radius and self._rng.random() < COMPACT_SHARE
            else reach
        )
        points = self._deck_polisher.points_for(np.full((2, n), 1e9), self._start_radius)
        for disc in range(deck.rules.free):
            relocate(deck, self._rng_state, points, disc, reach, 0.0, START_PROBES)
        return points[:, :n].T

    def _lattice_layout(self) -> Floats:
        """The sites nearest the axis that the pinned discs leave free."""
        rules, radii, pins = self._deck.rules, self._scaled.radii, self._scaled_deck.pins
        if np.any(rules.traits[: rules.free, LEAST] > 0) or np.any(rules.traits[: rules.free, MOST] < np.inf):
            return self._random_layout()
        sites = starts.hexagonal(min(int(np.sum(radii**2)) + 4 * len(pins) + 8, 10 * rules.free), self._rng)
        depth = self._rng.uniform(0.3, 0.9)  # by which a site may reach into a pinned disc
        for pin, radius in zip(pins, radii[rules.free :], strict=True):
            sites = sites[np.hypot(*(sites - pin).T) > radius + 1 - depth]
        if len(sites) < rules.free:
            return self._random_layout()
        return np.concatenate([sites[np.sort(np.argsort(np.hypot(*sites.T))[: rules.free])], pins])

    def _relax(self, radius: float) -> None:
        points = self._deck_polisher.points_for(self._points, radius)
        descend(self._deck, points, START_PRESSURE, TOLERANCE, MOST_STEPS, math.inf)
        self._points[:, : self._scaled.n] = points[:, : self._scaled.n]
