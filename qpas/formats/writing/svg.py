"""A layout as an SVG picture. It needs no plotting library, so a sweep can afford one for every run."""

import math
from html import escape

from qpas.formats.writing.drawing.picture import picture_of
from qpas.formats.writing.drawing.plan import EDGE
from qpas.formats.writing.drawing.shapes import GREY, INK, Box, Circle, Line, Shape, Style
from qpas.problem.layout import Layout

SCALE = 1000  # SVG units to the container's radius: browsers draw text badly at sizes below 1
PIXELS = 640  # the width of a picture with one view
HATCH = (
    '<pattern id="hatch" width="20" height="20" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">'
    f'<path d="M10 0v20" stroke="{GREY}" stroke-width="2.5"/></pattern>'
)


def to_svg(layout: Layout, title: str = "", tolerance: float = 0.0) -> str:
    picture = picture_of(layout, title, tolerance)
    left, bottom, right, top = (SCALE * each for each in picture.box)
    width = round(PIXELS * math.sqrt((right - left) / (2 * EDGE * SCALE)))
    size = f'width="{width}" height="{width * (top - bottom) / (right - left):.0f}"'
    size += f' viewBox="{left:g} {-top:g} {right - left:g} {top - bottom:g}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size}>',
        f'<rect {_rectangle(picture.box)} fill="white"/>',
    ]
    circles = [shape for _, view in picture.views for shape in view.shapes if isinstance(shape, Circle)]
    lines += [HATCH] * bool(layout.instance.rules)
    lines += [
        f'<clipPath id="plan"><rect {_rectangle(box)}/></clipPath>' for box in {each.clip for each in circles} if box
    ]
    for (x, y), view in picture.views:
        place = f'transform="translate({SCALE * x:g} {-SCALE * y:g})" ' * bool(x or y)
        lines += [
            f'<g {place}fill="{INK}" font-family="sans-serif" text-anchor="middle">',
            *map(_element, view.shapes),
            "</g>",
        ]
    return "\n".join([*lines, "</svg>\n"])


def _element(shape: Shape) -> str:
    if isinstance(shape, Circle):
        place = f'cx="{SCALE * shape.x:z.3f}" cy="{-SCALE * shape.y:z.3f}" r="{SCALE * shape.radius:.9g}"'
        clip, title = ' clip-path="url(#plan)"' * bool(shape.clip), f"<title>{escape(shape.title)}</title>"
        return f"<circle {place} {_paint(shape.style, shape.fill)}{clip}>{title * bool(shape.title)}</circle>"
    if isinstance(shape, Line):
        path = "L".join(f"{SCALE * x:.1f} {-SCALE * y:.1f}" for x, y in shape.points)
        return f'<path d="M{path}" {_paint(shape.style, shape.fill)}/>'
    place = f'x="{SCALE * shape.x:.1f}" y="{-SCALE * shape.baseline:.1f}" font-size="{SCALE * shape.height:.3g}"'
    place += ' font-weight="bold"' * shape.bold + f' fill="{shape.colour}"' * (shape.colour != INK)
    place += f' text-anchor="{shape.anchor}"' * (shape.anchor != "middle")
    return f"<text {place}>{escape(shape.text)}</text>"


def _paint(style: Style, fill: str) -> str:
    paint = f'fill="{"url(#hatch)" if style.hatched else fill or "none"}" stroke="{style.edge}"'
    return f'{paint} stroke-width="{SCALE * style.width:.3g}"' + ' stroke-dasharray="12 10"' * style.dashed


def _rectangle(box: Box) -> str:
    left, bottom, right, top = (SCALE * each for each in box)
    return f'x="{left:g}" y="{-top:g}" width="{right - left:g}" height="{top - bottom:g}"'
