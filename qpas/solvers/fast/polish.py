"""From an overlapping layout to an estimate of its radius, and from the best one to a legal layout."""

import math
from typing import Protocol

import numpy as np

from qpas.kernels.compression import WORK, Compression, compress, make_compression
from qpas.kernels.discs import make_points
from qpas.kernels.lanes import LANES, aligned
from qpas.problem.instance import Floats, Ints
from qpas.problem.legalise import legalise
from qpas.problem.verify import in_range
from qpas.solvers.contract import Report
from qpas.solvers.fast.elite import Candidate
from qpas.solvers.fast.scaling import ScaledInstance
from qpas.solvers.fast.specks import insert_specks
from qpas.solvers.threads import ThreadBudget

# Pressures, as the wall's Σ D for each unit of its radius: overlaps are then about a third of this deep.
ROUGH = (1e-2, 2e-3, 3e-4)
FINE = tuple(10.0**-power for power in range(4, 12))
ROUGH_TOLERANCE, FINE_TOLERANCE = 2e-3, 5e-5
ROUNDING = 1e-15  # of a position: it hides the gain of any step flatter than √(this / pressure)
ROUGH_STEPS, ROUGH_SHARE = 1000, 0.01
FINE_STEPS_PER_DISC, LEAST_STEPS = 60, 60
LEAST_ESTIMATE_WORK = WORK * len(ROUGH) * (LEAST_STEPS + 20)  # for `estimate`, with its line searches
# At the end of a polish, every disc is this many pressures larger. The last overlaps then lie in the padding, and
# removing one between two specks does not scale the whole layout.
PADDING = 2
# Specks that land badly can push the container out, further than the last pressure has time to close it. If it grew
# by this share, the polish is left open, and the next one drops them elsewhere.
SWOLLEN = 1e-5
ROOM = 10  # pressures: more than the padding and the last overlaps add to the radius, as a share of it


def full_polish_work(n: int) -> int:
    """About what a complete polish of n discs takes."""
    return 2 * WORK * FINE_STEPS_PER_DISC * n


class Polishing(Protocol):
    def estimate(self, layout: Floats, radius: float, to_beat: float) -> Candidate | None: ...

    def polish(self, candidate: Candidate, share: float) -> None: ...


class Polisher:
    def __init__(self, scaled: ScaledInstance, budget: ThreadBudget, rng_state: Ints, report: Report) -> None:
        self._scaled, self._budget, self._rng_state, self._report = scaled, budget, rng_state, report
        self._without_specks = self._with_specks = make_compression(scaled.radii, scaled.weights, budget.work_counter)
        if scaled.specks:
            self._with_specks = make_compression(scaled.all_radii, scaled.all_weights, budget.work_counter)

    def estimate(self, layout: Floats, radius: float, to_beat: float) -> Candidate | None:
        """The layout with an estimate of its own radius, or None as soon as that is not below `to_beat`."""
        points = self._points_for(self._without_specks, layout, radius)
        steps = max(min(ROUGH_STEPS, self._budget.work_in(ROUGH_SHARE) // WORK), LEAST_STEPS)
        for pressure in ROUGH:
            estimate = compress(self._without_specks, points, pressure * radius, ROUGH_TOLERANCE, steps)
            if not 0 < estimate < to_beat or self._budget.exhausted:
                return None
        return Candidate(estimate, points)

    def polish(self, candidate: Candidate, share: float) -> None:
        """Lower the pressure as far as this share of the budget allows, and report the result."""
        scaled, n, budget = self._scaled, self._scaled.n, self._budget
        points = self._points_for(self._without_specks, candidate.points, candidate.points[0, n])
        end = min(budget.used + share, 1.0)
        most_steps = FINE_STEPS_PER_DISC * n + ROUGH_STEPS
        complete, target = False, budget.whole.radius
        for stage in range(candidate.stage, len(FINE)):
            pressure = FINE[stage]
            tolerance = max(FINE_TOLERANCE, math.sqrt(ROUNDING / pressure))
            before, steps = budget.done, min(budget.work_in(end - budget.used) // (2 * WORK), most_steps)
            compress(self._without_specks, points, pressure * candidate.radius, tolerance, steps)
            if budget.done - before >= WORK * steps and steps < most_steps:
                break  # no time to settle at a lower pressure
            if target and (points[0, n] + ROOM * pressure * candidate.radius) * scaled.unit < target:
                break  # it fits already
        else:
            complete = True
        candidate.points, candidate.stage = points.copy(), stage
        if scaled.specks:
            without, points = points, self._points_for(self._with_specks, points, points[0, n])
            probes = aligned((3, LANES))
            insert_specks(self._without_specks.discs, probes, self._rng_state, without, scaled.all_radii, points)
        radii = self._with_specks.discs.radii[: len(scaled.all_radii)]
        radii += PADDING * pressure
        steps = max(min(budget.work_in(0.8 * (end - budget.used)) // WORK, most_steps), LEAST_STEPS)
        compress(self._with_specks, points, pressure * candidate.radius, max(tolerance, ROUGH_TOLERANCE), steps)
        if scaled.specks and points[0, len(radii)] > (1 + SWOLLEN) * candidate.points[0, n]:
            complete = False
        radii[:] = scaled.all_radii
        centers = np.empty((len(radii), 2))
        centers[scaled.order] = points[:, : len(radii)].T * scaled.unit
        if in_range(centers):
            self._report(legalise(scaled.original, centers))
        candidate.claimed = complete or share >= 1

    def _points_for(self, compression: Compression, layout: Floats, radius: float) -> Floats:
        points, n = make_points(compression.discs), self._scaled.n
        points[:, :n], points[0, compression.discs.n] = layout[:, :n], radius
        return points
