"""The layout file: JSON, with discs in input order and every number at full precision."""

import json

from qpas.formats.conventions import format_of, keys_of_disc, stated_rules, stated_units
from qpas.problem.dimensions import INERTIA, MOMENT
from qpas.problem.layout import Layout


def to_json(layout: Layout) -> str:
    instance = layout.instance
    head: dict[str, object] = {
        "format": format_of(layout),
        "R0": layout.radius,
        "J": layout.imbalance,
        "balance": instance.balance,
        "clearance": instance.clearance,
        "wall_clearance": instance.wall_clearance,
        **stated_units(instance),
    }
    head |= {"container": layout.container} if layout.container else {}
    head |= {} if layout.couple is None else {"couple": layout.couple}
    if instance.unit and instance.mass_unit:
        head |= {"moment_unit": instance.unit_for(MOMENT), "inertia_unit": instance.unit_for(INERTIA)}
    if rules := instance.rules:
        head |= {"inertia": layout.inertia, "minimise": rules.minimise, rules.objective.metric: layout.score}
        head |= stated_rules(rules)
        head |= {"apart": [[i, j, gap] for (i, j), gap in rules.apart.items()]} if rules.apart else {}
    columns = instance.labels, instance.radii.tolist(), instance.masses.tolist(), *layout.all_centers.T.tolist()
    plain = (dict(zip(("label", "radius", "mass", "x", "y"), row, strict=True)) for row in zip(*columns, strict=True))
    discs = (disc | keys_of_disc(instance, index) for index, disc in enumerate(plain))
    return json.dumps(head)[:-1] + ', "discs": [\n' + ",\n".join(map(json.dumps, discs)) + "\n]}\n"
