"""A layout as `.pac`, the format of the public records at github.com/muellan/packing. It has no masses or labels."""

from qpas.problem.layout import Layout


def to_pac(layout: Layout) -> str:
    parts = layout.instance.parts
    rows = zip(layout.instance.radii[:parts].tolist(), *layout.centers.T.tolist(), strict=True)
    head = [
        "#PACKING",
        "#CONTAINER",
        "Circle",
        "1",
        f"{layout.radius!r} 0 0",
        "#CONTENT",
        "Circle",
        str(parts),
    ]
    return "\n".join([*head, *(" ".join(map(repr, row)) for row in rows), ""])
