"""A layout as an SVG picture. It needs no plotting library, so a sweep can afford one for every run."""

from html import escape

from qpas.formats.writing.scene import HATCH, INK, MARK, PINNED_OUTLINE, RULE, Scene, scene_of
from qpas.problem.layout import Layout

SCALE = 1000  # SVG units to the container's radius: browsers draw text badly at sizes below 1


def to_svg(layout: Layout) -> str:
    scene = scene_of(layout)
    circles, texts = [], []
    for disc in scene.discs:
        shape = f'cx="{SCALE * disc.x:.3f}" cy="{-SCALE * disc.y:.3f}" r="{SCALE * disc.radius:.6g}"'
        fill = "url(#hatch)" if disc.kind == "keep-out" else disc.colour
        circles.append(f'<circle {shape} fill="{fill}"><title>{escape(disc.title)}</title></circle>')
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
            *_rule_marks(scene),
            f'</g><g fill="{INK}" font-family="sans-serif" text-anchor="middle">',
            *texts,
            f'<text y="1100" font-size="48" xml:space="preserve">{escape(scene.caption)}</text>',
            f'<text y="1170" font-size="40">{escape(scene.key)}</text>',
            *[f'<text y="1214" font-size="36">{escape(scene.rule_key)}</text>'] * bool(scene.rule_key),
            "</g>",
            f'<path d="M{x:.1f} {y:.1f}m-22 0h44m-22-22v44" stroke="{MARK}" stroke-width="6"/>',
            "</svg>\n",
        ]
    )


def _rule_marks(scene: Scene) -> list[str]:
    marks = []
    if any(disc.kind == "keep-out" for disc in scene.discs):
        tile = 'width="20" height="20" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"'
        marks.append(f'<pattern id="hatch" {tile}><path d="M10 0v20" stroke="{HATCH}" stroke-width="4"/></pattern>')
    for disc in (disc for disc in scene.discs if disc.kind == "pinned"):
        width = SCALE * min(PINNED_OUTLINE, disc.radius / 3)
        shape = f'cx="{SCALE * disc.x:.3f}" cy="{-SCALE * disc.y:.3f}" r="{SCALE * disc.radius - width / 2:.6g}"'
        marks.append(f'<circle {shape} fill="none" stroke-width="{width:.3g}"/>')
    style = f'fill="none" stroke="{RULE}"'
    marks += [
        f'<circle r="{SCALE * each:.1f}" {style} stroke-width="4" stroke-dasharray="5 10"/>' for each in scene.offsets
    ]
    for x, y, u, v in scene.separations:
        path = f"M{SCALE * x:.1f} {-SCALE * y:.1f}L{SCALE * u:.1f} {-SCALE * v:.1f}"
        marks.append(f'<path d="{path}" {style} stroke-width="7" stroke-linecap="round" opacity="0.75"/>')
    return marks
