"""A layout as an SVG picture. It needs no plotting library, so a sweep can afford one for every run."""

from html import escape

from qpas.formats.writing.scene import INK, MARK, scene_of
from qpas.problem.layout import Layout

SCALE = 1000  # SVG units to the container's radius: browsers draw text badly at sizes below 1


def to_svg(layout: Layout) -> str:
    scene = scene_of(layout)
    circles, texts = [], []
    for disc in scene.discs:
        shape = f'cx="{SCALE * disc.x:.3f}" cy="{-SCALE * disc.y:.3f}" r="{SCALE * disc.radius:.6g}"'
        circles.append(f'<circle {shape} fill="{disc.colour}"><title>{escape(disc.title)}</title></circle>')
    for x, baseline, height, text in scene.lettering:
        place = f'x="{SCALE * x:.1f}" y="{-SCALE * baseline:.1f}" font-size="{SCALE * height:.1f}"'
        texts.append(f"<text {place}>{escape(text)}</text>")
    x, y = SCALE * scene.centroid[0], -SCALE * scene.centroid[1]
    return "\n".join(
        [
            '<svg xmlns="http://www.w3.org/2000/svg" width="640" height="695" viewBox="-1040 -1040 2080 2260">',
            '<rect x="-1040" y="-1040" width="2080" height="2260" fill="white"/>',
            f'<circle r="{SCALE}" fill="none" stroke="{INK}" stroke-width="5"/>',
            f'<g stroke="{INK}" stroke-width="{SCALE * scene.outline:.3g}">',
            *circles,
            f'</g><g fill="{INK}" font-family="sans-serif" text-anchor="middle">',
            *texts,
            f'<text y="1100" font-size="48" xml:space="preserve">{escape(scene.caption)}</text>',
            f'<text y="1170" font-size="40">{escape(scene.key)}</text></g>',
            f'<path d="M{x:.1f} {y:.1f}m-22 0h44m-22-22v44" stroke="{MARK}" stroke-width="6"/>',
            "</svg>\n",
        ]
    )
