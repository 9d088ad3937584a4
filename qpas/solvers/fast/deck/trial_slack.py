"""For the least imbalance, anneals and walks look for room under a limit a little below the best J so far."""

import numpy as np

from qpas.kernels.random import log_uniform
from qpas.solvers.fast.deck.descent import Deck
from qpas.solvers.fast.deck.forces import DeckRules
from qpas.solvers.fast.search.elite import EliteSet

SHRINKS = 0.001, 0.02  # by how much the limit is lower, as a share of the heap's radius, drawn log-uniformly


def with_trial_slack(deck: Deck, elite: EliteSet, rng: np.random.Generator) -> DeckRules:
    best = elite.best.score - 1 if elite.best else 0.0
    return deck.rules._replace(slack=max(best - deck.scale * log_uniform(rng, SHRINKS), 0.0), minimises_slack=False)
