"""The library's entry points: `qpas.read`, `qpas.solve` and `qpas.load`."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from qpas.errors import InputError, check_path, check_whole
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.solvers.contract import Budget
from qpas.solvers.runner import Solver, run

OWN_START = "movement counts from the saved layout's own start, and not from that layout; give a start to change that"


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """A parts list with its labels, units and rules, which `solve` takes in place of `radii`.

    The result has `radii`, `masses` and `labels`, and `with_more(label, count)` gives a list with more of one part.
    Whatever is doubtful in the file is reported through `warnings`.

    Args:
        path: any file that `qpas solve` reads, or the name of a built-in instance. A saved layout keeps its settings.
        **options: that command's reading options, such as `sheet="Parts"` or `column=["mass=Weight"]`.

    Raises:
        InputError: the file cannot be read, or can be read in more than one way.
    """
    from qpas.formats.reading.discs import load_discs
    from qpas.formats.reading.options import ReadOptions, advising_python

    with advising_python():
        reading = load_discs(check_path(path), ReadOptions.of(options))
    _warn([doubt.for_python for doubt in reading.doubts])
    return reading.instance.under(**reading.settings)


def load(
    path: str | os.PathLike[str], *, radius: float | None = None, disc_radius: float | None = None, **options: Any
) -> Layout:
    """A layout from any file that `qpas verify` reads. A broken rule is reported through `warnings`.

    Args:
        path: the file.
        radius: the container, in place of the file's.
        disc_radius: the size of equal discs, for a file that has only positions.
        **options: the reading options, as for `read`.

    Raises:
        InputError: the file is no layout.
    """
    from qpas.formats.reading.layouts.loading import load_layout
    from qpas.formats.reading.options import ReadOptions, advising_python

    with advising_python():
        claim = load_layout(check_path(path), ReadOptions.of(options), radius, disc_radius)
    _warn([doubt.for_python for doubt in claim.doubts])
    return claim.layout


def solve(
    radii: ArrayLike | Instance,
    masses: ArrayLike | None = None,
    *,
    seconds: float = 10,
    seed: int = 0,
    balance: bool | None = None,
    solver: str = "fast",
    jobs: int = 1,
    evaluations: int | None = None,
    radius: float | None = None,
    clearance: float | None = None,
    wall_clearance: float | None = None,
    fixed: Mapping[int, Sequence[float]] | None = None,
    offsets: Mapping[int, Sequence[float | None]] | None = None,
    apart: Mapping[tuple[int, int], float] | None = None,
    max_imbalance: float | None = None,
    minimise: str | None = None,
    labels: Sequence[str] | None = None,
    keep_out: Sequence[Sequence[float]] | None = None,
    start: Layout | ArrayLike | None = None,
    heights: ArrayLike | None = None,
    bases: ArrayLike | None = None,
    max_couple: float | None = None,
    **options: Any,
) -> Layout:
    """Pack discs into the smallest circle found within the budget. The layout is exactly legal.

    Args:
        radii: the radius of each disc, or a parts list from `read`. The arguments below add to that list's rules,
            and replace the settings that a saved layout has.
        masses: the mass of each disc; r² if not given.
        seconds: the budget in wall time. Compiling does not count towards it.
        seed: the seed of the search's random numbers.
        balance: keep the centre of mass on the container's centre, which is the default.
        solver: "fast", "qpas" (the paper's method), "slsqp", or one of the rivals in docs/rivals.md.
        jobs: cores to search on; only "fast" can use more than one.
        evaluations: a budget in work instead of time. With one job, a seed then repeats bit for bit.
        radius: stop once the discs fit this radius; `Layout.fit` gives the answer.
        clearance: the gap to keep between discs; by default 0.
        wall_clearance: the gap to keep at the wall; by default 0.
        fixed: {i: (x, y)} keeps disc i exactly there.
        offsets: {i: (least, most)} bounds its centre's distance from the axis. Either may be None.
        apart: {(i, j): gap} keeps at least this gap between two discs, edge to edge.
        max_imbalance: the largest static imbalance J allowed: total mass times the centroid's distance from the axis.
            It holds even with `balance=False`, and 0 means balance.
        minimise: the objective: the container's "radius", which is the default; the moment of "inertia" about the
            axis; the "movement" since `start`; or the "imbalance" J. Any but "radius" needs the deck's `radius`.
        labels: a name for each disc, for messages, drawings and `start`; "1", "2" and so on if not given.
        keep_out: zones (x, y, radius) that no disc may enter. They may overlap each other and cross the wall.
        start: a `Layout` to search from, whose parts are matched by label; or (n, 2) centres, with NaN for a new part.
            If it is legal, the result is no worse.
        heights: the height of each disc, which makes it a uniform upright cylinder.
        bases: the z of each cylinder's underside; by default 0. Two can collide only where their ranges of z overlap.
        max_couple: the largest `Layout.couple` allowed. It needs heights, and 0 means dynamic balance.
        **options: the solver's own settings, such as `jump="random"` for "qpas".

    Raises:
        InputError: an argument is wrong, or the rules contradict each other.
        Declined: the solver cannot handle this many discs within the budget, or these rules.
        NoLayout: no layout that meets the rules was found.
    """
    if not isinstance(radii, Instance):
        radii = Instance.of(radii, masses, labels).with_heights(heights, bases)
    elif any(each is not None for each in (masses, labels, heights, bases)):
        raise InputError("a parts list has its own masses, labels, heights and bases, so give none of them beside it")
    given: dict[str, Any] = {"balance": balance, "clearance": clearance, "wall_clearance": wall_clearance}
    given |= {"max_imbalance": max_imbalance, "max_couple": max_couple, "minimise": minimise, "radius": radius}
    parts = radii.with_zones(keep_out).with_rules(fixed, offsets, apart)
    instance, radius, account = posed(parts, parts.settings, given, start)
    _warn([line.removeprefix("Warning: ") for line in account if line.startswith("Warning: ")])
    return run(solver_on_cores(solver, jobs, **options), instance, Budget(seconds, evaluations, radius), seed).layout


def posed(
    parts: Instance, saved: Mapping[str, Any], given: Mapping[str, Any], start: Layout | ArrayLike | None
) -> tuple[Instance, float | None, list[str]]:
    """The instance to solve, the radius to fit, and lines that say where their settings and their start came from."""
    from qpas.formats.saved_settings import kept_unless_replaced
    from qpas.formats.starts import forgotten_settings, start_from

    settings, account = kept_unless_replaced(saved, given)
    if not isinstance(start, Layout):
        instance = parts.under(**settings, start=start)
        if start is None and instance.start is not None:
            account.append(f"Warning: {OWN_START}.")
        return instance, settings["radius"], account
    centers, changes = start_from(start, parts)
    instance = parts.under(**settings, start=centers)
    return instance, settings["radius"], [*account, changes, *forgotten_settings(start, instance, given)]


def solver_on_cores(name: str, jobs: int, **options: Any) -> Solver:
    if check_whole("jobs", jobs) == 1:
        return Solver.named(name, **options)
    if name != "fast":
        Solver.named(name, **options)
        raise InputError(f"solver {name} runs on one core; only fast takes jobs={jobs}")
    return Solver.named(name, jobs=int(jobs), **options)


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
