"""`qpas.solve`, the library's entry point."""

from collections.abc import Mapping, Sequence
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
    fixed: Mapping[int, Sequence[float]] | None = None,
    offsets: Mapping[int, Sequence[float | None]] | None = None,
    apart: Mapping[tuple[int, int], float] | None = None,
    max_imbalance: float | None = None,
    minimise: str = "radius",
    labels: Sequence[str] | None = None,
    **options: Any,
) -> Layout:
    """Pack discs into the smallest circle found within the budget. The layout is exactly legal.

    Args:
        radii: the radius of each disc.
        masses: the mass of each disc; r² if not given.
        seconds: the budget in wall time. Compiling does not count towards it.
        seed: the seed of the search's random numbers.
        balance: keep the centre of mass on the container's centre.
        solver: "fast", "qpas" (the paper's method), "slsqp", or one of the rivals in docs/rivals.md.
        jobs: cores to search on; only "fast" can use more than one.
        evaluations: a budget in work instead of time. With one job, a seed then repeats bit for bit.
        radius: stop once the discs fit this radius; `Layout.fit` gives the answer.
        clearance: the gap to keep between discs.
        wall_clearance: the gap to keep at the wall.
        fixed: {i: (x, y)} keeps disc i exactly there. With mass 0 it is a column or a keep-out zone.
        offsets: {i: (least, most)} bounds its centre's distance from the axis. Either may be None.
        apart: {(i, j): gap} keeps at least this gap between two discs, edge to edge.
        max_imbalance: the largest static imbalance J allowed: total mass times the centroid's distance from the axis.
            It holds even with `balance=False`, and 0 means balance.
        minimise: the objective: the container's "radius", or the moment of "inertia" about the axis. Any but
            "radius" needs the deck's `radius`.
        labels: a name for each disc, which messages use; "1", "2" and so on if not given.
        **options: the solver's own settings, such as `jump="random"` for "qpas".

    Raises:
        InputError: an argument is wrong, or the rules contradict each other.
        Declined: the solver cannot handle this many discs within the budget, or these rules.
        NoLayout: no layout that meets the rules was found.
    """
    instance = Instance.of(radii, masses, labels).with_rules(fixed, offsets, apart)
    instance = instance.under(balance, clearance, wall_clearance, max_imbalance, minimise, radius)
    budget = Budget(seconds, evaluations, radius)
    return run(solver_on_cores(solver, jobs, **options), instance, budget, seed).layout


def solver_on_cores(name: str, jobs: int, **options: Any) -> Solver:
    if check_whole("jobs", jobs) == 1:
        return Solver.named(name, **options)
    if name != "fast":
        Solver.named(name, **options)
        raise InputError(f"solver {name} runs on one core; only fast takes jobs={jobs}")
    return Solver.named(name, jobs=int(jobs), **options)
