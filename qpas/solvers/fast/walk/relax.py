"""Descent to the nearest minimum at a fixed radius, in single precision."""

from qpas.kernels import lbfgs
from qpas.kernels.discs import centroid, dot
from qpas.kernels.energy import share_wall_push
from qpas.kernels.jit import inlined, kernel
from qpas.kernels.work_counter import out_of_budget
from qpas.problem.instance import Floats
from qpas.solvers.fast.soft_discs import SoftDiscs, compute_forces, update_neighbours

RELAX_MEMORY = 4  # steps that L-BFGS remembers
RELAX_STEPS = 1000
NO_OVERLAP = 1e-11  # Σ D² that single precision cannot tell from zero
# Every few steps, a descent is given up if this many times its latest gain would still leave it above the ceiling.
CHECK_EVERY, EXTRAPOLATION = 5, 3


@inlined
def evaluate(soft_discs: SoftDiscs, points: Floats, radius: float) -> float:
    """Σ D² and its forces, with the container centred on the centroid: balanced by construction, with no penalty."""
    update_neighbours(soft_discs, points)
    centre_x, centre_y = centroid(soft_discs.discs, points)
    energy, _, push_x, push_y = compute_forces(soft_discs, points, centre_x, centre_y, radius, False)
    share_wall_push(soft_discs.discs, push_x, push_y, soft_discs.forces)
    return energy


@kernel
def relax(
    soft_discs: SoftDiscs, memory: lbfgs.Memory, points: Floats, radius: float, tolerance: float, ceiling: float
) -> float:
    """L-BFGS until |F|² < tolerance · Σ D², or until `ceiling` is out of reach. Returns Σ D²."""
    earlier = energy = evaluate(soft_discs, points, radius)
    lbfgs.reset(memory)
    for step in range(1, RELAX_STEPS):
        if dot(soft_discs.forces, soft_discs.forces) < tolerance * energy or energy < NO_OVERLAP:
            break
        if lbfgs.is_stuck(memory) or out_of_budget(soft_discs.work_counter):
            break
        if step % CHECK_EVERY == 0:
            if energy - EXTRAPOLATION * (earlier - energy) > ceiling:
                break
            earlier = energy
        lbfgs.propose(memory, points, soft_discs.forces, energy)
        while True:
            energy = evaluate(soft_discs, points, radius)
            if not lbfgs.backtrack(memory, points, energy):
                break
        lbfgs.update(memory, points, soft_discs.forces)
    return energy
