"""The annealer on a deck, which chooses each anneal's tether and its share of the pressure for the wall."""

import math

from qpas.problem.instance import Floats
from qpas.solvers.fast.anneal.annealer import Annealer
from qpas.solvers.fast.anneal.migration import Migration
from qpas.solvers.fast.anneal.schedule import Tether
from qpas.solvers.fast.deck.descent import Deck, fits
from qpas.solvers.fast.deck.forces import DeckRules
from qpas.solvers.fast.deck.trial_slack import with_trial_slack
from qpas.solvers.fast.deck.wall_share import WallShare
from qpas.solvers.fast.search.elite import EliteSet
from qpas.solvers.fast.search.workspace import Workspace


class DeckAnnealer(Annealer):
    def __init__(self, space: Workspace, deck: Deck, elite: EliteSet) -> None:
        super().__init__(space)
        self._deck, self._elite, self._wall_share = deck, elite, WallShare.of(space.scaled)

    def anneal(
        self, points: Floats, radius: float, heating: float, length: float, migration: Migration | None
    ) -> float | None:
        reached = super().anneal(points, radius, heating, length, migration)
        if reached is not None and self._wall_share and length >= 1:
            self._wall_share.record(fits(self._deck, points))
        return reached

    def _next_rules(self) -> DeckRules:
        if self._deck.rules.minimises_slack:
            return with_trial_slack(self._deck, self._elite, self._space.rng)
        return self._deck.rules._replace(wall_share=self._wall_share.value if self._wall_share else 1.0)

    def _next_tether(self) -> Tether:
        """A slack tether lets discs swap, and a stiff one holds them against a heavy pinned disc."""
        rules, (usual, most) = self._deck.rules, self._tether
        lopsided = min(max(math.hypot(rules.target_x, rules.target_y) - rules.slack, 0), 1)
        return Tether(usual * (max(most, usual) / usual) ** (lopsided * self._space.rng.uniform(0.5, 1)), most)
