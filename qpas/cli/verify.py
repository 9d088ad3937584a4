"""`qpas verify`."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from qpas.cli.options import Decimal, Encoding
from qpas.errors import IllegalLayout, InputError, check_number

if TYPE_CHECKING:
    from qpas.formats.reading.options import ReadOptions

ILLEGAL, BAD_INPUT = 1, 2
MOST_FAULTS = 50  # the number of a study's faults that are printed


def verify(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Layouts as JSON, CSV or .pac, or studies from qpas export; - for standard input."
        ),
    ],
    tolerance: Annotated[
        float, typer.Option(metavar="DISTANCE", help="Forgive faults up to this size, for rounded coordinates.")
    ] = 0,
    balance: Annotated[
        bool,
        typer.Option(
            help="Check that the centre of mass is on the axis. A file's max_imbalance is checked either way."
        ),
    ] = True,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Check anyone's layouts in exact arithmetic, or that each run of a study has the R0 and J of its layout."""
    from qpas.console import say, tell
    from qpas.formats.reading.options import ReadOptions

    check_number("tolerance", tolerance, zero=True)
    options, statuses = ReadOptions(decimal, encoding), []
    studies = {name for name in files if name.lower().endswith(".zip")}
    if studies and (tolerance or not balance):
        raise InputError("a study is checked exactly as its runs state it, so leave out --tolerance and --no-balance")
    for name in files:
        if len(files) > 1:
            say(f"{name}:")
        try:
            passed = _verify_study(name) if name in studies else _verify_layout(name, options, tolerance, balance)
            statuses.append(0 if passed else ILLEGAL)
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


def _verify_layout(layout: str, options: "ReadOptions", tolerance: float, balance: bool) -> bool:
    from qpas.console import counted, say
    from qpas.formats.reading.layouts import read_layout
    from qpas.formats.reading.source.file_bytes import read_bytes
    from qpas.problem.legalise import legalise
    from qpas.problem.verify import faults, needed_radius

    try:
        claim = read_layout(read_bytes(layout), layout, options)
    except IllegalLayout as fault:
        say(f"Illegal: {fault}.")
        return False
    instance = claim.instance
    if not instance.balance:  # without masses, a limit on the imbalance cannot be checked
        instance = replace(instance, rules=replace(instance.rules, max_imbalance=0.0))
    elif not balance and not instance.rules.max_imbalance:
        instance = replace(instance, balance=False)
    exact = faults(instance, claim.centers, claim.radius)
    found = faults(instance, claim.centers, claim.radius, tolerance) if exact and tolerance else exact
    verdict = "Illegal" if found else f"Legal within {tolerance:g}" if exact else "Legal, exactly"
    say(
        f"{verdict}: {counted(len(instance), 'disc')} in R0 = {claim.radius!r}.",
        *(f"  {fault.rule}: {fault.message}" for fault in exact),
    )
    if instance.clearance or instance.wall_clearance:
        say(f"Clearances asked for: {instance.clearance:g} between discs, {instance.wall_clearance:g} at the wall.")
    if instance.rules:
        figures, objective = {"inertia": f"Inertia about the axis: {claim.inertia:.10g}."}, instance.rules.objective
        if objective.container_is_given:
            figures.setdefault(objective.metric, f"The {objective.words} is {claim.score:.10g}.")
        say(" ".join([f"Deck rules checked: {', '.join(instance.rules.names)}.", *figures.values()]))
    if instance.balance:
        say(f"J = {claim.imbalance:.3g}.")
    else:
        say(
            "Balance was not checked"
            + (": the file has no masses, or says that it is not balanced." if balance else ".")
        )
    say(f"As they stand, the discs need a radius of {needed_radius(instance, claim.centers)!r}.")
    flaws = {fault.rule: fault.size for fault in exact if fault.rule != "wall"}
    if flaws and not instance.rules and flaws.get("overlap", 0) < instance.radii.min():  # scaling cannot mend a heap
        mended = needed_radius(instance, legalise(instance, claim.centers))
        say(f"Centred and spread until it is legal, the layout needs {mended!r}.")
    return not found
