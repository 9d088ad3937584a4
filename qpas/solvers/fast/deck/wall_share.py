"""In a given container, how an anneal's pressure is shared between the wall and the objective's pulls.

The pulls alone make a heap that a tight deck cannot hold, and the wall alone ignores the objective. So the share
follows the outcomes, as the weight of a penalty does: up after a layout that does not fit, and otherwise down.
"""

import math

from qpas.solvers.fast.scaling import ScaledInstance

FIRST, LEAST, MOST = 0.85, 0.01, 0.99  # the first is for a deck with no room to spare
ROOMY = 0.015  # with this share of the radius to spare, it is 1/e of that
DOWN, UP, LEAST_AFTER_MISS = 0.55, 1.7, 0.05  # factors on the odds of the wall against the pulls


class WallShare:
    def __init__(self, spare: float) -> None:
        self.value = max(FIRST * math.exp(-((max(spare, 0) / ROOMY) ** 2)), LEAST)

    @classmethod
    def of(cls, scaled: ScaledInstance) -> "WallShare | None":
        """None where the radius or the imbalance is minimised, and the wall has all the pressure."""
        return cls(scaled.spare) if scaled.rules and scaled.given_radius and not scaled.rules.minimises_slack else None

    def record(self, fits: bool) -> None:
        odds = self.value / (1 - self.value) * (DOWN if fits else UP)
        self.value = min(max(odds / (1 + odds), LEAST if fits else LEAST_AFTER_MISS), MOST)
