"""The operator that walks on a deck."""

import math

import numpy as np

from qpas.kernels.discs import make_points
from qpas.kernels.neighbours import make_neighbours
from qpas.kernels.random import log_uniform
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.deck.descent import Deck, descend, fits, points_for
from qpas.solvers.fast.deck.forces import compressed
from qpas.solvers.fast.deck.hopping import HOP_STEPS, HOP_TOLERANCE, Hopping, hop
from qpas.solvers.fast.deck.scaling import least_radius
from qpas.solvers.fast.deck.trial_slack import with_trial_slack
from qpas.solvers.fast.deck.wall_share import WallShare
from qpas.solvers.fast.search.elite import EliteSet
from qpas.solvers.fast.search.workspace import Workspace
from qpas.solvers.fast.soft_discs import WALK_SKIN
from qpas.solvers.fast.walk.swap_batch import make_swap_batch
from qpas.solvers.fast.walk.tabu import MOVES

# Each walk draws a pressure, a temperature and the share by which its container is too small, log-uniformly.
PRESSURES, TEMPERATURES, SHRINKS = (0.005, 0.04), (0.5, 5.0), (0.001, 0.01)
PULLED_COOLING = 0.2  # the factor on that temperature in a given container
START_PRESSURE = 0.1  # at which a new layout is relaxed
REACH, PULLED_REACH = 3, 15  # how many types apart a screened swap's discs may be; a pull may pay for a poor fit
SCREENED_SHARE = 0.8  # of the swaps; the screen knows no anchors, so for the least movement it is not used
ANCHORED_PRESSURES = 1e-3, 2e-2  # softer discs would hide how far their neighbours must move
HOP_PATIENCE, MOST_HOP_PATIENCE = 6, 400  # steps without progress that end a walk: for each free disc, and in all


class DeckWalker:
    def __init__(self, space: Workspace, deck: Deck, elite: EliteSet) -> None:
        self._space, self._deck, self._n = space, deck, space.scaled.n
        self._elite, self._anchored = elite, space.scaled.original.rules.objective.from_start
        self._wall_share, space.counts["repairs"] = WallShare.of(space.scaled), 0
        self._least_radius = least_radius(space.scaled.radii, deck.rules)
        self.move_counts: Ints = np.zeros((len(MOVES), 2), np.int64)
        discs = deck.compression.discs
        swap_share = space.strategy.parameters.swap_share * space.strategy.swaps
        patience = min(HOP_PATIENCE * deck.rules.free, MOST_HOP_PATIENCE)
        self._state = Hopping(
            make_points(discs),
            make_points(discs),
            make_swap_batch(discs.n),
            make_neighbours(discs, WALK_SKIN, deck.rules.levels),
            self.move_counts,
            PULLED_REACH if space.scaled.given_radius else REACH,
            swap_share,
            0.0 if self._anchored else SCREENED_SHARE,
            patience,
        )

    def relax(self, points: Floats, radius: float) -> None:
        precise = points_for(self._deck, points, radius)
        descend(self._deck, precise, START_PRESSURE, HOP_TOLERANCE, HOP_STEPS, math.inf)
        points[:, : self._n] = precise[:, : self._n]

    def walk(self, points: Floats, best_radius: float, until: int) -> float:
        """In the given container, or else in one a little smaller than the best.

        Under a pressure instead, one short chain of discs between a pin and the wall could hold the container open, and
        it would hide among the other overlaps.
        """
        space, rules, rng = self._space, self._deck.rules, self._space.rng
        pressure, temperature, trial = log_uniform(rng, PRESSURES), log_uniform(rng, TEMPERATURES), 0.0
        temperature *= PULLED_COOLING if self._wall_share else 1.0
        if rules.minimises_slack:
            rules, trial = with_trial_slack(self._deck, self._elite, rng), rules.deck_radius
        elif not self._wall_share:
            trial = max(best_radius * (1 - log_uniform(rng, SHRINKS)), self._least_radius)
        elif not fits(self._deck, points):  # a near miss: look for room alone, and stop as soon as there is enough
            trial, pressure = rules.deck_radius, 0.0
            space.counts["repairs"] += 1
        elif self._anchored:
            pressure = log_uniform(rng, ANCHORED_PRESSURES)
        else:
            rules = compressed(rules._replace(wall_share=self._wall_share.value), pressure)
        deck = self._deck._replace(rules=rules._replace(trial_radius=trial))
        precise = points_for(deck, points, trial)
        hop(deck, self._state, space.scaled.types, space.rng_state, precise, pressure, temperature, until)
        points[:, : self._n] = precise[:, : self._n]
        if self._wall_share and not trial:
            self._wall_share.record(fits(self._deck, points))
        return float(precise[0, self._n])
