"""L-BFGS in separate steps, because Numba cannot cache a function that is handed the energy to minimise.

    reset(memory)
    while not converged:
        propose(memory, points, forces, energy)
        energy = evaluate(points, forces)
        while backtrack(memory, points, energy):
            energy = evaluate(points, forces)
        update(memory, points, forces)

Forces are −½ the energy's gradient, as in `energy.py`.
"""

from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import add_scaled, copy, dot
from qpas.kernels.jit import inlined
from qpas.kernels.lanes import LANES, aligned, load, store
from qpas.problem.instance import Floats

FIRST_STEP = 0.4  # the first step is this many times the force, which suits a disc with a few contacts
SUFFICIENT_DECREASE = 1e-4  # Armijo's constant
BACKTRACK_FACTOR = 0.3
SHORTEST_STEP = 1e-6
STORED, SCALE, ENERGY, SLOPE, STEP = range(5)


class Memory(NamedTuple):
    moves: Floats  # s, one row for each remembered step
    changes: Floats  # y
    curvatures: Floats  # s·y
    factors: Floats
    start: Floats  # the points and forces that the current step set out from
    start_forces: Floats
    direction: Floats
    state: Floats  # indexed by STORED to STEP


def make_memory(points: Floats, length: int) -> Memory:
    moves, changes = (aligned((length + 1, *points.shape), points.dtype) for _ in range(2))
    start, start_forces, direction = (aligned(points.shape, points.dtype) for _ in range(3))
    return Memory(
        moves, changes, np.zeros(length + 1), np.zeros(length + 1), start, start_forces, direction, np.zeros(5)
    )


@inlined
def reset(memory: Memory) -> None:
    memory.state[STORED], memory.state[SCALE], memory.state[STEP] = 0, FIRST_STEP, 1


@inlined
def is_stuck(memory: Memory) -> bool:
    """Whether the last step found no way down. The points are then back where it started."""
    return memory.state[STEP] == 0


@inlined
def update(memory: Memory, points: Floats, forces: Floats) -> None:
    """Remember the step that led to `points`, if it tells anything about the curvature."""
    slot = int(memory.state[STORED]) % len(memory.curvatures)  # always spare, so a useless step overwrites nothing
    add_scaled(points, -1.0, memory.start, memory.moves[slot])
    add_scaled(memory.start_forces, -1.0, forces, memory.changes[slot])
    curvature = dot(memory.moves[slot], memory.changes[slot])
    change = dot(memory.changes[slot], memory.changes[slot])
    if curvature > 0 and change > 0:
        memory.curvatures[slot], memory.state[SCALE] = curvature, curvature / change
        memory.state[STORED] += 1


@inlined
def propose(memory: Memory, points: Floats, forces: Floats, energy: float) -> None:
    """Move the points by a full quasi-Newton step."""
    slots, stored, direction = len(memory.curvatures), int(memory.state[STORED]), memory.direction
    oldest = max(stored - slots + 1, 0)
    copy(forces, direction)
    for step in range(stored - 1, oldest - 1, -1):
        slot = step % slots
        memory.factors[slot] = dot(memory.moves[slot], direction) / memory.curvatures[slot]
        add_scaled(direction, -memory.factors[slot], memory.changes[slot], direction)
    for at in range(0, direction.size, LANES):
        store(direction, at, load(direction, at) * memory.state[SCALE])
    for step in range(oldest, stored):
        slot = step % slots
        factor = memory.factors[slot] - dot(memory.changes[slot], direction) / memory.curvatures[slot]
        add_scaled(direction, factor, memory.moves[slot], direction)
    copy(points, memory.start)
    copy(forces, memory.start_forces)
    memory.state[ENERGY], memory.state[STEP] = energy, 1
    memory.state[SLOPE] = -2 * dot(forces, direction)
    add_scaled(points, 1.0, direction, points)


@inlined
def backtrack(memory: Memory, points: Floats, energy: float) -> bool:
    """Shorten the step if the energy did not fall enough. Returns whether the points moved."""
    step = memory.state[STEP]
    if step == 0 or energy <= memory.state[ENERGY] + SUFFICIENT_DECREASE * step * memory.state[SLOPE]:
        return False
    if step > SHORTEST_STEP:
        memory.state[STEP] = step * BACKTRACK_FACTOR
        add_scaled(memory.start, step * BACKTRACK_FACTOR, memory.direction, points)
    else:
        memory.state[STEP] = 0
        copy(memory.start, points)
    return True
