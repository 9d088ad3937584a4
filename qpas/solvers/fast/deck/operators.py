"""A deck's own starts, annealer and walker, and the operators that they make with its polisher."""

import math

import numpy as np

from qpas.kernels.discs import make_points
from qpas.problem.instance import Floats, Ints
from qpas.solvers.contract import Report
from qpas.solvers.fast.anneal.annealer import Annealer
from qpas.solvers.fast.anneal.schedule import Tether
from qpas.solvers.fast.deck.descent import Deck, descend, make_deck, points_for
from qpas.solvers.fast.deck.forces import DeckRules
from qpas.solvers.fast.deck.hopping import HOP_STEPS, HOP_TOLERANCE, Hopping, hop, relocate
from qpas.solvers.fast.deck.polisher import DeckPolisher
from qpas.solvers.fast.deck.scaling import least_radius
from qpas.solvers.fast.search.elite import EliteSet
from qpas.solvers.fast.search.operators import Operators
from qpas.solvers.fast.search.starts import Starts, hexagonal
from qpas.solvers.fast.search.workspace import Workspace
from qpas.solvers.fast.walk.tabu import MOVES

# Each walk draws a pressure, a temperature and the share by which its container is too small, log-uniformly.
PRESSURES, TEMPERATURES, SHRINKS = (0.01, 0.12), (0.5, 5.0), (0.001, 0.01)
START_PRESSURE, START_PROBES = 0.1, 4  # a new layout is relaxed at this pressure, and each disc tries so many places
COMPACT_SHARE = 0.7  # of the random layouts in a given container, which start as a heap in its middle
HOP_PATIENCE, MOST_HOP_PATIENCE = 6, 400  # steps without progress that end a walk: for each free disc, and in all


def deck_operators(space: Workspace, rules: DeckRules, elite: EliteSet, report: Report) -> Operators:
    deck = make_deck(space.scaled.radii, space.scaled.weights, rules, space.budget.work_counter)
    Annealer(space)  # only for its random draws, so that a seed gives the layout that it was released with
    polisher = DeckPolisher(space.scaled, space.budget, report, deck)
    operators = Operators(space, elite, DeckStarts(space, deck), DeckAnnealer(space), DeckWalker(space, deck), polisher)
    if report.centers is not None:
        operators.take_over(report.centers, report.radius)
    return operators


class DeckStarts(Starts):
    def __init__(self, space: Workspace, deck: Deck) -> None:
        super().__init__(space)
        self._deck = deck

    def _random_layout(self, radius: float) -> Floats:
        """Each disc takes the best of a few places, so that few start in a pocket between pinned ones."""
        space, deck = self._space, self._deck
        compact = space.scaled.given_radius and space.rng.random() < COMPACT_SHARE
        reach = min(radius, deck.scale) if compact else radius
        points = points_for(deck, np.full((2, space.scaled.n), 1e9), radius)
        for disc in range(deck.rules.free):
            relocate(deck, space.rng_state, points, disc, reach, 0.0, START_PROBES)
        return points[:, : space.scaled.n].T

    def _lattice_layout(self, radius: float) -> Floats:
        """The sites nearest the axis that the pinned discs leave free. A lattice cannot keep offsets."""
        rules, radii, rng = self._deck.rules, self._space.scaled.radii, self._space.rng
        if np.any(rules.least_offsets[: rules.free] > 0) or np.any(rules.most_offsets[: rules.free] < np.inf):
            return self._random_layout(radius)
        sites = hexagonal(min(int(np.sum(radii**2)) + 4 * len(rules.pins) + 8, 10 * rules.free), rng)
        depth = rng.uniform(0.3, 0.9)  # by which a site may reach into a pinned disc
        for pin, size in zip(rules.pins, radii[rules.free :], strict=True):
            sites = sites[np.hypot(*(sites - pin).T) > size + 1 - depth]
        if len(sites) < rules.free:
            return self._random_layout(radius)
        return np.concatenate([sites[np.sort(np.argsort(np.hypot(*sites.T))[: rules.free])], rules.pins])


class DeckAnnealer(Annealer):
    def _next_tether(self) -> Tether:
        """A slack tether lets discs swap, and a stiff one holds them against a heavy pinned disc."""
        rules, (usual, most) = self._space.scaled.rules, self._tether
        assert rules is not None
        lopsided = min(max(math.hypot(rules.target_x, rules.target_y) - rules.slack, 0), 1)
        return Tether(usual * (max(most, usual) / usual) ** (lopsided * self._space.rng.uniform(0.5, 1)), most)


class DeckWalker:
    def __init__(self, space: Workspace, deck: Deck) -> None:
        self._space, self._deck, self._n = space, deck, space.scaled.n
        self._least_radius = least_radius(space.scaled.radii, deck.rules)
        self.move_counts: Ints = np.zeros((len(MOVES), 2), np.int64)
        discs = deck.compression.discs
        swap_share = space.strategy.parameters.swap_share * space.strategy.swaps
        patience = min(HOP_PATIENCE * deck.rules.free, MOST_HOP_PATIENCE)
        self._state = Hopping(make_points(discs), make_points(discs), self.move_counts, swap_share, patience)

    def relax(self, points: Floats, radius: float) -> None:
        precise = points_for(self._deck, points, radius)
        descend(self._deck, precise, START_PRESSURE, HOP_TOLERANCE, HOP_STEPS, math.inf)
        points[:, : self._n] = precise[:, : self._n]

    def walk(self, points: Floats, best_radius: float, until: int) -> float:
        """In the given container, or else in one a little smaller than the best.

        Under a pressure instead, one short chain of discs between a pin and the wall could hold the container open, and
        it would hide among the other overlaps.
        """
        space, pressure, temperature = self._space, self._draw(PRESSURES), self._draw(TEMPERATURES)
        trial = 0.0 if space.scaled.given_radius else max(best_radius * (1 - self._draw(SHRINKS)), self._least_radius)
        deck = self._deck._replace(rules=self._deck.rules._replace(trial_radius=trial))
        precise = points_for(deck, points, trial)
        hop(deck, self._state, space.scaled.types, space.rng_state, precise, pressure, temperature, until)
        points[:, : self._n] = precise[:, : self._n]
        return float(precise[0, self._n])

    def _draw(self, span: tuple[float, float]) -> float:
        return span[0] * (span[1] / span[0]) ** self._space.rng.random()
