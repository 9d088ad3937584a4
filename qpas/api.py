"""`qpas.solve`."""

from typing import Any

from numpy.typing import ArrayLike

from qpas.errors import InputError, check_whole
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.solvers.contract import Budget
from qpas.solvers.runner import Solver, run


def solve(
    radii: ArrayLike,
    masses: ArrayLike | None = None,
    *,
    seconds: float = 10,
    seed: int = 0,
    balance: bool = True,
    solver: str = "fast",
    jobs: int = 1,
    evaluations: int | None = None,
    radius: float | None = None,
    clearance: float = 0,
    wall_clearance: float = 0,
    **options: Any,
) -> Layout:
    """Pack discs into the smallest circle found within the budget. The layout is exactly legal.

    Args:
        radii: one for each disc.
        masses: one for each disc; r² if not given.
        seconds: the budget in wall time, without compiling.
        seed: of the search's random numbers.
        balance: keep the centre of mass on the container's centre.
        solver: "fast", "qpas" (the paper's method) or "slsqp".
        jobs: cores to search on; only "fast" can use more than one.
        evaluations: a budget in work instead of time. With one job, a seed then repeats bit for bit.
        radius: stop once the discs fit this radius; `Layout.fit` gives the answer.
        clearance: the gap to keep between discs.
        wall_clearance: the gap to keep at the wall.
        **options: the solver's own settings, such as `jump="random"` for "qpas".

    Raises:
        InputError: an argument is wrong.
        Declined: the solver cannot handle this many discs within the budget.
    """
    instance = Instance.of(radii, masses).under(balance, clearance, wall_clearance)
    budget = Budget(seconds, evaluations, radius)
    return run(solver_on_cores(solver, jobs, **options), instance, budget, seed).layout


def solver_on_cores(name: str, jobs: int, **options: Any) -> Solver:
    if check_whole("jobs", jobs) == 1:
        return Solver.named(name, **options)
    if name != "fast":
        Solver.named(name, **options)
        raise InputError(f"solver {name} runs on one core; only fast takes jobs={jobs}")
    return Solver.named(name, jobs=int(jobs), **options)
