"""`qpas verify`."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from qpas.cli.options import (
    Balance,
    Columns,
    Container,
    Decimal,
    DiscRadius,
    Encoding,
    HiddenRows,
    MissingMass,
    Sheet,
    Tolerance,
)
from qpas.errors import IllegalLayout, InputError, check_number

if TYPE_CHECKING:
    from qpas.formats.reading.layouts import Claim
    from qpas.problem.layout import Layout

ILLEGAL, BAD_INPUT = 1, 2
NOTICEABLE = 1e-9  # the share of the radius that centring must save to be worth a line
MOST_PER_RULE = 30  # the number of one rule's margins that are printed
MOST_FAULTS = 50  # the number of a study's faults that are printed


def verify(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="Layouts as JSON, CSV, bare columns, .pac or .pck, or studies from qpas export; - for standard input.",
        ),
    ],
    tolerance: Tolerance = 0,
    balance: Balance = True,
    radius: Container = None,
    disc_radius: DiscRadius = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    column: Columns = None,
    missing_mass: MissingMass = None,
    hidden_rows: HiddenRows = None,
) -> None:
    """Check anyone's layouts in exact arithmetic, or that each run of a study has the R0 and J of its layout."""
    from qpas.console import say, tell
    from qpas.formats.reading.advice import warnings_of
    from qpas.formats.reading.layouts import read_claim
    from qpas.formats.reading.options import ReadOptions
    from qpas.formats.reading.source.file_bytes import read_bytes

    check_number("tolerance", tolerance, zero=True)
    options, statuses = ReadOptions(decimal, encoding, sheet, tuple(column or ()), missing_mass, hidden_rows), []
    studies = {name for name in files if name.lower().endswith(".zip")}
    if studies and (tolerance or not balance or radius or disc_radius):
        others = "--radius and --disc-radius" if radius or disc_radius else "--tolerance and --no-balance"
        raise InputError(f"a study is checked exactly as its runs state it, so leave out {others}")
    for name in files:
        if len(files) > 1:
            say(f"{name}:")
        try:
            if name in studies:
                passed = _verify_study(name)
            else:
                claim = read_claim(read_bytes(name), name, options, radius, disc_radius, balance)
                tell(claim.how, *warnings_of(claim.doubts, has_radius=radius is not None))
                passed = _verify_layout(claim, tolerance, balance)
            statuses.append(0 if passed else ILLEGAL)
        except IllegalLayout as fault:
            say(f"Illegal: {fault}.")
            statuses.append(ILLEGAL)
        except InputError as error:  # the other files are still checked
            tell(f"qpas: {error}")
            statuses.append(BAD_INPUT)
    if len(files) > 1:
        failed = [name for name, status in zip(files, statuses, strict=True) if status]
        say(
            f"{statuses.count(0)} of {len(files)} files passed"
            + f"; these did not: {', '.join(failed)}" * bool(failed)
            + "."
        )
    raise typer.Exit(max(statuses))


def _verify_study(name: str) -> bool:
    from qpas.console import counted, say
    from qpas.experiments.sharing.archive import Archive
    from qpas.experiments.sharing.checks import faults_of
    from qpas.experiments.sharing.study_file import StudyFile

    with closing(Archive(Path(name))) as archive:
        found = list(faults_of(study := StudyFile(archive)))
    if found:
        say(f"The study fails, with {counted(len(found), 'fault')}:", *(f"  {fault}" for fault in found[:MOST_FAULTS]))
        if len(found) > MOST_FAULTS:
            say(f"  and {len(found) - MOST_FAULTS:,} more")
        return False
    finished = sum(run.has_layout for run in study.runs)
    say(f"Legal, exactly: the layouts of {counted(finished, 'run')}. Each run's R0, J and score are its layout's.")
    if unfinished := len(study.runs) - finished:
        say(f"{counted(unfinished, 'run')} failed or were killed, and so have no layout.")
    say("Times and evaluations are as the file states them: only repeating the runs can check those.", *study.lacks)
    return True


def _verify_layout(stated: "Claim", tolerance: float, balance: bool) -> bool:
    from qpas.console import counted, print_table, say
    from qpas.formats.writing.figures import mass_figures, with_unit
    from qpas.formats.writing.rule_table import HEADINGS, rule_rows
    from qpas.problem.dimensions import INERTIA, LENGTH, MOMENT
    from qpas.problem.margins import AT_WALL

    claim, instance = stated.layout, stated.layout.instance
    exact = claim.faults()
    found = claim.faults(tolerance) if exact and tolerance else exact
    verdict = "Illegal" if found else f"Legal within {tolerance:g}" if exact else "Legal, exactly"
    within = f" in R0 = {with_unit(repr(claim.radius), instance, LENGTH)}" * stated.has_container
    say(f"{verdict}: {counted(instance.parts, 'disc')}{within}.", *(f"  {each.rule}: {each.message}" for each in exact))
    if any(fault.rule == "wall" for fault in found) and not claim.wall_fault(tolerance):
        say("The discs do fit the file's container, so its R0 is out of date; qpas draw --out NEW.json works it out.")
    if not stated.has_container and not instance.rules.deck_radius:
        say("No container was checked, since the file states none; give one with --radius.")
    if instance.rules:
        objective = instance.rules.objective
        figures = {"inertia": f"Inertia about the axis: {with_unit(f'{claim.inertia:.10g}', instance, INERTIA)}."}
        if objective.container_is_given:
            score = with_unit(f"{claim.score:.10g}", instance, objective.unit)
            figures.setdefault(objective.metric, f"The {objective.words} is {score}.")
        say(" ".join([f"Deck rules checked: {', '.join(instance.rules.names)}.", *figures.values()]))
    has_wall = stated.has_container or instance.rules.deck_radius
    if rows := [row for row in rule_rows(claim, tolerance, MOST_PER_RULE) if has_wall or row[0] != AT_WALL]:
        print_table(HEADINGS, rows, numeric=(2, 3, 4))
    if instance.balance:
        say(f"J = {with_unit(f'{claim.imbalance:.3g}', instance, MOMENT)}.")
    else:
        say(
            "Balance was not checked"
            + (": the file has no masses, or says that it is not balanced." if balance else ".")
        )
    if claim.couple is not None and instance.masses.any():
        say(*(f"{name}: {figure}" for name, figure in mass_figures(claim)))
    say(*_needs(claim, {fault.rule: fault.size for fault in exact}, stated.has_container))
    return not found


def _needs(layout: "Layout", flaws: dict[str, float], has_container: bool) -> Iterator[str]:
    """The radius that the discs need as they stand, and once they are legal. Neither changes the verdict."""
    from qpas.problem.legalise import legalise
    from qpas.problem.verify import needed_radius

    instance, centers = layout.instance, layout.all_centers
    needed, unit = needed_radius(instance, centers), f" {instance.unit}".rstrip()
    yield f"As they stand, the discs need a radius of {needed!r}{unit}{'' if has_container else ' about (0, 0)'}."
    if instance.rules or flaws.get("overlap", 0) >= instance.radii.min() or (has_container and not flaws):
        return  # rules forbid scaling, and scaling cannot mend a heap
    if not instance.balance:
        from qpas.problem.enclosing import own_centre

        centers = legalise(instance, centers - own_centre(centers, instance.radii))
        centers -= own_centre(centers, instance.radii)
    mended = needed_radius(instance, legalise(instance, centers))
    if flaws.keys() - {"wall"}:
        yield f"Centred and spread until it is legal, the layout needs {mended!r}{unit}."
    elif mended < needed * (1 - NOTICEABLE):
        yield f"Centred, the layout needs {mended!r}{unit}."
