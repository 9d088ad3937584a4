"""When a descent's energy has stopped falling.

Neither the force nor a single move can tell: the adaptive step is restored before the force dies away, and it
and `bb` both go uphill at times. So a descent must keep reaching new lows, each `stall_fall` below the last.
"""

import math
from typing import NamedTuple

from qpas.kernels.jit import inlined
from qpas.solvers.paper.settings import Settings

# The wait for a new low grows by this many moves for each move made up to the last low. More discs converge more
# slowly, so a fixed wait would be too long for ten discs or too short for a thousand.
PATIENCE_PER_MOVE = 0.5
# Just after the step is restored the energy is many times its least. A descent that ended there would be misjudged
# in its round, so it goes on until it is back within this factor.
NEAR_LEAST = 1.01


class Progress(NamedTuple):
    """The course of the energy since the descent began, made a pull, or turned to combined moves."""

    energy: float
    least: float
    low: float  # the last energy that was `stall_fall` below the low before it
    moves_to_low: int
    moves_since_low: int


@inlined
def start_progress() -> Progress:
    return Progress(math.inf, math.inf, math.inf, 0, 0)


@inlined
def record(settings: Settings, progress: Progress, energy: float) -> Progress:
    """The progress after a move that left this energy."""
    least, moves = min(progress.least, energy), progress.moves_since_low + 1
    if progress.low == math.inf or energy < progress.low * (1 - settings.stall_fall):
        return Progress(energy, least, energy, progress.moves_to_low + moves, 0)
    return Progress(energy, least, progress.low, progress.moves_to_low, moves)


@inlined
def has_stalled(settings: Settings, progress: Progress) -> bool:
    overdue = progress.moves_since_low - settings.stall_moves - PATIENCE_PER_MOVE * progress.moves_to_low
    near_least = progress.energy <= progress.least * NEAR_LEAST
    return settings.stall_fall > 0 and overdue >= (0 if near_least else settings.stall_moves)
