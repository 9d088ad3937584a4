"""Types of disc. Swapping two discs changes a layout only if they differ, and is cheap only if they differ little."""

from typing import NamedTuple

import numpy as np

from qpas.kernels.jit import inlined, kernel
from qpas.kernels.random import random_index, uniform
from qpas.problem.instance import Floats, Ints


class DiscTypes(NamedTuple):
    """With the discs sorted, type k is discs `starts[k]` to `starts[k + 1]`: alike in radius and weight."""

    starts: Ints
    of: Ints  # each disc's type


def make_disc_types(radii: Floats, *other_traits: Floats) -> DiscTypes:
    new = np.concatenate([[True], np.diff([radii, *other_traits]).any(axis=0)])
    return DiscTypes(np.append(np.flatnonzero(new), len(radii)), np.cumsum(new) - 1)


@inlined
def similar_disc(types: DiscTypes, rng_state: Ints, disc: int, reach: int) -> int:
    """A random disc of another type, at most `reach` types away. There must be at least two types."""
    own = types.of[disc]
    first, last = max(own - reach, 0), min(own + reach, len(types.starts) - 2)
    alike = types.starts[own + 1] - types.starts[own]
    other = types.starts[first] + random_index(rng_state, types.starts[last + 1] - types.starts[first] - alike)
    return other + alike * (other >= types.starts[own])


@inlined
def _group_end(types: DiscTypes, radii: Floats, start: int, width: float) -> int:
    end = types.starts[types.of[start] + 1]
    while end < len(types.of) and radii[start] - radii[end] < width:
        end = types.starts[types.of[end] + 1]
    return end


@kernel
def match_pairs(types: DiscTypes, radii: Floats, rng_state: Ints, width: float, pairs: Ints) -> int:
    """Pair up discs whose radii are about `width` apart, or else as near as they come. Returns the count of pairs.

    The sorted discs are cut into groups of that width, and every other group is matched with the next.
    """
    n, count = len(types.of), 0
    start = 0
    if len(types.starts) > 3 and uniform(rng_state) < 0.5:
        start = _group_end(types, radii, start, width * uniform(rng_state))
    while start < n:
        middle = min(_group_end(types, radii, start, width), types.starts[len(types.starts) - 2])
        if middle <= start:
            break
        end = _group_end(types, radii, middle, width)
        larger = start + random_index(rng_state, middle - start)
        smaller = middle + random_index(rng_state, end - middle)
        for _ in range(min(middle - start, end - middle)):
            pairs[count, 0], pairs[count, 1] = larger, smaller
            count += 1
            larger = larger + 1 if larger + 1 < middle else start
            smaller = smaller + 1 if smaller + 1 < end else middle
        start = end
    return count
