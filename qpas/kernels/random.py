"""Random numbers inside kernels: SplitMix64, with its state in a one-element array."""

import math

import numpy as np

from qpas.kernels.jit import inlined, kernel
from qpas.problem.instance import Floats, Ints


def make_dice(rng: np.random.Generator) -> Ints:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inlined
def uniform(dice: Ints) -> float:
    """A number in [0, 1)."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    z = dice[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def pick(dice: Ints, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(dice) * count)


@kernel
def drop(dice: Ints, points: Floats, disc: int, within: float) -> None:
    """Put a disc's centre on a uniform random point, at most `within` from the origin."""
    distance, angle = max(within, 0.0) * math.sqrt(uniform(dice)), 2 * math.pi * uniform(dice)
    points[0, disc], points[1, disc] = distance * math.cos(angle), distance * math.sin(angle)
