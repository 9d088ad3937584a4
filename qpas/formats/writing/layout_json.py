"""The layout file: JSON, with discs in input order and every number at full precision."""

import json

from qpas.formats.conventions import LAYOUT_FORMAT
from qpas.problem.layout import Layout


def to_json(layout: Layout) -> str:
    instance = layout.instance
    head = {
        "format": LAYOUT_FORMAT,
        "R0": layout.radius,
        "J": layout.imbalance,
        "balance": instance.balance,
        "clearance": instance.clearance,
        "wall_clearance": instance.wall_clearance,
    }
    columns = instance.labels, instance.radii.tolist(), instance.masses.tolist(), *layout.centers.T.tolist()
    discs = (dict(zip(("label", "radius", "mass", "x", "y"), row, strict=True)) for row in zip(*columns, strict=True))
    return json.dumps(head)[:-1] + ', "discs": [\n' + ",\n".join(map(json.dumps, discs)) + "\n]}\n"
