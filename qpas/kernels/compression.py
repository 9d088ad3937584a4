"""Find a layout's own radius in double precision: the container closes in under a pressure that then falls.

The radius is one more variable, kept in `points[0, n]`. This replaces a bisection with a few descents.
"""

import math
from typing import NamedTuple

from qpas.kernels import lbfgs
from qpas.kernels.discs import Discs, add_scaled, centroid, dot, make_discs, make_points
from qpas.kernels.energy import add_pair_forces, share_wall_push, wall_forces
from qpas.kernels.jit import kernel
from qpas.kernels.neighbours import NeighbourList, make_neighbours
from qpas.kernels.work_counter import DONE, out_of_budget
from qpas.problem.instance import Floats, Ints

SKIN = 0.25  # the neighbour list's, in root-mean-square radii; discs hardly move here, so a thin skin lasts
MEMORY = 8
MOST_SWELLING = 0.03
WORK = 2  # an evaluation in double precision is counted as this many, since it takes that much longer


class Compression(NamedTuple):
    """The discs, and the scratch space that compressing them needs."""

    discs: Discs
    neighbours: NeighbourList
    forces: Floats
    memory: lbfgs.Memory
    work_counter: Ints


def make_compression(radii: Floats, weights: Floats, work_counter: Ints, levels: Ints | None = None) -> Compression:
    discs = make_discs(radii, weights)
    forces, skin = make_points(discs), SKIN * math.sqrt(radii @ radii / len(radii))
    return Compression(
        discs, make_neighbours(discs, skin, levels), forces, lbfgs.make_memory(forces, MEMORY), work_counter
    )


@kernel
def overlaps(compression: Compression, points: Floats, load: float) -> float:
    """Σ D². The force on the radius is the wall's Σ D less `load`."""
    discs, n = compression.discs, compression.discs.n
    compression.work_counter[DONE] += WORK
    centre_x, centre_y = centroid(discs, points)
    squares, depths, push_x, push_y = wall_forces(discs, points, centre_x, centre_y, points[0, n], compression.forces)
    share_wall_push(discs, push_x, push_y, compression.forces)
    compression.forces[0, n] = depths - load
    return squares + add_pair_forces(discs, compression.neighbours, points, compression.forces)


@kernel
def compress(compression: Compression, points: Floats, load: float, tolerance: float, steps: int) -> float:
    """Minimise Σ D² + 2 · load · radius until |F| < tolerance · load.

    Returns the radius at which the overlaps would vanish if the contacts stayed as they are. The true one is seldom
    smaller.
    """
    memory, n = compression.memory, compression.discs.n
    squares = overlaps(compression, points, load)
    carried = compression.forces[0, n] + load
    if carried > load:
        # Most of the way is a uniform swelling, which L-BFGS would need about √n steps to find.
        swelling = min(squares / carried * (1 - load / carried) / points[0, n], MOST_SWELLING)
        add_scaled(points, swelling, points, points)
    start = points[0, n]  # the work is counted from here, or it would swamp the overlaps in rounding
    enthalpy = squares = overlaps(compression, points, load)
    lbfgs.reset(memory)
    for _ in range(steps):
        if (
            math.sqrt(dot(compression.forces, compression.forces)) < tolerance * load
            or lbfgs.is_stuck(memory)
            or out_of_budget(compression.work_counter)
        ):
            break
        lbfgs.propose(memory, points, compression.forces, enthalpy)
        while True:
            squares = overlaps(compression, points, load)
            enthalpy = squares + 2 * load * (points[0, n] - start)
            if not lbfgs.backtrack(memory, points, enthalpy):
                break
        lbfgs.update(memory, points, compression.forces)
    return points[0, n] + squares / load
