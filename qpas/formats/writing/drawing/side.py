"""A layout with heights, seen from the side: x runs across and z up, and the parts of least y are in front."""

import numpy as np

from qpas.formats.writing.drawing.lettering import lettering
from qpas.formats.writing.drawing.plan import CROSS, EDGE, Plans
from qpas.formats.writing.drawing.shapes import GREY, RED, Box, Line, Shape, Style, View

TALLEST, FLATTEST = 2.4, 0.2  # of the module in the view; beyond these, z is not drawn to scale
PADDING = 0.05
MOST_NUMBERED = 300


def z_scale(plans: Plans) -> float:
    """The length in z that is 1 in the side view."""
    z = plans.layout.instance.z
    assert z is not None
    extent = float(z.tops.max() - z.bases.min())
    return min(max(plans.scale, extent / TALLEST), extent / FLATTEST)


def side_view(plans: Plans) -> View:
    layout, instance, z, scale = plans.layout, plans.layout.instance, plans.layout.instance.z, z_scale(plans)
    assert z is not None
    x, y = layout.all_centers.T
    left, right = ((each / plans.scale).clip(-EDGE, EDGE) for each in (x - instance.radii, x + instance.radii))
    boxes = np.column_stack([left, z.bases / scale, right, z.tops / scale])
    wall, bottom, top = layout.container_radius / plans.scale, float(boxes[:, 1].min()), float(boxes[:, 3].max())
    shapes: list[Shape] = [Line(((at, bottom), (at, top)), Style(GREY, dashed=True)) for at in (-wall, wall)]
    order = np.lexsort((-y, np.arange(len(instance)) < instance.parts))  # zones first, and then from the back
    texts: list[Shape] = []
    for depth, disc in enumerate(order.tolist()):
        box = Box(*boxes[disc].tolist())
        corners = box[:2], (box.right, box.bottom), box[2:], (box.left, box.top), box[:2]
        shapes.append(Line(corners, plans.style_of(disc), plans.fill_of(disc)))
        if len(instance) <= MOST_NUMBERED:
            texts += _number(disc, box, boxes[order[max(depth + 1, len(instance) - instance.parts) :]])
    if instance.masses.any():
        u, v = layout.centroid[0] / plans.scale, float(z.centroid) / scale
        shapes += [
            Line(ends, Style(RED, 0.006))
            for ends in (((u - CROSS, v), (u + CROSS, v)), ((u, v - CROSS), (u, v + CROSS)))
        ]
    title = "side view, along y" + " (z is not to scale)" * (scale != plans.scale)
    return View([*shapes, *texts], Box(-EDGE, bottom - PADDING, EDGE, top + PADDING), title)


def _number(disc: int, box: Box, in_front: np.ndarray) -> list[Shape]:
    """The part's number, in the first of a few places where no nearer part hides it."""
    size = min((box.right - box.left) / 2, (box.top - box.bottom) / 2, 0.032)
    across, up = ((a / 2 + b / 2, a + size, b - size) for a, b in (box[::2], box[1::2]))
    for x, y in ((x, y) for y in up for x in across):
        if not ((in_front[:, :2] < (x + size, y + size)) & (in_front[:, 2:] > (x - size, y - size))).all(axis=1).any():
            return [*lettering(str(disc + 1), "", "", (x, y), size, in_crowd=True)]
    return []
