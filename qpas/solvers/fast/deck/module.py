"""What a module adds to a deck: discs that pass above each other, and the spring that keeps the couple small.

Each function takes None where there is no module. Numba then compiles it away, so a flat deck pays nothing.
"""

import math
from typing import NamedTuple

from qpas.kernels.energy import TINY
from qpas.kernels.jit import inlined
from qpas.kernels.lanes import Lanes, inverse_root, load, maximum, multiply_add, store
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast import soft_discs
from qpas.solvers.fast.soft_discs import FORCE_X, FORCE_Y, X, Y

BARRED = 1e9  # the cost of a swap that is not allowed


class Module(NamedTuple):
    levels: Ints  # (disc, 2); two discs can collide if each one's first number is less than the other's second
    arms: Floats  # of the free discs: the couple is Σ arm · centre, scaled to be like the centroid
    target_x: float  # what that sum must be, to cancel the pinned discs'
    target_y: float
    slack: float  # how far from that target it may be
    stiffness: float  # of its spring in a descent; in an anneal the spring is as stiff as the centroid's tether
    wall_load: float  # the factor on an anneal's pressure at the wall, which several levels share


@inlined
def pass_clear(module: Module | None, i: int, j: int) -> bool:
    if module is None:
        return False
    return module.levels[i, 0] >= module.levels[j, 1] or module.levels[j, 0] >= module.levels[i, 1]


@inlined
def swap_barrier(module: Module | None, a: int, b: int) -> float:
    """A swap by neighbour lists needs two discs that can collide with the same others."""
    if module is None:
        return 0.0
    return BARRED * (module.levels[a, 0] != module.levels[b, 0] or module.levels[a, 1] != module.levels[b, 1])


@inlined
def _excess(module: Module, u: float, v: float, margin: float) -> tuple[float, float]:
    """The part of the couple (u, v) that is not allowed."""
    du, dv = u - module.target_x, v - module.target_y
    share = max(1 - max(module.slack - margin, 0) / math.sqrt(du * du + dv * dv + TINY), 0)
    return share * du, share * dv


@inlined
def add_couple_forces(
    module: Module | None, slots: Ints, points: Floats, forces: Floats, tether: float, margin: float
) -> tuple[float, float, float]:
    """Returns the spring's energy and the couple (u, v). A `tether` of 0 asks for the stiffness of a descent."""
    if module is None:
        return 0.0, 0.0, 0.0
    u = v = 0.0
    for disc in range(len(module.arms)):
        u, v = u + module.arms[disc] * points[0, slots[disc]], v + module.arms[disc] * points[1, slots[disc]]
    (off_u, off_v), stiffness = _excess(module, u, v, margin), tether or module.stiffness
    for disc in range(len(module.arms)):
        forces[0, slots[disc]] -= stiffness * module.arms[disc] * off_u
        forces[1, slots[disc]] -= stiffness * module.arms[disc] * off_v
    return stiffness * (off_u * off_u + off_v * off_v), u, v


@inlined
def couple_after_swap(
    module: Module | None, a: int, b: int, dx: float, dy: float, u: float, v: float
) -> tuple[float, float, float]:
    """If disc a moves by (dx, dy) and b the other way: the growth of the squared excess, and the new couple."""
    if module is None:
        return 0.0, u, v
    gain = module.arms[a] - module.arms[b]
    (before_u, before_v), (u, v) = _excess(module, u, v, 0.0), (u + gain * dx, v + gain * dy)
    after_u, after_v = _excess(module, u, v, 0.0)
    return after_u * after_u + after_v * after_v - before_u * before_u - before_v * before_v, u, v


# The same for the sixteen replicas of a population.


@inlined
def _excess_in_lanes(module: Module, u: Lanes, v: Lanes) -> tuple[Lanes, Lanes]:
    du, dv = u - module.target_x, v - module.target_y
    share = maximum(1 - module.slack * inverse_root(multiply_add(du, du, multiply_add(dv, dv, soft_discs.TINY))), 0)
    return share * du, share * dv


@inlined
def couples_of(module: Module | None, discs: Floats, zero: Lanes) -> tuple[Lanes, Lanes]:
    if module is None:
        return zero, zero
    u = v = zero
    for disc in range(len(module.arms)):
        u = multiply_add(module.arms[disc], load(discs[disc], X), u)
        v = multiply_add(module.arms[disc], load(discs[disc], Y), v)
    return u, v


@inlined
def couples_after_swap(
    module: Module | None, discs: Floats, a: int, b: int, u: Lanes, v: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Without a module, u and v are 0."""
    if module is None:
        return u, u, v
    gain = module.arms[a] - module.arms[b]
    before_u, before_v = _excess_in_lanes(module, u, v)
    u, v = u + gain * (load(discs[b], X) - load(discs[a], X)), v + gain * (load(discs[b], Y) - load(discs[a], Y))
    after_u, after_v = _excess_in_lanes(module, u, v)
    return after_u * after_u + after_v * after_v - before_u * before_u - before_v * before_v, u, v


@inlined
def _squared_overlap(discs: Floats, at: int, other: int, reach: float) -> Lanes:
    dx, dy = load(discs[at], X) - load(discs[other], X), load(discs[at], Y) - load(discs[other], Y)
    square = multiply_add(dx, dx, multiply_add(dy, dy, soft_discs.TINY))
    depth = maximum(reach - square * inverse_root(square), 0)
    return depth * depth


@inlined
def with_level_costs(module: Module | None, discs: Floats, radii: Floats, a: int, b: int, cost: Lanes) -> Lanes:
    """Add what a swap's cost lacks where the two discs do not meet the same others, as a tall and a short one."""
    if module is None:
        return cost
    if pass_clear(module, a, b):
        return cost + BARRED
    for other in range(len(discs) if swap_barrier(module, a, b) else 0):
        if pass_clear(module, a, other) != pass_clear(module, b, other):
            sign = 1.0 if pass_clear(module, a, other) else -1.0
            b_there = _squared_overlap(discs, a, other, radii[b] + radii[other])
            cost = cost + sign * (b_there - _squared_overlap(discs, b, other, radii[a] + radii[other]))
    return cost


@inlined
def add_couple_forces_in_lanes(module: Module | None, discs: Floats, tether: float, u: Lanes, v: Lanes) -> Lanes:
    """Returns the spring's energy. Without a module, u is 0."""
    if module is None:
        return u
    off_u, off_v = _excess_in_lanes(module, u, v)
    for index in range(len(module.arms)):
        disc, pull = discs[index], -tether * module.arms[index]
        store(disc, FORCE_X, multiply_add(pull, off_u, load(disc, FORCE_X)))
        store(disc, FORCE_Y, multiply_add(pull, off_v, load(disc, FORCE_Y)))
    return tether * (off_u * off_u + off_v * off_v)
