"""Seeded lists of the kinds that users bring, named `practice-KIND-SEED`. Tune on odd seeds only."""

import math
import random
from collections.abc import Callable
from statistics import NormalDist

Discs = tuple[list[float], list[float] | None]  # radii, and masses unless they are r²


class _Draws:
    """Built on `random()` alone, the one stream that Python promises never to change."""

    def __init__(self, seed: str) -> None:
        self._uniform = random.Random(seed).random

    def between(self, least: float, most: float) -> float:
        """Log-uniform."""
        return least * (most / least) ** self._uniform()

    def count(self, least: int, most: int) -> int:
        return int(self.between(least, most + 1))

    def lognormal(self, spread: float) -> float:
        return math.exp(spread * NormalDist().inv_cdf(0.001 + 0.998 * self._uniform()))


def _stock_sizes(draw: _Draws) -> Discs:
    """Cables or pipes: two to five sizes, with more of the smaller."""
    n, sizes = draw.count(30, 300), [20.0]
    for _ in range(draw.count(2, 5) - 1):
        sizes.append(sizes[-1] / draw.between(1.25, 2.1))
    shares = [draw.between(1, 2.5) / size for size in sizes]
    counts = (max(math.ceil(n * share / sum(shares)), 2) for share in shares)
    return [size for size, count in zip(sizes, counts, strict=True) for _ in range(count)][:300], None


def _unrelated_masses(draw: _Draws, least: int = 24, most: int = 100) -> Discs:
    n = draw.count(least, most)
    return [draw.between(10, 30) for _ in range(n)], [draw.between(1, 10) for _ in range(n)]


def _wide_range(draw: _Draws) -> Discs:
    n, spread = draw.count(24, 100), draw.between(0.4, 0.7)
    return [10 * draw.lognormal(spread) for _ in range(n)], None


def _heavy_parts(draw: _Draws) -> Discs:
    """Two or three parts each weigh a fifth to a half of what all the others do."""
    radii = [draw.between(10, 30) for _ in range(draw.count(24, 100))]
    masses = [radius**2 / 100 for radius in radii]
    heavy = [sum(masses) * draw.between(0.2, 0.5) for _ in range(draw.count(2, 3))]
    return radii, heavy + masses[len(heavy) :]


KINDS: dict[str, Callable[[_Draws], Discs]] = {
    "sizes": _stock_sizes,
    "masses": _unrelated_masses,
    "wide": _wide_range,
    "heavy": _heavy_parts,
    "deck": lambda draw: _unrelated_masses(draw, 20, 25),
}


def practice_list(kind: str, seed: int) -> Discs:
    """Rounded as in a catalogue, which also makes the list the same on every platform."""
    radii, masses = KINDS[kind](_Draws(f"{kind}-{seed}"))
    return [round(radius, 2) for radius in radii], masses and [round(mass, 2) for mass in masses]
