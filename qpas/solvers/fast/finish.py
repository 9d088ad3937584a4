"""From a squeezed layout to a number, and from the best one to a legal layout."""

import math

import numpy as np

from qpas.kernels.discs import make_points
from qpas.kernels.lanes import LANES, aligned
from qpas.problem.instance import Floats, Instance, Ints
from qpas.problem.legalise import legalise
from qpas.problem.verify import in_range
from qpas.solvers.contract import Report
from qpas.solvers.fast.holes import count_without_specks, sprinkle
from qpas.solvers.fast.pool import Candidate
from qpas.solvers.fast.squeeze import WORK, Press, make_press, squeeze
from qpas.solvers.threads import Shift

# Pressures, as the wall's Σ D for each unit of its radius: overlaps are then about a third of this deep.
ROUGH = (1e-2, 2e-3, 3e-4)
FINE = tuple(10.0**-power for power in range(4, 12))
ROUGH_FLAT, FINE_FLAT = 2e-3, 5e-5
ROUNDING = 1e-15  # of a position: it hides the gain of any step flatter than √(this / pressure)
ROUGH_STEPS, ROUGH_SHARE = 1000, 0.01
FINE_STEPS_PER_DISC, LEAST_STEPS = 60, 60
LEAST_MEASURING = WORK * len(ROUGH) * (LEAST_STEPS + 20)  # the work to allow for `measure`, with its line searches
# At the end of a polish, every disc is this many pressures larger. The last overlaps then lie in the padding, and
# removing one between two specks does not scale the whole layout.
PADDING = 2
# Specks that land badly can push the container out, further than the last pressure has time to close it. If it grew
# by this share, the polish is left open, and the next one drops them elsewhere.
SWOLLEN = 1e-5


class Finisher:
    """Also fixes what the search works on: `radii` and `weights`, sorted, without specks, and in units of `unit`."""

    def __init__(self, instance: Instance, shift: Shift, dice: Ints, report: Report) -> None:
        self._instance, self._shift, self._dice, self._report = instance, shift, dice, report
        self._order = np.lexsort((-instance.weights, -instance.radii))
        radii, weights = instance.radii[self._order], instance.weights[self._order]
        n = count_without_specks(radii, weights)
        self.specks = len(radii) - n
        self.unit = math.sqrt(math.fsum(radii[:n] ** 2) / n)
        self._all_radii = radii / self.unit
        self.radii, self.weights = self._all_radii[:n], weights[:n] / (math.fsum(weights[:n]) or 1)
        self._press = make_press(self.radii, self.weights, shift.meter)
        self._whole = make_press(self._all_radii, weights, shift.meter) if self.specks else self._press
        self.polish_work = 2 * WORK * FINE_STEPS_PER_DISC * n  # about what a complete polish takes

    def measure(self, squeezed: Floats, radius: float, bar: float) -> Candidate | None:
        """The layout with an estimate of its own radius, or None as soon as that cannot beat `bar`."""
        points = self._points_for(self._press, squeezed, radius)
        steps = max(min(ROUGH_STEPS, self._shift.work_in(ROUGH_SHARE) // WORK), LEAST_STEPS)
        for pressure in ROUGH:
            estimate = squeeze(self._press, points, pressure * radius, ROUGH_FLAT, steps)
            if not 0 < estimate < bar or self._shift.over:
                return None
        return Candidate(estimate, points)

    def polish(self, candidate: Candidate, share: float) -> None:
        """Lower the pressure as far as this share of the budget allows, and report the result."""
        n, shift = len(self.radii), self._shift
        points = self._points_for(self._press, candidate.points, candidate.points[0, n])
        end = min(shift.used + share, 1.0)
        plenty = FINE_STEPS_PER_DISC * n + ROUGH_STEPS
        complete = False
        for stage in range(candidate.stage, len(FINE)):
            pressure = FINE[stage]
            flat = max(FINE_FLAT, math.sqrt(ROUNDING / pressure))
            before, steps = shift.done, min(shift.work_in(end - shift.used) // (2 * WORK), plenty)
            squeeze(self._press, points, pressure * candidate.radius, flat, steps)
            if shift.done - before >= WORK * steps and steps < plenty:
                break  # no time to settle at a lower pressure
        else:
            complete = True
        candidate.points, candidate.stage = points.copy(), stage
        if self.specks:
            without, points = points, self._points_for(self._whole, points, points[0, n])
            sprinkle(self._press.discs, aligned((3, LANES)), self._dice, without, self._all_radii, points)
        radii = self._whole.discs.radii[: len(self._all_radii)]
        radii += PADDING * pressure
        steps = max(min(shift.work_in(0.8 * (end - shift.used)) // WORK, plenty), LEAST_STEPS)
        squeeze(self._whole, points, pressure * candidate.radius, max(flat, ROUGH_FLAT), steps)
        if self.specks and points[0, len(radii)] > (1 + SWOLLEN) * candidate.points[0, n]:
            complete = False
        radii[:] = self._all_radii
        centers = np.empty((len(radii), 2))
        centers[self._order] = points[:, : len(radii)].T * self.unit
        if in_range(centers):
            self._report(legalise(self._instance, centers))
        candidate.claimed = complete or share >= 1

    def _points_for(self, press: Press, layout: Floats, radius: float) -> Floats:
        points, n = make_points(press.discs), len(self.radii)
        points[:, :n], points[0, press.discs.n] = layout[:, :n], radius
        return points
