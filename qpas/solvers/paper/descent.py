"""The paper's Algorithm 1: move the discs downhill at a fixed container radius."""

import math
from typing import NamedTuple

from qpas.kernels import lbfgs
from qpas.kernels.discs import Discs, centroid, copy, dot, make_points
from qpas.kernels.energy import add_pair_forces, wall_forces
from qpas.kernels.jit import inlined, kernel
from qpas.kernels.neighbours import NeighbourList, make_neighbours
from qpas.kernels.work_counter import DONE, out_of_budget
from qpas.problem.instance import Floats, Ints
from qpas.solvers.paper.counters import CAP, EARLY_A, EARLY_B, OUT_OF_BUDGET, PULLS, STALL, SUCCESS
from qpas.solvers.paper.settings import ADAPTIVE, BARZILAI_BORWEIN, LBFGS, Settings
from qpas.solvers.paper.stall import has_stalled, record, start_progress

DESCENT_SKIN = 0.8  # the neighbour list holds the pairs with a gap below this many root-mean-square radii
LBFGS_MEMORY = 6
LONGEST_BB_STEP = 100.0  # the quotient is unbounded where the energy is flat


class Workspace(NamedTuple):
    """The discs, and the scratch space that moving them needs."""

    discs: Discs
    neighbours: NeighbourList
    forces: Floats  # Σ D · (unit vector); the paper's F is this times ke
    previous_forces: Floats
    memory: lbfgs.Memory
    work_counter: Ints
    counters: Ints


def make_workspace(discs: Discs, rms_radius: float, work_counter: Ints, counters: Ints) -> Workspace:
    forces = make_points(discs)
    neighbours = make_neighbours(discs, DESCENT_SKIN * rms_radius)
    memory = lbfgs.make_memory(forces, LBFGS_MEMORY)
    return Workspace(discs, neighbours, forces, make_points(discs), memory, work_counter, counters)


@inlined
def squared_depths(workspace: Workspace, points: Floats, radius: float) -> float:
    """Σ D² over the wall and all pairs. Leaves the forces in the workspace."""
    workspace.work_counter[DONE] += 1
    at_wall = wall_forces(workspace.discs, points, 0.0, 0.0, radius, workspace.forces)[0]
    return at_wall + add_pair_forces(workspace.discs, workspace.neighbours, points, workspace.forces)


@inlined
def move(workspace: Workspace, points: Floats, by_force: float, pull_x: float, pull_y: float) -> bool:
    """An elastic, pull or combined move. Returns whether any disc moved."""
    moved = False
    for i in range(workspace.discs.n):
        x = points[0, i] + (by_force * workspace.forces[0, i] - pull_x)
        y = points[1, i] + (by_force * workspace.forces[1, i] - pull_y)
        moved |= (x != points[0, i]) | (y != points[1, i])
        points[0, i], points[1, i] = x, y
    return moved


@inlined
def adapt(
    settings: Settings, elastic_step: float, pull_step: float, falls: int, elastic_rose: bool, offset_rose: bool
) -> tuple[float, float, int]:
    """The adaptive rule: he, hc and the run of falls after a move."""
    if offset_rose:
        pull_step *= settings.pull_shrink
    if elastic_rose:
        return elastic_step * settings.elastic_shrink, pull_step, 0
    if falls + 1 == settings.reset_after:
        return settings.elastic_step, settings.pull_step, 0
    return elastic_step, pull_step, falls + 1


@inlined
def barzilai_borwein(settings: Settings, step: float, before: Floats, after: Floats) -> float:
    """s·s / s·y for the elastic part s = step · before of the last move, and y = before − after."""
    length = dot(before, before)
    curvature = length - dot(before, after)
    return min(step * length / curvature, LONGEST_BB_STEP) if curvature > 0 else settings.fixed_step


@kernel
def _quasi_newton_move(workspace: Workspace, points: Floats, radius: float, squares: float) -> float:
    lbfgs.propose(workspace.memory, points, workspace.forces, squares)
    while True:
        squares = squared_depths(workspace, points, radius)
        if not lbfgs.backtrack(workspace.memory, points, squares):
            lbfgs.update(workspace.memory, points, workspace.forces)
            return squares


@kernel
def descend(
    workspace: Workspace, settings: Settings, points: Floats, radius: float, best_elastic: float
) -> tuple[int, float, float]:
    """Returns how the descent ended, and the elastic and offset energies (Ue and Uc) that it left."""
    stiffness = settings.elastic_coefficient
    adaptive_step, other_step, pull_step = settings.elastic_step, settings.fixed_step, settings.pull_step
    squares = squared_depths(workspace, points, radius)
    x, y = centroid(workspace.discs, points)
    elastic, offset = stiffness * squares, settings.offset_coefficient * math.sqrt(x * x + y * y)
    fine = not settings.coarse_to_fine
    falls = pulls = moves = 0
    progress = start_progress()
    lbfgs.reset(workspace.memory)
    for _ in range(settings.max_moves):
        if elastic + offset < settings.success_energy:
            return SUCCESS, elastic, offset
        if out_of_budget(workspace.work_counter):
            return OUT_OF_BUDGET, elastic, offset
        relaxed = elastic <= settings.coarse_energy
        if settings.early_termination and relaxed and offset > settings.early_offset:
            return EARLY_B, elastic, offset
        if relaxed and not fine and (elastic + offset <= settings.coarse_energy or pulls == settings.max_pulls):
            fine, progress = True, start_progress()
        only_pull = relaxed and not fine
        pull = pull_step if only_pull or (fine and offset >= settings.success_energy) else 0.0

        step = adaptive_step if settings.step == ADAPTIVE else other_step
        moved = False
        if only_pull:
            step, pulls, moves = 0.0, pulls + 1, 0
            progress = start_progress()
            workspace.counters[PULLS] += 1
            lbfgs.reset(workspace.memory)
        elif stiffness * stiffness * dot(workspace.forces, workspace.forces) < settings.stall_tolerance * elastic:
            return STALL, elastic, offset
        elif settings.step == LBFGS:
            step, squares = 0.0, _quasi_newton_move(workspace, points, radius, squares)
            moved = not lbfgs.is_stuck(workspace.memory)
        elif settings.step == BARZILAI_BORWEIN:
            copy(workspace.forces, workspace.previous_forces)
        if step != 0 or pull != 0:
            moved |= move(workspace, points, step * stiffness, pull * x, pull * y)
            squares = squared_depths(workspace, points, radius)

        last_elastic, last_offset = elastic, offset
        x, y = centroid(workspace.discs, points)
        elastic, offset = stiffness * squares, settings.offset_coefficient * math.sqrt(x * x + y * y)
        if not elastic < math.inf:  # only a step setting far too long gets here
            return STALL, math.inf, 0.0
        if only_pull:
            continue
        if not moved:
            return STALL, elastic, offset
        adaptive_step, pull_step, falls = adapt(
            settings, adaptive_step, pull_step, falls, elastic > last_elastic, pull != 0 and offset > last_offset
        )
        if settings.step == BARZILAI_BORWEIN:
            other_step = barzilai_borwein(settings, step, workspace.previous_forces, workspace.forces)
        moves += 1
        watched = settings.early_termination and not (fine and settings.coarse_to_fine) and moves > settings.early_moves
        if watched and elastic > settings.early_energy and elastic > best_elastic:
            return EARLY_A, elastic, offset
        # Combined moves trade Ue for Uc, so there it is their sum that must fall.
        progress = record(settings, progress, elastic + offset if fine else elastic)
        if has_stalled(settings, progress) and elastic + offset >= settings.success_energy:
            return STALL, elastic, offset
    return (SUCCESS if elastic + offset < settings.success_energy else CAP), elastic, offset
