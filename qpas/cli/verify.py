"""`qpas verify`."""

from dataclasses import replace
from typing import Annotated

import typer

from qpas.cli.options import Decimal, Encoding
from qpas.errors import IllegalLayout, check_number

ILLEGAL = 1


def verify(
    layout: Annotated[str, typer.Argument(help="A layout as JSON, CSV or .pac; - for standard input.")],
    tolerance: Annotated[
        float, typer.Option(metavar="DISTANCE", help="Forgive faults up to this size, for rounded coordinates.")
    ] = 0,
    balance: Annotated[bool, typer.Option(help="Check that the centre of mass is on the centre.")] = True,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Check anyone's layout, in exact arithmetic."""
    from qpas.console import counted, say
    from qpas.formats.reading.layouts import read_layout
    from qpas.formats.reading.options import ReadOptions
    from qpas.formats.reading.source import read_bytes
    from qpas.problem.legalise import legalise
    from qpas.problem.verify import faults, needed_radius

    check_number("tolerance", tolerance, zero=True)
    try:
        claim = read_layout(read_bytes(layout), layout, ReadOptions(decimal, encoding))
    except IllegalLayout as fault:
        say(f"Illegal: {fault}.")
        raise typer.Exit(ILLEGAL) from None
    instance = replace(claim.instance, balance=balance and claim.instance.balance)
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
        say(f"Deck rules checked: {', '.join(instance.rules.names)}. Inertia about the axis: {claim.inertia:.10g}.")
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
    raise typer.Exit(ILLEGAL * bool(found))
