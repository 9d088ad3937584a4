"""`qpas solve`."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from qpas.cli.options import Columns, Decimal, Encoding, HiddenRows, MissingMass, Sheet, Title
from qpas.cli.outputs import write_all
from qpas.errors import INTERRUPTED
from qpas.startup import usable_cores

if TYPE_CHECKING:
    from qpas.problem.layout import Layout

DOES_NOT_FIT = 1
QUIET_SECONDS = 2  # the least time between lines of progress when standard error is not a terminal


def solve(
    discs: Annotated[
        str,
        typer.Argument(help="A parts list (CSV, text, a workbook, JSON), - for standard input, or a built-in name."),
    ],
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write .json, .csv, .svg, .png, .pdf, .dxf or .pac; repeatable.")
    ] = None,
    seconds: Annotated[float, Option(metavar="S", help="How many seconds to search for.")] = 10,
    seed: Annotated[int, Option(metavar="N", help="The seed of the search's random numbers.")] = 0,
    solver: Annotated[str, Option(metavar="NAME", help="fast, qpas, slsqp, or a rival such as annealing.")] = "fast",
    jobs: Annotated[int | None, Option(metavar="N", help="Cores to search on. [default: all]")] = None,
    balance: Annotated[
        bool | None,
        Option(help="Keep the centre of mass on the axis, which is the container's centre. [default: balance]"),
    ] = None,
    clearance: Annotated[
        float | None, Option(metavar="GAP", help="The least gap between two discs, edge to edge. [default: 0]")
    ] = None,
    wall_clearance: Annotated[
        float | None, Option(metavar="GAP", help="The least gap between a disc and the wall. [default: 0]")
    ] = None,
    radius: Annotated[
        float | None,
        Option(
            metavar="R",
            help="Stop once the discs fit this radius. For --minimise, it is the deck's radius.",
        ),
    ] = None,
    max_imbalance: Annotated[
        float | None,
        Option(
            metavar="J",
            help="The largest static imbalance J allowed: total mass times the centroid's distance from the axis. "
            "It holds even with --no-balance, and 0 means balance.",
        ),
    ] = None,
    max_couple: Annotated[
        float | None,
        Option(
            metavar="C",
            help="The largest couple allowed, in mass × length²: the sum of each part's mass times its offset from the "
            "axis times its height above the centroid. It needs heights, and 0 means dynamic balance.",
        ),
    ] = None,
    minimise: Annotated[
        str | None,
        Option(
            metavar="OBJECTIVE",
            help="The container's radius, the moment of inertia about the axis, the parts' movement since --start, "
            "or the static imbalance J: radius, inertia, movement or imbalance. "
            "Any objective but radius needs --radius. [default: radius]",
        ),
    ] = None,
    start: Annotated[
        str | None,
        Option(metavar="LAYOUT", help="Search from this layout, whose parts are matched to the list's by label."),
    ] = None,
    title: Title = None,
    json: Annotated[
        bool, Option("--json", help="Print the layout as JSON on standard output, and all else on standard error.")
    ] = False,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    column: Columns = None,
    missing_mass: MissingMass = None,
    hidden_rows: HiddenRows = None,
    first_number: Annotated[
        str | None,
        Option(
            metavar="count|radius",
            help="In a list of bare numbers, whether the first is the count of discs or a radius.",
        ),
    ] = None,
) -> None:
    """Pack one file of discs, without logging a run to MLflow.

    It prints the container's radius R0 and the static imbalance J, which is the total mass times the distance of the
    centre of mass from the axis. A saved layout keeps its own settings, unless an option replaces them.
    """
    from qpas.api import posed, solver_on_cores
    from qpas.console import say, tell
    from qpas.formats.reading.advice import warnings_of
    from qpas.formats.reading.discs import load_discs
    from qpas.formats.reading.layouts.loading import load_layout
    from qpas.formats.reading.options import ReadOptions
    from qpas.formats.writing.layout_json import to_json
    from qpas.formats.writing.writers import check_target, load_writers
    from qpas.problem.contradictions import check_rules
    from qpas.solvers.contract import Budget
    from qpas.solvers.runner import Interrupted, run

    targets, budget = out or [], Budget(seconds, radius=radius)
    for target in targets:
        check_target(target, discs)
    how_to_read = ReadOptions(decimal, encoding, sheet, tuple(column or ()), missing_mass, hidden_rows, first_number)
    reading = load_discs(discs, how_to_read)
    tell(reading.how)
    given: dict[str, object] = {"balance": balance, "clearance": clearance, "wall_clearance": wall_clearance}
    given |= {"max_imbalance": max_imbalance, "max_couple": max_couple, "minimise": minimise, "radius": radius}
    earlier = None if start is None else load_layout(start, tolerance=None)
    instance, radius, account = posed(reading.instance, reading.settings, given, earlier and earlier.layout)
    chosen = solver_on_cores(solver, jobs if jobs is not None else usable_cores() if solver == "fast" else 1)
    account += warnings_of(reading.doubts, has_radius=radius is not None)
    for line in account + warnings_of(earlier.doubts if earlier else (), has_radius=True):
        tell(line)
    check_rules(instance)
    chosen.check_honours(instance)
    loader = threading.Thread(target=load_writers, args=(targets,), daemon=True)
    status = 0
    try:
        chosen.warm_up(instance)
        loader.start()  # the writers load while the search runs
        with _progress(instance.rules.objective.metric) as watch:
            layout = run(chosen, instance, budget, seed, watch).layout
    except Interrupted as interruption:
        layout, status = interruption.result.layout, INTERRUPTED
        tell("Interrupted: this is the best layout so far.")
    except KeyboardInterrupt:
        tell("Interrupted before the first legal layout was found, so no file is written.")
        raise typer.Exit(INTERRUPTED) from None
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the search is over, and its result must not be lost
    loader.join()
    has_result = layout.fit != "cannot fit"  # otherwise no search ran, and its first layout must not replace a file
    try:  # the files come first, since printing fails if a program that reads it has gone
        write_all(layout, targets * has_result, title)
    finally:
        (tell if json else say)(*_summary(layout) * has_result, *([] if radius is None else [_answer(layout, radius)]))
        if json and has_result:
            print(to_json(layout), end="")
    raise typer.Exit(status or DOES_NOT_FIT * (layout.fit not in (None, "fits")))


@contextmanager
def _progress(metric: str) -> Iterator[Callable[[float], None]]:
    from qpas.console import console, tell

    terminal, due = console(stderr=True), time.monotonic()

    def line(score: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + QUIET_SECONDS
            tell(f"best {metric} so far: {score:.10g}")

    if terminal.is_terminal:
        with terminal.status("searching", refresh_per_second=5) as status:
            yield lambda score: status.update(f"best {metric} so far: {score:.10g} (Ctrl-C keeps it)")
    else:
        yield line


def _summary(layout: "Layout") -> list[str]:
    from qpas.formats.writing.figures import mass_figures, objective_figures, size_figures

    figures = [*size_figures(layout), *mass_figures(layout), *objective_figures(layout)]
    return [f"{name:<{max(len(name) for name, _ in figures)}}  {figure}" for name, figure in figures]


def _answer(layout: "Layout", radius: float) -> str:
    from qpas.solvers.runner import cannot_fit

    size = f"{radius!r} {layout.instance.unit}".rstrip()
    if layout.fit == "fits":
        return f"The discs fit a radius of {size}."
    if layout.fit == "cannot fit":
        return f"{cannot_fit(layout.instance, radius)}."
    return f"A layout of radius {size} was not found in time. That proves nothing; more --seconds may find one."
