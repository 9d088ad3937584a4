"""A layout's figures in words, with their units and rounded for a reader: for the terminal, captions and the sheet."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context

import numpy as np

from qpas.formats.writing.drawing.rule_marks import trim_direction
from qpas.problem.dimensions import INERTIA, LENGTH, MASS, MOMENT
from qpas.problem.geometry import BALANCE
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.problem.mass_properties import MassProperties, mass_properties
from qpas.problem.objectives import OBJECTIVES

DIGITS = 6
NOISE = 1e-12  # an angle, or a share of the largest moment of inertia, below this is rounding and is shown as 0
UNMOVED = 1e-5  # a part that is within this share of R0 of its old place does not count as moved
PLAIN_RANGE = 1e-4, 1e7  # numbers in this range are written without an exponent

Figure = tuple[str, str]  # a quantity's name, and its value with any remark


def rounded(value: float, rounding: str = ROUND_HALF_EVEN, digits: int = DIGITS) -> str:
    """A radius that is needed is rounded up, and a lower bound down, so that both stay true."""
    number = Context(digits, rounding).create_decimal(repr(float(value) + 0.0)).normalize()
    return f"{number:f}" if not value or PLAIN_RANGE[0] <= abs(value) < PLAIN_RANGE[1] else f"{number:e}"


def to_scale(value: float, scale: float) -> str:
    """With as many decimals as give `scale` its six digits, so that a table's lengths line up."""
    if not PLAIN_RANGE[0] <= scale < PLAIN_RANGE[1]:
        return rounded(value if abs(value) > scale / 10**DIGITS else 0.0)
    return f"{value:z.{max(DIGITS - 1 - math.floor(math.log10(scale)), 0)}f}"


def with_unit(number: str, instance: Instance, dimension: str) -> str:
    return f"{number} {instance.unit_for(dimension)}".rstrip()


def has_own_masses(instance: Instance) -> bool:
    """Whether the masses are other than the default, r²."""
    return bool(instance.mass_unit) or not np.array_equal(
        instance.masses[: instance.parts], instance.radii[: instance.parts] ** 2
    )


def size_figures(layout: Layout) -> list[Figure]:
    instance, container, bound = layout.instance, layout.container_radius, layout.lower_bound
    is_given, figures = bool(layout.given_radius), []

    def length(value: float, rounding: str = ROUND_HALF_EVEN, digits: int = DIGITS) -> str:
        return with_unit(rounded(value, rounding, digits), instance, LENGTH)

    if is_given:
        figures += [
            ("container radius", length(container, digits=15)),
            ("container diameter", length(2 * container, digits=15)),
        ]
    figures.append(("enclosing radius R0", length(layout.radius, ROUND_CEILING) + " (not minimised)" * is_given))
    if not is_given:
        figures.append(("enclosing diameter", length(2 * layout.radius, ROUND_CEILING)))
    where = ", on the fullest level" * instance.rules.levels
    above = f"; this one is {layout.radius / bound - 1:.2%} above" * (not is_given and layout.radius >= bound)
    return [
        *figures,
        ("lower bound on R0", f"{length(bound, ROUND_FLOOR)} (no layout is smaller{above})"),
        ("fill" if is_given else "fill (density)", f"{layout.fill:.1%} of the container's area{where}"),
    ]


def mass_figures(layout: Layout) -> list[Figure]:
    instance, solid = layout.instance, None if layout.instance.z is None else mass_properties(layout)
    centroid = [rounded(float(to_scale(each, layout.container_radius))) for each in (solid or layout).centroid]
    total = _amount(math.fsum(instance.masses), instance, MASS)
    return [
        ("total mass", total + " (each mass is r²)" * (not has_own_masses(instance))),
        (f"centroid ({', '.join('xyz'[: len(centroid)])})", with_unit(f"({', '.join(centroid)})", instance, LENGTH)),
        ("static imbalance J", _imbalance(layout)),
        ("moment of inertia", f"{_amount(layout.inertia, instance, INERTIA)} about the axis"),
        *(_spin_figures(layout, solid) if solid else ()),
    ]


def _spin_figures(layout: Layout, solid: MassProperties) -> list[Figure]:
    instance, scale = layout.instance, float(solid.tensor.max())
    rows = [
        f"({', '.join(rounded(each * (abs(each) > NOISE * scale)) for each in row)})" for row in solid.tensor.tolist()
    ]
    tilt = "not defined, since the principal moments there are equal"
    if solid.tilt is not None:
        angle = solid.tilt * (solid.tilt > NOISE)
        radians, degrees = (rounded(each, digits=3) for each in (angle, math.degrees(angle)))
        tilt = f"{radians} rad ({degrees}°) from the nearest principal axis"
    return [
        ("inertia tensor, row x", f"{with_unit(rows[0], instance, INERTIA)} about the centroid"),
        ("inertia tensor, row y", with_unit(rows[1], instance, INERTIA)),
        ("inertia tensor, row z", with_unit(rows[2], instance, INERTIA)),
        ("couple", _couple(layout) + " (dynamic imbalance)"),
        ("angle of the spin axis", tilt),
        (
            "these figures count",
            "the listed parts only, as uniform cylinders; the structure belongs in the list",
        ),
    ]


def _couple(layout: Layout) -> str:
    z, couple = layout.instance.z, layout.couple or 0.0
    assert z is not None
    is_rounding = couple <= float(BALANCE) * layout.radius * float(layout.instance.masses @ np.abs(z.arms))
    return _amount(0 if is_rounding else couple, layout.instance, INERTIA)


def objective_figures(layout: Layout) -> list[Figure]:
    """What was minimised in a given container, the moves since the start, and the trim mass."""
    instance, objective, figures = layout.instance, layout.instance.rules.objective, []
    if objective.container_is_given:
        figures.append(
            ("objective", f"the least {objective.words}; here it is {_amount(layout.score, instance, objective.unit)}")
        )
    if instance.start is not None:
        moves = np.hypot(*(layout.all_centers - instance.start).T)
        mean, most = (
            _amount(float(each), instance, LENGTH, digits=3) for each in (np.nanmean(moves), np.nanmax(moves))
        )
        moved, were_there = np.count_nonzero(moves > UNMOVED * layout.radius), np.count_nonzero(moves >= 0)
        figures.append(("parts moved", f"{moved:,} of the {were_there:,} that were there"))
        if np.nanmax(moves):
            figures.append(("distance moved", f"{mean} on average; at most {most} (part {np.nanargmax(moves) + 1})"))
    if (angle := trim_direction(layout)) is not None:
        direction = f"{round(math.degrees(angle), 2) % 360:g}° anticlockwise from +x"
        mass, wall = layout.imbalance / layout.container_radius, layout.container_radius
        figures.append(("trim moment", f"{_amount(layout.imbalance, instance, MOMENT)}, at {direction}"))
        place = f"at the wall, {_amount(wall, instance, LENGTH)} from the axis"
        place += f", at z = {_amount(float(instance.z.centroid), instance, LENGTH)}" if instance.z else ""
        figures.append(("trim mass", f"{_amount(mass, instance, MASS)} {place}"))
    return figures


def caption_of(layout: Layout) -> list[str]:
    instance, objective = layout.instance, layout.instance.rules.objective
    items = [f"{instance.parts:,} part{'s' * (instance.parts > 1)}"]
    if layout.given_radius:
        items.append(f"container radius {_amount(layout.container_radius, instance, LENGTH, digits=15)}")
    else:
        items.append(f"R0 = {with_unit(rounded(layout.radius, ROUND_CEILING), instance, LENGTH)}")
    items += [
        f"fill {layout.fill:.1%}" + " on the fullest level" * instance.rules.levels,
        f"imbalance J = {_imbalance(layout).partition(' (to')[0]}",
    ]
    items += [] if instance.z is None else [f"couple {_couple(layout)}"]
    if objective.container_is_given and not objective.is_imbalance:
        items.append(f"{objective.words} {_amount(layout.score, instance, objective.unit)}")
    return items


def _is_balanced(layout: Layout) -> bool:
    return not OBJECTIVES["imbalance"].score(layout.instance, layout.all_centers, layout.radius)


def _imbalance(layout: Layout) -> str:
    if layout.imbalance and _is_balanced(layout):
        return f"{_amount(0, layout.instance, MOMENT)} (to within rounding)"
    return _amount(layout.imbalance, layout.instance, MOMENT)


def _amount(value: float, instance: Instance, dimension: str, digits: int = DIGITS) -> str:
    return with_unit(rounded(value, digits=digits), instance, dimension)
