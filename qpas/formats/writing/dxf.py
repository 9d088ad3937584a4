"""A layout as a DXF drawing for CAD: the container, one circle a disc, and the labels, each on its own layer."""

import io

from ezdxf import zoom
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from qpas.errors import printable
from qpas.formats.units import dxf_code
from qpas.problem.layout import Layout

LAYERS = {"CONTAINER": 1, "DISCS": 7, "LABELS": 3}  # with their colours
LONGEST_TEXT = 255


def to_dxf(layout: Layout, unit: str = "") -> str:
    drawing = new("R2010", units=dxf_code(unit))
    for layer, colour in LAYERS.items():
        drawing.layers.add(layer, color=colour)
    space, instance = drawing.modelspace(), layout.instance
    space.add_circle((0, 0), layout.radius, dxfattribs={"layer": "CONTAINER"})
    for label, radius, centre in zip(instance.labels, instance.radii.tolist(), layout.centers.tolist(), strict=True):
        space.add_circle(centre, radius, dxfattribs={"layer": "DISCS"})
        text = space.add_text(_literal(label), height=1.6 * radius / (len(label) + 2), dxfattribs={"layer": "LABELS"})
        text.set_placement(centre, align=TextEntityAlignment.MIDDLE_CENTER)
    zoom.center(space, (0, 0), (2.1 * layout.radius, 2.1 * layout.radius))
    file = io.StringIO()
    drawing.write(file)
    return file.getvalue()


def _literal(label: str) -> str:
    """CAD reads %%, %<, ^ and \\U+ as the start of codes."""
    text = printable(label)[:LONGEST_TEXT].replace("^", "^ ").replace("\\U+", "\\U+005CU+")
    return text.replace("%", "%%%") if "%%" in text or "%<" in text else text
