"""The elastic energy of a layout, in double precision."""

import math

from qpas.kernels.discs import Discs
from qpas.kernels.jit import inlined, kernel
from qpas.kernels.lanes import LANES, filled, inverse_root, load, maximum, multiply_add, store, total
from qpas.kernels.neighbours import NeighbourList, is_stale, list_pairs
from qpas.problem.instance import Floats

TINY = 1e-30  # is added to a squared distance, so that nothing is divided by zero


@inlined
def wall_forces(
    discs: Discs, points: Floats, centre_x: float, centre_y: float, radius: float, forces: Floats
) -> tuple[float, float, float, float]:
    """Set `forces` to the wall's push on each disc. Returns Σ D², Σ D, and the x and y of the summed push."""
    width = len(discs.radii)
    squares = depths = push_x = push_y = filled(points, 0)
    for at in range(0, width, LANES):
        dx, dy = centre_x - load(points, at), centre_y - load(points, width + at)
        distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
        inverse = inverse_root(distance_squared)
        depth = maximum(multiply_add(distance_squared, inverse, load(discs.radii, at) - radius), 0)
        force_x, force_y = depth * inverse * dx, depth * inverse * dy
        store(forces, at, force_x)
        store(forces, width + at, force_y)
        squares = multiply_add(depth, depth, squares)
        depths, push_x, push_y = depths + depth, push_x + force_x, push_y + force_y
    return total(squares), total(depths), total(push_x), total(push_y)


@inlined
def share_wall_push(discs: Discs, push_x: float, push_y: float, forces: Floats) -> None:
    """With the container centred on the centroid, the wall's summed push comes back on each disc by its weight."""
    width = len(discs.radii)
    for at in range(0, width, LANES):
        weights = load(discs.weights, at)
        store(forces, at, multiply_add(-push_x, weights, load(forces, at)))
        store(forces, width + at, multiply_add(-push_y, weights, load(forces, width + at)))


@kernel
def add_pair_forces(discs: Discs, neighbours: NeighbourList, points: Floats, forces: Floats) -> float:
    """Add each overlap's depth D to `forces`, pointing apart. Returns Σ D²; the forces are −½ its gradient."""
    if is_stale(neighbours, points, discs.n):
        list_pairs(discs, neighbours, points)
    squares = 0.0
    for i in range(discs.n):
        x, y, radius = points[0, i], points[1, i], discs.radii[i]
        force_x = force_y = 0.0
        for pair in range(neighbours.ends[i], neighbours.ends[i + 1]):
            j = neighbours.others[pair]
            dx, dy, reach = x - points[0, j], y - points[1, j], radius + discs.radii[j]
            distance_squared = dx * dx + dy * dy
            if distance_squared >= reach * reach:
                continue
            if distance_squared == 0:  # any direction will do for discs on the same spot
                dx, distance_squared = TINY, TINY * TINY
            distance = math.sqrt(distance_squared)
            depth = reach - distance
            squares += depth * depth
            push = depth / distance
            force_x, force_y = force_x + push * dx, force_y + push * dy
            forces[0, j] -= push * dx
            forces[1, j] -= push * dy
        forces[0, i] += force_x
        forces[1, i] += force_y
    return squares
