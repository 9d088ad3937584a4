"""A layout as a DXF drawing for CAD: the container, one circle a disc, their numbers and labels, each on its own layer.

With heights, a circle lies at its base and has its height as its thickness. In a module, each level has its own layers.
Any other circle is drawn as a full arc, so that CAD does not count it as a disc.
"""

import io
import math

from ezdxf import zoom
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts import Modelspace
from ezdxf.lldxf.const import BYLAYER

from qpas.errors import printable
from qpas.formats.units import dxf_code
from qpas.formats.writing.drawing.rule_marks import kinds_of, moves_of, offsets_of, separations_of
from qpas.formats.writing.drawing.shapes import width_of
from qpas.problem.layout import Layout
from qpas.problem.margins import offenders

COLOURS = {"CONTAINER": 1, "DISCS": 7, "LABELS": 3, "NUMBERS": 7, "DIMENSIONS": 8, "PINNED": 5, "KEEP_OUT": 8}
COLOURS |= {"SEPARATIONS": 30, "OFFSETS": 30, "BOXES": 8, "START": 9, "ILLEGAL": 1}
LEVEL_COLOURS = 6, 5, 3, 30, 4, 200
LAYER_OF = {"free": "DISCS", "pinned": "PINNED", "keep-out": "KEEP_OUT"}
LONGEST_TEXT = 255
CAPITAL = 0.7  # CAD measures a text's height by its capitals, which have this share of the font's size


def to_dxf(layout: Layout, title: str = "", tolerance: float = 0.0) -> str:
    drawing, container = new("R2010", units=dxf_code(layout.instance.unit)), layout.container_radius
    space = drawing.modelspace()
    space.add_circle((0, 0), container, dxfattribs={"layer": "CONTAINER"})
    _add_marks(space, layout, tolerance)
    _add_discs(space, layout)
    _add_diameter(space, layout)
    for layer in sorted({entity.dxf.layer for entity in space}):
        drawing.layers.add(
            layer, color=COLOURS.get(layer) or LEVEL_COLOURS[int(layer.split("_")[1]) % len(LEVEL_COLOURS)]
        )
    zoom.center(space, (0, 0), (2.5 * container, 2.5 * container))
    file = io.StringIO()
    drawing.write(file)
    return file.getvalue()


def _add_discs(space: Modelspace, layout: Layout) -> None:
    instance, z = layout.instance, layout.instance.z
    discs = zip(instance.radii.tolist(), layout.all_centers.tolist(), kinds_of(layout), strict=True)
    for disc, (radius, (x, y), kind) in enumerate(discs):
        base, tall = (float(z.bases[disc]), float(z.sizes[disc])) if z else (0.0, 0.0)
        level = f"LEVEL_{z.homes[disc] + 1}" if z and instance.rules.levels and disc < instance.parts else ""
        space.add_circle((x, y, base), radius, dxfattribs={"layer": level or LAYER_OF[kind], "thickness": tall})
        if sides := instance.boxes and instance.boxes[disc]:
            corners = [(x + a * sides[0] / 2, y + b * sides[1] / 2) for a, b in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
            solid = {"layer": f"{level}_BOXES".lstrip("_"), "elevation": base, "thickness": tall}
            space.add_lwpolyline(corners, close=True, dxfattribs=solid)
        if kind == "keep-out" and len(instance.rivals_of(disc)):  # a plate would hatch the whole plan
            hatch = space.add_hatch(dxfattribs={"layer": "KEEP_OUT", "elevation": (0, 0, base)})
            hatch.set_pattern_fill("ANSI31", color=BYLAYER, scale=max(layout.container_radius, radius) / 100)
            hatch.paths.add_edge_path().add_arc((x, y), radius, 0, 360)
        number, label = str(disc + 1), printable(instance.full_label(disc))[:LONGEST_TEXT]
        size = min(radius, layout.container_radius / 4)
        if disc >= instance.parts and not len(instance.rivals_of(disc)):  # a plate's text goes to its rim
            x, y, size = x + 0.9 * radius * math.cos(disc), y + 0.9 * radius * math.sin(disc), radius / 10
        for text, layer, rise, most in (number, "NUMBERS", 0.3, 0.45), (label, "LABELS", -0.25, 0.3):
            rise, most = (0, 0.6) if label == number else (rise, most)  # they then cover each other exactly
            height = size * min(1.5 * CAPITAL / (width_of(text) or 1), most)
            entity = space.add_text(_literal(text), height=height, dxfattribs={"layer": f"{level}_{layer}".lstrip("_")})
            entity.set_placement((x, y + rise * size, base + tall), align=TextEntityAlignment.MIDDLE_CENTER)


def _add_marks(space: Modelspace, layout: Layout, tolerance: float) -> None:
    radii = layout.instance.radii.tolist()
    for _, start, end in separations_of(layout):
        space.add_line(start, end, dxfattribs={"layer": "SEPARATIONS"})
    for offset in offsets_of(layout):
        space.add_arc((0, 0), offset, 0, 360, dxfattribs={"layer": "OFFSETS"})
    for disc, old, tail, tip in moves_of(layout):
        space.add_arc(old, radii[disc], 0, 360, dxfattribs={"layer": "START"})
        space.add_line(tail, tip, dxfattribs={"layer": "START"})
    for disc in sorted(offenders(layout, tolerance)):
        space.add_arc(layout.all_centers[disc].tolist(), 0.93 * radii[disc], 0, 360, dxfattribs={"layer": "ILLEGAL"})


def _add_diameter(space: Modelspace, layout: Layout) -> None:
    radius = layout.container_radius
    style = dict.fromkeys(("dimtxt", "dimasz"), radius / 25) | dict.fromkeys(
        ("dimexo", "dimexe", "dimgap"), radius / 70
    )
    style |= {"dimdec": 4, "dimdsep": ord("."), "dimzin": 8, "dimtad": 1, "dimlfac": 1}
    text, place = f"%%c<> {layout.instance.unit}".rstrip(), {"layer": "DIMENSIONS"}
    space.add_linear_dim(
        (0, 1.1 * radius), (-radius, 0), (radius, 0), text=text, dimstyle="Standard", override=style, dxfattribs=place
    ).render()


def _literal(label: str) -> str:
    """CAD reads %%, %<, ^ and \\U+ as the start of codes."""
    text = label.replace("^", "^ ").replace("\\U+", "\\U+005CU+")
    return text.replace("%", "%%%") if "%%" in text or "%<" in text else text
