"""Each rule with what it requires, what a layout achieves and the margin: for `qpas verify` and the review sheet."""

from itertools import groupby

from qpas.errors import printable
from qpas.formats.writing.figures import rounded, to_scale, with_unit
from qpas.problem.dimensions import LENGTH
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.problem.margins import margins_of
from qpas.problem.rules.rule import Margin

HEADINGS = "rule", "parts", "required", "achieved", "margin", "result"
BROKEN = "BROKEN"
LONGEST_LABEL = 24


def rule_rows(layout: Layout, tolerance: float, most: int) -> list[list[str]]:
    """Of a rule that has more than `most` requirements, those with the least margin are listed."""
    rows = []
    for what, group in groupby(margins_of(layout, tolerance), key=lambda each: each[0].what):
        judged = list(group)
        listed = judged if len(judged) <= most else sorted(judged, key=lambda each: (each[1], each[0].spare))[:most]
        rows += [_row(layout, margin, kept) for margin, kept in listed]
        if rest := len(judged) - len(listed):
            broken = sum(not kept for _, kept in judged) - sum(not kept for _, kept in listed)
            rows.append(
                [what, f"{rest:,} more, with no less margin", "", "", "", f"{broken:,} {BROKEN}" if broken else "kept"]
            )
    return rows


def _row(layout: Layout, margin: Margin, kept: bool) -> list[str]:
    instance, scale = layout.instance, layout.container_radius
    if margin.dimension != LENGTH:  # it is a moment, whose rounding errors are this small beside a typical one
        scale = max(margin.required, margin.achieved, margin.typical * 1e-6)
    achieved, spare = (rounded(float(to_scale(each, scale))) for each in (margin.achieved, margin.spare))
    if not kept and not float(spare):  # a breach must not look like a margin of 0
        spare = rounded(-abs(margin.spare), digits=2) if margin.spare else "just below 0"
    figures = f"{margin.relation} {rounded(margin.required, digits=15)}", achieved, spare
    parts = "; ".join(_name(instance, disc) for disc in margin.discs)
    return [
        margin.what,
        parts,
        *(with_unit(each, instance, margin.dimension) for each in figures),
        "kept" if kept else BROKEN,
    ]


def _name(instance: Instance, disc: int) -> str:
    label, number = printable(instance.short_label(disc)), str(disc + 1)
    label = label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"
    return number if label == number else f"{number} ({label})"
