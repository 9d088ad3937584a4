"""The paper's Algorithm 1: move the discs downhill at a fixed container radius."""

import math
from typing import NamedTuple

from qpas.kernels import lbfgs
from qpas.kernels.discs import Discs, centroid, copy, dot, make_points
from qpas.kernels.energy import add_pair_forces, wall_forces
from qpas.kernels.jit import inlined, kernel
from qpas.kernels.meter import DONE, spent
from qpas.kernels.neighbours import Neighbours, make_neighbours
from qpas.problem.instance import Floats, Ints
from qpas.solvers.paper.counters import CAP, EARLY_A, EARLY_B, OUT_OF_BUDGET, PULLS, STALL, SUCCESS
from qpas.solvers.paper.settings import ADAPTIVE, BARZILAI_BORWEIN, LBFGS, Rules
from qpas.solvers.paper.stall import has_stalled, record, start_progress

SKIN = 0.8  # of the root-mean-square radius
LBFGS_MEMORY = 6
LONGEST_BB_STEP = 100.0  # the quotient is unbounded where the energy is flat


class Table(NamedTuple):
    """The discs, and the scratch space that moving them needs."""

    discs: Discs
    near: Neighbours
    forces: Floats  # Σ D · (unit vector); the paper's F is this times ke
    previous_forces: Floats
    memory: lbfgs.Memory
    meter: Ints
    counters: Ints


def make_table(discs: Discs, rms_radius: float, meter: Ints, counters: Ints) -> Table:
    forces = make_points(discs)
    near = make_neighbours(discs, SKIN * rms_radius)
    return Table(discs, near, forces, make_points(discs), lbfgs.make_memory(forces, LBFGS_MEMORY), meter, counters)


@inlined
def squared_depths(table: Table, points: Floats, radius: float) -> float:
    """Σ D² over the wall and all pairs. Leaves the forces in the table."""
    table.meter[DONE] += 1
    at_wall = wall_forces(table.discs, points, 0.0, 0.0, radius, table.forces)[0]
    return at_wall + add_pair_forces(table.discs, table.near, points, table.forces)


@inlined
def move(table: Table, points: Floats, by_force: float, pull_x: float, pull_y: float) -> bool:
    """An elastic, pull or combined move. Returns whether any disc moved."""
    moved = False
    for i in range(table.discs.n):
        x = points[0, i] + (by_force * table.forces[0, i] - pull_x)
        y = points[1, i] + (by_force * table.forces[1, i] - pull_y)
        moved |= (x != points[0, i]) | (y != points[1, i])
        points[0, i], points[1, i] = x, y
    return moved


@inlined
def adapt(
    rules: Rules, elastic_step: float, pull_step: float, falls: int, elastic_rose: bool, offset_rose: bool
) -> tuple[float, float, int]:
    """The adaptive rule: he, hc and the run of falls after a move."""
    if offset_rose:
        pull_step *= rules.pull_shrink
    if elastic_rose:
        return elastic_step * rules.elastic_shrink, pull_step, 0
    if falls + 1 == rules.reset_after:
        return rules.elastic_step, rules.pull_step, 0
    return elastic_step, pull_step, falls + 1


@inlined
def barzilai_borwein(rules: Rules, step: float, before: Floats, after: Floats) -> float:
    """s·s / s·y for the elastic part s = step · before of the last move, and y = before − after."""
    length = dot(before, before)
    curvature = length - dot(before, after)
    return min(step * length / curvature, LONGEST_BB_STEP) if curvature > 0 else rules.fixed_step


@kernel
def _quasi_newton_move(table: Table, points: Floats, radius: float, squares: float) -> float:
    lbfgs.propose(table.memory, points, table.forces, squares)
    while True:
        squares = squared_depths(table, points, radius)
        if not lbfgs.backtrack(table.memory, points, squares):
            lbfgs.learn(table.memory, points, table.forces)
            return squares


@kernel
def descend(table: Table, rules: Rules, points: Floats, radius: float, best_elastic: float) -> tuple[int, float, float]:
    """Returns how the descent ended, and the elastic and offset energies (Ue and Uc) that it left."""
    stiffness = rules.elastic_coefficient
    adaptive_step, other_step, pull_step = rules.elastic_step, rules.fixed_step, rules.pull_step
    squares = squared_depths(table, points, radius)
    x, y = centroid(table.discs, points)
    elastic, offset = stiffness * squares, rules.offset_coefficient * math.sqrt(x * x + y * y)
    fine = not rules.coarse_to_fine
    falls = pulls = moves = 0
    progress = start_progress()
    lbfgs.forget(table.memory)
    for _ in range(rules.max_moves):
        if elastic + offset < rules.success_energy:
            return SUCCESS, elastic, offset
        if spent(table.meter):
            return OUT_OF_BUDGET, elastic, offset
        relaxed = elastic <= rules.coarse_energy
        if rules.early_termination and relaxed and offset > rules.early_offset:
            return EARLY_B, elastic, offset
        if relaxed and not fine and (elastic + offset <= rules.coarse_energy or pulls == rules.max_pulls):
            fine, progress = True, start_progress()
        only_pull = relaxed and not fine
        pull = pull_step if only_pull or (fine and offset >= rules.success_energy) else 0.0

        step = adaptive_step if rules.step == ADAPTIVE else other_step
        moved = False
        if only_pull:
            step, pulls, moves = 0.0, pulls + 1, 0
            progress = start_progress()
            table.counters[PULLS] += 1
            lbfgs.forget(table.memory)
        elif stiffness * stiffness * dot(table.forces, table.forces) < rules.stall_tolerance * elastic:
            return STALL, elastic, offset
        elif rules.step == LBFGS:
            step, squares = 0.0, _quasi_newton_move(table, points, radius, squares)
            moved = not lbfgs.is_stuck(table.memory)
        elif rules.step == BARZILAI_BORWEIN:
            copy(table.forces, table.previous_forces)
        if step != 0 or pull != 0:
            moved |= move(table, points, step * stiffness, pull * x, pull * y)
            squares = squared_depths(table, points, radius)

        last_elastic, last_offset = elastic, offset
        x, y = centroid(table.discs, points)
        elastic, offset = stiffness * squares, rules.offset_coefficient * math.sqrt(x * x + y * y)
        if not elastic < math.inf:  # only a step setting far too long gets here
            return STALL, math.inf, 0.0
        if only_pull:
            continue
        if not moved:
            return STALL, elastic, offset
        adaptive_step, pull_step, falls = adapt(
            rules, adaptive_step, pull_step, falls, elastic > last_elastic, pull != 0 and offset > last_offset
        )
        if rules.step == BARZILAI_BORWEIN:
            other_step = barzilai_borwein(rules, step, table.previous_forces, table.forces)
        moves += 1
        watched = rules.early_termination and not (fine and rules.coarse_to_fine) and moves > rules.early_moves
        if watched and elastic > rules.early_energy and elastic > best_elastic:
            return EARLY_A, elastic, offset
        # Combined moves trade Ue for Uc, so there it is their sum that must fall.
        progress = record(rules, progress, elastic + offset if fine else elastic)
        if has_stalled(rules, progress) and elastic + offset >= rules.success_energy:
            return STALL, elastic, offset
    return (SUCCESS if elastic + offset < rules.success_energy else CAP), elastic, offset
