"""A layout to work with: to draw, to save again or to start from. Its R0 is worked out afresh from its coordinates."""

from dataclasses import replace

from qpas.errors import IllegalLayout, InputError, quote
from qpas.formats.reading.layouts import PLAIN, Claim, read_claim
from qpas.formats.reading.options import Doubt, ReadOptions
from qpas.formats.reading.source.file_bytes import read_bytes
from qpas.problem.verify import needed_radius


def load_layout(
    name: str,
    options: ReadOptions = PLAIN,
    radius: float | None = None,
    disc_radius: float | None = None,
    balance: bool = True,
    tolerance: float | None = 0.0,
) -> Claim:
    """Each rule that is broken by more than `tolerance` gets a doubt; with None, no rule is checked."""
    try:
        claim = read_claim(read_bytes(name), name, options, radius, disc_radius, balance)
    except IllegalLayout as error:
        raise InputError(f"{quote(name)}: {error}") from None
    layout, doubts = claim.layout, [each for each in claim.doubts if radius is None or each.option != "radius"]
    needed, stated = needed_radius(layout.instance, layout.all_centers), layout.radius
    if layout.given_radius:
        if stated < needed <= layout.container_radius:
            doubts.append(
                Doubt(f"{quote(name)} states R0 = {stated!r}, which is out of date", "it is worked out afresh")
            )
        layout = replace(layout, radius=needed)
    elif needed != stated:  # the stated radius is then the only container that the file has
        layout = replace(layout, radius=needed, container=stated if stated > 0 else None)
    for fault in () if tolerance is None else layout.faults(tolerance):
        advice = f". The discs need a radius of {needed!r}" * (fault.rule == "wall")
        doubts.append(Doubt(f"{quote(name)} is illegal", fault.message.replace("{", "{{").replace("}", "}}") + advice))
    return claim._replace(layout=layout, doubts=tuple(doubts))
