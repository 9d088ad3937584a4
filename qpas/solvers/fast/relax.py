"""Descent to the nearest minimum at a fixed radius, in single precision."""

from qpas.kernels import lbfgs
from qpas.kernels.discs import centroid, dot
from qpas.kernels.energy import share_wall_push
from qpas.kernels.jit import inlined, kernel
from qpas.kernels.meter import spent
from qpas.problem.instance import Floats
from qpas.solvers.fast.crowd import Crowd, push, refresh

MEMORY = 4
MOST_STEPS = 1000
NO_OVERLAP = 1e-11  # Σ D² that single precision cannot tell from zero
# Every few steps, a descent is given up if this many times its latest gain would still leave it above the ceiling.
REVIEW_EVERY, OPTIMISM = 5, 3


@inlined
def evaluate(crowd: Crowd, points: Floats, radius: float) -> float:
    """Σ D² and its forces, with the container centred on the centroid: balanced by construction, with no penalty."""
    refresh(crowd, points)
    centre_x, centre_y = centroid(crowd.discs, points)
    energy, _, push_x, push_y = push(crowd, points, centre_x, centre_y, radius, False)
    share_wall_push(crowd.discs, push_x, push_y, crowd.forces)
    return energy


@kernel
def relax(crowd: Crowd, memory: lbfgs.Memory, points: Floats, radius: float, flat: float, ceiling: float) -> float:
    """L-BFGS until |F|² < flat · Σ D², or until `ceiling` is out of reach. Returns Σ D²."""
    earlier = energy = evaluate(crowd, points, radius)
    lbfgs.forget(memory)
    for step in range(1, MOST_STEPS):
        if dot(crowd.forces, crowd.forces) < flat * energy or energy < NO_OVERLAP:
            break
        if lbfgs.is_stuck(memory) or spent(crowd.meter):
            break
        if step % REVIEW_EVERY == 0:
            if energy - OPTIMISM * (earlier - energy) > ceiling:
                break
            earlier = energy
        lbfgs.propose(memory, points, crowd.forces, energy)
        while True:
            energy = evaluate(crowd, points, radius)
            if not lbfgs.backtrack(memory, points, energy):
                break
        lbfgs.learn(memory, points, crowd.forces)
    return energy
