"""From an overlapping layout to an estimate of its objective, and from the best one to a legal layout."""

import math

import numpy as np

from qpas.kernels.compression import WORK, make_compression
from qpas.kernels.discs import make_points
from qpas.problem.instance import Floats
from qpas.problem.legalise import legalise
from qpas.problem.verify import in_range
from qpas.solvers.contract import Report
from qpas.solvers.fast.deck.descent import Deck, descend, evaluate
from qpas.solvers.fast.deck.scaling import ScaledDeck
from qpas.solvers.fast.elite import Candidate
from qpas.solvers.fast.polish import (
    FINE,
    FINE_STEPS_PER_DISC,
    FINE_TOLERANCE,
    LEAST_STEPS,
    ROOM,
    ROUGH_SHARE,
    ROUGH_STEPS,
    ROUGH_TOLERANCE,
    ROUNDING,
)
from qpas.solvers.threads import ThreadBudget

# A rule that cannot be met stays broken as the pressure falls, and its Σ D² over the load then swamps the estimate.
ROUGH = (2e-2, 3e-3, 3e-4, 3e-5)
FIRST_PRESSURE = 30  # at most, for each unit of the typical overlap
MARGINS = (4, 20, 200, 5000)  # in pressures: how much stricter the rules are made, until the layout is legal
SAFE_STAGE = 2  # a layout is reported here too, since rounding can defeat the last stages
DEMOTION = 1.002  # of a layout that could not be made legal, so that others get their turn


class DeckPolisher:
    """A candidate's `radius` is its objective plus 1, which keeps that positive."""

    def __init__(self, scaled: ScaledDeck, budget: ThreadBudget, report: Report) -> None:
        self._scaled, self._budget, self._report = scaled.discs, budget, report
        weights, rules = scaled.discs.weights, scaled.rules._replace(slots=np.arange(scaled.discs.n))
        compression = make_compression(scaled.discs.radii, weights, budget.work_counter)
        self.deck = Deck(
            compression, rules, 1 / max(float(weights @ weights), 1e-30) if weights.any() else 0.0, scaled.heap_radius
        )

    def points_for(self, layout: Floats, radius: float) -> Floats:
        """In double precision, with each pinned disc exactly in its place."""
        points, n, rules = make_points(self.deck.compression.discs), self._scaled.n, self.deck.rules
        points[:, :n], points[0, n] = layout[:, :n], radius
        points[:, rules.free : n] = rules.traits[rules.free :, -2:].T
        return points

    def estimate(self, layout: Floats, radius: float, to_beat: float) -> Candidate | None:
        points = self.points_for(layout, radius)
        steps = max(min(ROUGH_STEPS, self._budget.work_in(ROUGH_SHARE) // WORK), 2 * LEAST_STEPS)
        # More pressure than the layout is under could wedge a disc that a walk has just freed.
        depth = math.sqrt(evaluate(self.deck, points, 0.0)[0] / self._scaled.n)
        for pressure in (each for each in ROUGH if not each > max(FIRST_PRESSURE * depth, ROUGH[-2])):
            estimate = self._descend(self.deck, points, pressure, ROUGH_TOLERANCE, steps)
            if not 0 < estimate < to_beat:
                return None
        return Candidate(estimate, points)

    def polish(self, candidate: Candidate, share: float) -> None:
        """Lower the pressure as far as this share of the budget allows, and report the result if it is legal."""
        budget, n, points = self._budget, self._scaled.n, candidate.points.copy()
        end, most_steps, complete = min(budget.used + share, 1.0), FINE_STEPS_PER_DISC * n + ROUGH_STEPS, False
        for stage in range(max(candidate.stage, 1), len(FINE)):
            pressure = FINE[stage]
            tolerance = max(FINE_TOLERANCE, math.sqrt(ROUNDING / pressure))
            before, steps = budget.done, min(budget.work_in(end - budget.used) // (2 * WORK), most_steps)
            estimate = self._descend(self.deck, points, pressure, tolerance, max(steps, LEAST_STEPS))
            if budget.done - before >= WORK * steps and steps < most_steps:
                break  # no time to settle at a lower pressure
            if (points[0, n] + ROOM * pressure * self.deck.scale) * self._scaled.unit < (budget.whole.radius or 0):
                break  # it fits already
            if stage == SAFE_STAGE and not budget.exhausted:
                self._make_legal(points.copy(), pressure, most_steps)
        else:
            complete = True
        candidate.points, candidate.stage = points.copy(), stage
        if not self._make_legal(points, pressure, most_steps):
            candidate.radius = max(estimate, DEMOTION * candidate.radius)
        candidate.claimed = complete or share >= 1

    def _make_legal(self, points: Floats, pressure: float, steps: int) -> bool:
        return any(self._attempt(points, pressure, margin * pressure, steps) for margin in MARGINS)

    def _attempt(self, points: Floats, pressure: float, margin: float, steps: int) -> bool:
        scaled, rules, radii = self._scaled, self.deck.rules, self.deck.compression.discs.radii
        radii[: rules.free] += margin  # two pinned discs may touch
        self._descend(self.deck._replace(rules=rules._replace(margin=margin)), points, pressure, 0.05, steps)
        radii[: scaled.n] = scaled.radii
        centers = np.empty((scaled.n, 2))
        centers[scaled.order] = points[:, : scaled.n].T * scaled.unit
        return in_range(centers) and self._report.attempt(legalise(scaled.original, centers))

    def _descend(self, deck: Deck, points: Floats, pressure: float, tolerance: float, steps: int) -> float:
        """Returns what the objective would be if the overlaps vanished and the contacts stayed, plus 1."""
        squares, objective = descend(deck, points, pressure, tolerance, steps, math.inf)
        return 1 + objective + squares / (pressure * deck.scale)
