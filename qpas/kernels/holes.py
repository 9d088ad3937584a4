"""Finding a hole in a layout."""

import math

from qpas.kernels.discs import Discs, centroid
from qpas.kernels.jit import kernel
from qpas.kernels.lanes import LANES, inverse_root, load, minimum, multiply_add, store
from qpas.kernels.random import uniform
from qpas.problem.instance import Floats, Ints

TINY = 1e-12  # is added to a squared distance, so that nothing is divided by zero


@kernel
def largest_hole(
    discs: Discs, probes: Floats, rng_state: Ints, points: Floats, radius: float, batches: int
) -> tuple[float, float, float]:
    """Of 16 · `batches` random points, the one farthest from the wall and all discs: its x, y and free radius."""
    centre_x, centre_y = centroid(discs, points)
    most, best_x, best_y = -math.inf, 0.0, 0.0
    for _ in range(batches):
        for lane in range(LANES):
            u = v = 1.0
            while u * u + v * v > 1:
                u, v = 2 * uniform(rng_state) - 1, 2 * uniform(rng_state) - 1
            probes[0, lane], probes[1, lane] = centre_x + radius * u, centre_y + radius * v
            probes[2, lane] = radius * (1 - math.sqrt(u * u + v * v))
        x, y, free_radius = load(probes, 0), load(probes, LANES), load(probes, 2 * LANES)
        for i in range(discs.n):
            dx, dy = x - points[0, i], y - points[1, i]
            distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
            free_radius = minimum(distance_squared * inverse_root(distance_squared) - discs.radii[i], free_radius)
        store(probes, 2 * LANES, free_radius)
        for lane in range(LANES):
            if probes[2, lane] > most:
                most, best_x, best_y = probes[2, lane], probes[0, lane], probes[1, lane]
    return best_x, best_y, most
