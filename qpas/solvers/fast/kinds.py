"""Kinds of disc. Swapping two discs changes a layout only if they differ, and is cheap only if they differ little."""

from typing import NamedTuple

import numpy as np

from qpas.kernels.jit import inlined, kernel
from qpas.kernels.random import pick, uniform
from qpas.problem.instance import Floats, Ints


class Kinds(NamedTuple):
    """With the discs sorted, kind k is discs `starts[k]` to `starts[k + 1]`: alike in radius and weight."""

    starts: Ints
    of: Ints  # each disc's kind


def make_kinds(radii: Floats, weights: Floats) -> Kinds:
    new = np.concatenate([[True], (np.diff(radii) != 0) | (np.diff(weights) != 0)])
    return Kinds(np.append(np.flatnonzero(new), len(radii)), np.cumsum(new) - 1)


@inlined
def similar_disc(kinds: Kinds, dice: Ints, disc: int, reach: int) -> int:
    """A random disc of another kind, at most `reach` kinds away. There must be two kinds."""
    kind = kinds.of[disc]
    first, last = max(kind - reach, 0), min(kind + reach, len(kinds.starts) - 2)
    alike = kinds.starts[kind + 1] - kinds.starts[kind]
    other = kinds.starts[first] + pick(dice, kinds.starts[last + 1] - kinds.starts[first] - alike)
    return other + alike * (other >= kinds.starts[kind])


@inlined
def _group_end(kinds: Kinds, radii: Floats, start: int, width: float) -> int:
    end = kinds.starts[kinds.of[start] + 1]
    while end < len(kinds.of) and radii[start] - radii[end] < width:
        end = kinds.starts[kinds.of[end] + 1]
    return end


@kernel
def match(kinds: Kinds, radii: Floats, dice: Ints, width: float, pairs: Ints) -> int:
    """Pair up discs whose radii are about `width` apart, or else as near as they come. Returns the count of pairs.

    The sorted discs are cut into groups of that width, and every other group is matched with the next.
    """
    n, count = len(kinds.of), 0
    start = 0
    if len(kinds.starts) > 3 and uniform(dice) < 0.5:
        start = _group_end(kinds, radii, start, width * uniform(dice))
    while start < n:
        middle = min(_group_end(kinds, radii, start, width), kinds.starts[len(kinds.starts) - 2])
        if middle <= start:
            break
        end = _group_end(kinds, radii, middle, width)
        larger, smaller = start + pick(dice, middle - start), middle + pick(dice, end - middle)
        for _ in range(min(middle - start, end - middle)):
            pairs[count, 0], pairs[count, 1] = larger, smaller
            count += 1
            larger = larger + 1 if larger + 1 < middle else start
            smaller = smaller + 1 if smaller + 1 < end else middle
        start = end
    return count
