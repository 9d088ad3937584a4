"""A layout as a PDF sheet for a design review: the drawing, its figures, its rules and margins, and its parts."""

import math
from datetime import date
from decimal import ROUND_CEILING
from pathlib import PureWindowsPath

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator

from qpas import __version__
from qpas.errors import printable
from qpas.formats.writing.drawing.picture import lines_of
from qpas.formats.writing.drawing.plan import Plans
from qpas.formats.writing.drawing.shapes import GREY, INK, RED, Box, Line, Shape, Style, Text, View, arrow_head
from qpas.formats.writing.drawing.side import side_view, z_scale
from qpas.formats.writing.figures import mass_figures, objective_figures, rounded, size_figures, to_scale, with_unit
from qpas.formats.writing.fonts import fonts_for
from qpas.formats.writing.pages import GAP, POINT, ROOM, ROW, TEXT, WIDTH, Column, Pages
from qpas.formats.writing.plot import draw, plain_text
from qpas.formats.writing.rule_table import BROKEN, HEADINGS, rule_rows
from qpas.problem.dimensions import LENGTH, MASS
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout

SMALL_PLAN, LARGE_PLAN, MANY_PARTS = 118.0, 165.0, 40  # the plan's width in mm, and the parts that get the large one
PAIRED_PLAN, TALLEST = 77.0, 215.0  # the width of a view that has another beside it, and the height of any, in mm
TICKS = 11.0  # the millimetres beside and under a drawing that its ticks take
DIMENSION = 1.11  # the height of the diameter's dimension line
MOST_PER_RULE = 500


def to_pdf(layout: Layout, title: str = "", tolerance: float = 0.0) -> bytes:
    instance, plans = layout.instance, Plans(layout, tolerance)
    title = printable(title or _title_of(instance))
    fonts = fonts_for(map(printable, (title, *instance.labels, *instance.descriptions, instance.mass_unit)))
    with (
        plain_text(),
        matplotlib.rc_context({"font.family": fonts.families, "pdf.fonttype": 42 if fonts.are_truetype else 3}),
    ):
        pages = Pages()
        pages.write(title[:200], 14, weight="bold")
        _verdict(pages, layout, tolerance)
        _drawings(pages, plans)
        pages.heading("Size and mass properties")
        pages.table(
            [Column(""), Column("")], [*size_figures(layout), *mass_figures(layout), *objective_figures(layout)]
        )
        pages.heading("Rules")
        rows = rule_rows(layout, tolerance, MOST_PER_RULE)
        columns = [Column(heading, is_number=2 <= k <= 4) for k, heading in enumerate(HEADINGS)]
        pages.table(columns, rows, red=[BROKEN in row[-1] for row in rows])
        pages.heading("Parts and keep-out zones" if instance.rules.keep_out else "Parts")
        _parts(pages, plans)
        return pages.as_pdf(title, f"qpas {__version__}, {date.today().isoformat()}")


def _title_of(instance: Instance) -> str:
    is_named = instance.name not in (Instance.name, "-")
    return f"Layout of {PureWindowsPath(instance.name).stem}" if is_named else "Layout"


def _verdict(pages: Pages, layout: Layout, tolerance: float) -> None:
    instance = layout.instance
    found = layout.faults(tolerance)
    for fault in found:
        pages.write(printable(f"ILLEGAL: {fault.message}."), color=RED, weight="bold")
    within = f"to within {with_unit(f'{tolerance:g}', instance, LENGTH)}" if tolerance else "in exact arithmetic"
    verdict = f" Every rule below is kept, {within}." * (not found) + " Balance is not required." * (
        not instance.balance
    )
    pages.write(f"{instance.parts:,} part{'s' * (instance.parts > 1)}.{verdict} Figures are rounded.")
    pages.y += 1.5
    pages.rule(INK)
    pages.y += 3


def _drawings(pages: Pages, plans: Plans) -> None:
    """A single plan fills the width. The views of a module stand two abreast, unless a level has many parts."""
    views, is_crowded = plans.views(), max(map(len, plans.layout.instance.levels)) > MANY_PARTS
    width = LARGE_PLAN if is_crowded else SMALL_PLAN if plans.layout.instance.z is None else PAIRED_PLAN
    framed = [(_dimensioned(plans, view, width), "y", plans.scale) for view in views]
    framed += [] if plans.layout.instance.z is None else [(side_view(plans), "z", z_scale(plans))]
    abreast = 2 if width == PAIRED_PLAN else 1
    for row in (framed[first : first + abreast] for first in range(0, len(framed), abreast)):
        tallest = max(width * (view.box.top - view.box.bottom) / (view.box.right - view.box.left) for view, _, _ in row)
        width_now = width * min(1, TALLEST / tallest)
        pages.make_room((height := min(tallest, TALLEST) + TICKS) + ROW)
        pages.y += ROW * any(view.title for view, _, _ in row)
        for k, (view, upward, scale) in enumerate(row):
            left = (WIDTH - abreast * (width_now + TICKS + GAP)) / 2 + k * (width_now + TICKS + GAP) + TICKS + GAP
            pages.put(left + width_now / 2, pages.y - 1, view.title, weight="bold", ha="center")
            _framed(pages, plans, view, left, width_now, (upward, scale))
        pages.y += height
    for line in lines_of(plans.key, ROOM / (0.9 * TEXT * POINT)):
        pages.write(line, 0.9 * TEXT)


def _dimensioned(plans: Plans, plan: View, width: float) -> View:
    """The plan with its centre lines, and the container's diameter above it."""
    layout, box = plans.layout, plan.box
    wall, thin = layout.container_radius / plans.scale, Style(INK, 0.0025)
    is_given = layout.given_radius
    diameter = (
        rounded(2 * layout.container_radius, digits=15) if is_given else rounded(2 * layout.radius, ROUND_CEILING)
    )
    height = 1.15 * TEXT * POINT * (box.right - box.left) / width
    shapes: list[Shape] = [
        Line(ends, Style(GREY, 0.002, dashed=True))
        for ends in (((box.left, 0), (box.right, 0)), ((0, box.bottom), (0, box.top)))
    ]
    shapes += [Line(((x, 0.04), (x, DIMENSION + 0.025)), thin) for x in (-wall, wall)]
    shapes += [Line(((-wall, DIMENSION), (wall, DIMENSION)), thin), *plan.shapes]
    shapes += [arrow_head((x, DIMENSION), (0, DIMENSION), 0.04, INK) for x in (-wall, wall)]
    shapes.append(Text(0, DIMENSION + 0.02, height, f"Ø {with_unit(diameter, layout.instance, LENGTH)}"))
    return plan._replace(shapes=shapes, box=Box(*box[:3], DIMENSION + 0.03 + height))


def _framed(pages: Pages, plans: Plans, view: View, left: float, width: float, upward: tuple[str, float]) -> None:
    """Draw a view with axes in the layout's own unit. `upward` is the name and the scale of the upright one."""
    box, unit = view.box, plans.layout.instance.unit
    height = width * (box.top - box.bottom) / (box.right - box.left)
    axes = pages.axes(left, width, height)
    for axis, (name, scale), (low, high) in (axes.xaxis, ("x", plans.scale), box[::2]), (axes.yaxis, upward, box[1::2]):
        values = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low * scale, high * scale))
        axis.set_ticks(values / scale, [rounded(value) for value in values.tolist()])
        axis.set_label_text(f"{name} ({unit})" if unit else name, size=TEXT, color=INK)
    axes.set(xlim=(box.left, box.right), ylim=(box.bottom, box.top))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_linewidth(0.5)
    axes.tick_params(labelsize=0.9 * TEXT, width=0.5, length=2, pad=1.5, colors=INK)
    draw(axes, view, (0, 0), width / POINT / (box.right - box.left))


def _parts(pages: Pages, plans: Plans) -> None:
    layout, instance = plans.layout, plans.layout.instance

    def headed(name: str, dimension: str) -> Column:
        return Column(f"{name} ({unit})" if (unit := instance.unit_for(dimension)) else name, is_number=True)

    def lengths(values: list[float]) -> list[str]:
        return ["new" if math.isnan(value) else to_scale(value, layout.container_radius) for value in values]

    discs = range(len(instance))
    table = {
        Column("no.", is_number=True): [str(disc + 1) for disc in discs],
        Column("label"): [printable(instance.full_label(disc)) for disc in discs],
        headed("diameter", LENGTH): [rounded(2 * radius) for radius in instance.radii.tolist()],
        headed("mass", MASS): list(map(rounded, instance.masses.tolist())),
        headed("x", LENGTH): lengths(layout.all_centers[:, 0].tolist()),
        headed("y", LENGTH): lengths(layout.all_centers[:, 1].tolist()),
    }
    if instance.z and instance.heights is not None:
        for name, values in ("base z", instance.z.bases), ("height", instance.z.sizes):
            cells = zip(values.tolist(), np.isnan(instance.heights), strict=True)
            table[headed(name, LENGTH)] = ["all" if spans_all else rounded(value) for value, spans_all in cells]
    if instance.z and instance.rules.levels:
        table[Column("level", is_number=True)] = [*map(str, instance.z.homes + 1), *[""] * len(instance.rules.keep_out)]
    if instance.start is not None:
        moves = lengths(np.hypot(*(layout.centers - instance.start[: instance.parts]).T).tolist())
        table[headed("moved", LENGTH)] = moves + [""] * len(instance.rules.keep_out)
    notes = ["zone" if disc >= instance.parts else "pinned" * (disc in instance.rules.fixed) for disc in discs]
    for disc, sides in enumerate(instance.boxes):
        notes[disc] += " box {} × {}".format(*map(rounded, sides)) if sides else ""
    if any(notes):
        table[Column("note")] = [note.strip() for note in notes]
    pages.table(list(table), list(zip(*table.values(), strict=True)), red=[disc in plans.illegal for disc in discs])
