"""A layout seen from above."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from qpas.errors import printable
from qpas.formats.writing.drawing.lettering import Clearing, lettering
from qpas.formats.writing.drawing.rule_marks import kinds_of, moves_of, offsets_of, separations_of, trim_direction
from qpas.formats.writing.drawing.shapes import (
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Box,
    Circle,
    Line,
    Point,
    Shape,
    Style,
    Text,
    View,
    arrow_head,
)
from qpas.formats.writing.figures import has_own_masses, rounded, with_unit
from qpas.problem.dimensions import LENGTH, MASS
from qpas.problem.layout import Layout
from qpas.problem.margins import offenders

LIGHT, HEAVY = (232, 241, 250), (82, 148, 205)  # disc colours, both pale enough for dark text
ILLEGAL_FILL = "#f6b3ad"
EDGE = 1.04  # the half-width of a plan
MOST_OVERHANG = 1.2  # zones are shown out to this many container radii
PINNED_OUTLINE, CROSS, ARROW_HEAD = 0.013, 0.022, 0.028
DASHES = 90  # in the circle of an offset limit
MOST_PLANS = 23
CROWD = 2000  # of more discs than this, only those show their number on which it can be read without zooming


class Plans:
    """Draws some or all of a layout's discs, always to the same `scale`, which is the length that is 1 in a view."""

    def __init__(self, layout: Layout, tolerance: float = 0.0) -> None:
        self.layout, instance = layout, layout.instance
        reach, container = np.hypot(*layout.all_centers.T) + instance.radii, layout.container_radius
        overhang = reach[instance.parts :].clip(max=MOST_OVERHANG * container)
        self.scale = float(max(container, *reach[: instance.parts], *overhang))
        self.kinds, self.is_legal = kinds_of(layout), not layout.faults(tolerance)
        self.illegal = set() if self.is_legal else offenders(layout, tolerance)
        self.outline = min(0.004, 0.04 / math.sqrt(len(instance)))
        self._centers, self._radii = (layout.all_centers / self.scale).tolist(), (instance.radii / self.scale).tolist()
        masses = instance.masses[: instance.parts]
        self._lightest, self._heaviest = float(masses.min()), float(masses.max())
        self._cross = complex(*layout.centroid) / self.scale
        self._shows_masses = has_own_masses(instance) or not instance.unit
        self._separations, self._offsets, self._moves = separations_of(layout), offsets_of(layout), moves_of(layout)

    def views(self) -> list[View]:
        """A plan of each level, from the bottom up."""
        instance = self.layout.instance
        if not (instance.z and instance.rules.levels):
            return [self.view(range(len(instance)))]
        levels = instance.z.levels
        spans = (with_unit(f"{rounded(each.base)} to {rounded(each.top)}", instance, LENGTH) for each in levels)
        shown = enumerate(zip(levels[:MOST_PLANS], spans, strict=False), 1)
        return [
            self.view(level.discs.tolist(), f"level {number}: section at z = {span}") for number, (level, span) in shown
        ]

    def view(self, discs: Sequence[int], title: str = "") -> View:
        shown, box = set(discs), Box(-EDGE, -EDGE, EDGE, EDGE)
        boxes = self.layout.instance.boxes
        texts = [text for disc in discs for text in self._lettering(disc, shown)]
        clearing = Clearing([text.box for text in texts])
        zones_first = sorted(discs, key=lambda disc: (disc < self.layout.instance.parts, disc in self.illegal))
        shapes: list[Shape] = [Circle(0, 0, self.layout.container_radius / self.scale, Style(width=0.006))]
        shapes += [self._circle(disc, box) for disc in zones_first]
        shapes += [self._box(disc, sides) for disc in discs if (sides := boxes and boxes[disc])]
        shapes += [self._pin(disc) for disc in discs if self.kinds[disc] == "pinned"]
        for offset in self._offsets:  # each dash is a line of its own, so that text can cut it
            ends = offset * np.exp(2j * np.pi * np.arange(2 * DASHES).reshape(-1, 2) / (2 * DASHES))
            for a, b in ends.tolist():
                shapes += self._line((a.real, a.imag), (b.real, b.imag), Style(ORANGE), clearing)
        for pair, start, end in self._separations:
            if not shown.isdisjoint(pair):
                shapes += self._line(start, end, Style(ORANGE, 0.007), clearing)
        shapes += [*self._movement(shown, clearing), *self._centroid(clearing), *texts]
        return View(shapes, box, title)

    @property
    def key(self) -> list[str]:
        """What the marks mean."""
        instance, kinds = self.layout.instance, set(self.kinds)
        masses = f"{self._lightest:.4g} to {with_unit(f'{self._heaviest:.4g}', instance, MASS)}"
        shown = {
            "bold figure: part number": True,
            "red cross: centre of mass": bool(instance.masses.any()),
            f"darker is heavier, {masses}": self._heaviest > self._lightest and self._shows_masses,
            "thick rim: pinned": "pinned" in kinds,
            "hatched: keep out": "keep-out" in kinds,
            "dashed: a box, packed as the circle round it, which wastes room": any(instance.boxes),
            f"only the first {MOST_PLANS} of {len(instance.levels):,} levels have a plan": len(instance.levels)
            > MOST_PLANS,
            "orange line: separation": bool(self._separations),
            "dashed orange: offset limit": bool(self._offsets),
            "grey circle and green arrow: old place and move": bool(self._moves),
            "green rim: new part": instance.start is not None and any(map(self._is_new, range(instance.parts))),
            "red arrow: side of the trim mass": trim_direction(self.layout) is not None,
            "red part: breaks a rule": bool(self.illegal),
        }
        return [words for words, is_shown in shown.items() if is_shown]

    def fill_of(self, disc: int) -> str:
        """Empty for a keep-out zone."""
        if self.kinds[disc] == "keep-out":
            return ""
        if disc in self.illegal:
            return ILLEGAL_FILL
        span = self._heaviest - self._lightest
        shade = (float(self.layout.instance.masses[disc]) - self._lightest) / span if span else 0.4
        return "#" + "".join(f"{round(a + shade * (b - a)):02x}" for a, b in zip(LIGHT, HEAVY, strict=True))

    def style_of(self, disc: int) -> Style:
        colour = RED if disc in self.illegal else GREEN if self._is_new(disc) else INK
        return Style(colour, self.outline * (1 if colour == INK else 3), hatched=self.kinds[disc] == "keep-out")

    def _is_new(self, disc: int) -> bool:
        instance = self.layout.instance
        return instance.start is not None and disc < instance.parts and math.isnan(instance.start[disc, 0])

    def _circle(self, disc: int, box: Box) -> Circle:
        instance, (x, y), radius = self.layout.instance, self._centers[disc], self._radii[disc]
        size, mass = f"{instance.radii[disc]:.6g}", f"{instance.masses[disc]:.6g}"
        title = f"{disc + 1}, {printable(instance.full_label(disc))}: "
        title += f"radius {with_unit(size, instance, LENGTH)}, mass {with_unit(mass, instance, MASS)}"
        clip = box if max(abs(x), abs(y)) + radius > EDGE else None
        return Circle(x, y, radius, self.style_of(disc), self.fill_of(disc), title, clip)

    def _box(self, disc: int, sides: tuple[float, float]) -> Line:
        (x, y), (across, up) = self._centers[disc], (side / 2 / self.scale for side in sides)
        corners = ((x + a * across, y + b * up) for a, b in ((1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)))
        return Line(tuple(corners), Style(INK, self.outline / 2, dashed=True))

    def _pin(self, disc: int) -> Circle:
        (x, y), width = self._centers[disc], min(PINNED_OUTLINE, self._radii[disc] / 3)
        return Circle(x, y, self._radii[disc] - width / 2, Style(self.style_of(disc).edge, width))

    def _lettering(self, disc: int, shown: set[int]) -> list[Text]:
        instance, number = self.layout.instance, str(disc + 1)
        label = printable(instance.short_label(disc))
        label = "" if label == number else f"“{label}”" if label.isdigit() else label  # it is not the part's number
        mass = f"{instance.masses[disc]:.5g}"
        mass = with_unit(mass, instance, MASS) if instance.mass_unit else f"m {mass}"
        if not self._shows_masses or (self.kinds[disc] == "keep-out" and not instance.masses[disc]):
            mass = ""
        centre, radius = complex(*self._centers[disc]), self._radii[disc]
        if disc >= instance.parts:
            centre, radius = self._room_in_zone(disc, shown)
        if abs(centre - self._cross) < radius / 2 and radius > 4 * CROSS:  # the text moves up, out of the cross's way
            centre, radius = centre + 0.5j * radius, 0.55 * radius
        return lettering(number, label, mass, (centre.real, centre.imag), radius, len(instance) > CROWD)

    def _room_in_zone(self, zone: int, shown: set[int]) -> tuple[complex, float]:
        """A circle for a zone's text, within the view, that leaves room for the text of the zones that it meets."""
        centre, radius = complex(*self._centers[zone]), self._radii[zone]
        if (beyond := abs(centre) + radius - EDGE) > 0 and centre:
            centre, radius = centre * (1 - beyond / 2 / abs(centre)), radius - beyond / 2
        for other in shown.intersection(self.layout.instance.rules.keep_out) - {zone}:
            radius = min(radius, max(abs(complex(*self._centers[other]) - centre) * 0.55, radius / 4))
        return centre, radius

    def _line(self, start: Point, end: Point, style: Style, clearing: Clearing) -> list[Line]:
        return [Line(piece, style) for piece in clearing.pieces(self._scaled(start), self._scaled(end))]

    def _scaled(self, point: Point) -> Point:
        return point[0] / self.scale, point[1] / self.scale

    def _movement(self, shown: set[int], clearing: Clearing) -> Iterator[Shape]:
        """Each arrow joins the leading edges of the old and the new circle, so that it lies beside the part's text."""
        moves = [move for move in self._moves if move.disc in shown]
        yield from (
            Circle(*self._scaled(old), self._radii[disc], Style(GREY, self.outline)) for disc, old, _, _ in moves
        )
        for disc, _, tail, tip in moves:
            if (length := math.dist(tail, tip) / self.scale) > self.outline:
                yield from self._line(tail, tip, Style(GREEN, 1.4 * self.outline), clearing)
                size = min(ARROW_HEAD, self._radii[disc] / 2, max(0.7 * length, 3 * self.outline))
                yield arrow_head(self._scaled(tip), self._scaled(tail), size, GREEN)

    def _centroid(self, clearing: Clearing) -> Iterator[Shape]:
        if self.layout.instance.masses.any():
            x, y, size = self._cross.real, self._cross.imag, CROSS * self.outline / 0.004
            yield Line(((x - size, y), (x + size, y)), Style(RED, 1.5 * self.outline))
            yield Line(((x, y - size), (x, y + size)), Style(RED, 1.5 * self.outline))
        if (angle := trim_direction(self.layout)) is not None:
            tip = self.layout.container_radius * math.cos(angle), self.layout.container_radius * math.sin(angle)
            yield from self._line((0, 0), tip, Style(RED, dashed=True), clearing)
            yield arrow_head(self._scaled(tip), (0, 0), 2 * ARROW_HEAD, RED)
