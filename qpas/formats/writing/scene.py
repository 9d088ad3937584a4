"""What a picture of a layout shows, in units of the container's radius, for every drawing format alike."""

import math
from typing import NamedTuple

import numpy as np

from qpas.errors import printable
from qpas.formats.writing.rule_marks import Kind, container_radius, kinds_of, offsets_of, separations_of
from qpas.problem.layout import Layout

LIGHT, HEAVY = (232, 241, 250), (82, 148, 205)  # disc colours, both pale enough for dark text
INK, MARK, RULE = "#1b2733", "#d1261c", "#c96a00"
KEEP_OUT, HATCH = "#f1f1f1", "#b5b5b5"
PINNED_OUTLINE = 0.013
LARGEST_TEXT, SMALLEST_TEXT = 0.07, 0.011
GLYPH_WIDTH = 0.62  # a typical sans-serif character's width, as a share of the text's height
LONGEST_LABEL = 24
FULL_CAPTION = 0.018  # a disc shows its mass if that leaves the text at least this tall


class Disc(NamedTuple):
    x: float
    y: float
    radius: float
    colour: str
    title: str
    kind: Kind


class Text(NamedTuple):
    x: float  # of the text's middle
    baseline: float
    height: float
    text: str


class Scene(NamedTuple):
    discs: list[Disc]
    lettering: list[Text]
    centroid: tuple[float, float]
    outline: float  # the width of the discs' edges
    caption: str
    key: str
    rule_key: str
    separations: list[tuple[float, ...]]  # x and y of both ends
    offsets: list[float]


def scene_of(layout: Layout) -> Scene:
    instance, radius = layout.instance, container_radius(layout)
    masses = instance.masses
    lightest, heaviest = float(masses.min()), float(masses.max())
    shades = (masses - lightest) / (heaviest - lightest) if heaviest > lightest else np.full(len(masses), 0.4)
    colours = np.rint(np.array(LIGHT) + shades[:, None] * np.subtract(HEAVY, LIGHT)).astype(int).tolist()
    centers, radii = layout.centers / radius, instance.radii / radius
    discs, lettering = [], []
    for label, size, mass, (x, y), colour, kind in zip(
        instance.labels, radii.tolist(), masses.tolist(), centers.tolist(), colours, kinds_of(layout), strict=True
    ):
        text = printable(label)
        title = f"{text}: radius {size * radius:.6g}, mass {mass:.6g}"
        discs.append(
            Disc(x, y, size, KEEP_OUT if kind == "keep-out" else "#{:02x}{:02x}{:02x}".format(*colour), title, kind)
        )
        lettering += _lettering(text, mass, x, y, size)
    x, y = (masses @ centers / masses.sum()).tolist() if heaviest else (0.0, 0.0)
    shading = (
        f"darker is heavier, {lightest:.4g} to {heaviest:.4g}" if heaviest > lightest else f"each mass {heaviest:.4g}"
    )
    objective = instance.rules.objective
    if objective.container_is_given:
        score, density = f"{objective.metric} {layout.score:.8g}    deck radius {radius:.6g}", ""
    else:
        score, density = f"R0 = {radius:.10g}", f"    density {layout.density:.4f}"
    caption = f"n = {len(instance):,}    {score}    J = {layout.imbalance:.2g}{density}"
    separations = [tuple(value / radius for value in (*start, *end)) for start, end in separations_of(layout)]
    offsets, kinds = [offset / radius for offset in offsets_of(layout)], {disc.kind for disc in discs}
    shown = {"bold: pinned": "pinned" in kinds, "hatched: keep out": "keep-out" in kinds}
    shown |= {"orange line: separation": bool(separations), "dotted: offset limit": bool(offsets)}
    keys = f"red cross: centroid;  {shading}", ";  ".join(key for key in shown if shown[key])
    return Scene(
        discs, lettering, (x, y), min(0.004, 0.04 / math.sqrt(len(discs))), caption, *keys, separations, offsets
    )


def _lettering(label: str, mass: float, x: float, y: float, radius: float) -> list[Text]:
    """The label and mass, or the label alone, or nothing: whichever can still be read on this disc."""
    if len(label) > LONGEST_LABEL:
        label = label[: LONGEST_LABEL - 1] + "…"
    for lines, least in ((label, f"m {mass:.5g}"), FULL_CAPTION), ((label,), SMALLEST_TEXT):
        diagonal = math.hypot(GLYPH_WIDTH * max(map(len, lines)), 1.2 * len(lines))
        if (height := min(1.6 * radius / diagonal, LARGEST_TEXT)) >= least:
            first = y - height * (0.35 - 0.6 * (len(lines) - 1))
            return [Text(x, first - 1.2 * height * k, height * 0.8**k, line) for k, line in enumerate(lines)]
    return []
