"""What the writers of our own files and their readers must agree on."""

import math
import re
from dataclasses import replace
from typing import Any

from qpas.problem.instance import Instance
from qpas.problem.layout import Layout
from qpas.problem.rules import RULES, Rules
from qpas.problem.verify import faults

LAYOUT_FORMATS = 1, 2
PICTURES = ".svg", ".png", ".pdf", ".dxf"  # qpas writes these, and cannot read them
RULE_LENGTHS = "fixed_x", "fixed_y", "min_offset", "max_offset", "away_by"  # the columns of deck rules that are numbers
RULE_COLUMNS = *RULE_LENGTHS, "away_from", "keep_out"
START_COLUMNS = "start_x", "start_y"  # in a layout of least movement, where each part was
Z_COLUMNS = "height", "base_z", "top_z"
BOX_COLUMNS, SAVED_BOX = ("length", "width"), ("box_length", "box_width")  # in a parts list, and in a layout file

# A spreadsheet takes a cell that starts like this for a formula, unless an apostrophe comes first.
FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


def format_of(layout: Layout) -> int:
    """2 if a reader of format 1 would misjudge it, since that knows no levels, no couple and no zones."""
    instance, rules = layout.instance, layout.instance.rules
    if rules.levels or rules.max_couple is not None:
        return 2
    if not rules.keep_out:
        return 1
    as_format_1 = replace(instance, rules=replace(rules, fixed={**rules.fixed, **rules.keep_out}, keep_out={}))
    now, then = (bool(faults(each, layout.all_centers, layout.radius)) for each in (instance, as_format_1))
    return 1 if now == then else 2


def stated_rules(rules: Rules) -> dict[str, float]:
    """The keys that a layout file has for the rules of the whole deck."""
    return rules.limits | ({"deck_radius": rules.deck_radius} if rules.deck_radius else {})


def stated_units(instance: Instance) -> dict[str, str]:
    return {key: unit for key in ("unit", "mass_unit") if (unit := getattr(instance, key))}


def keys_of_disc(instance: Instance, disc: int) -> dict[str, Any]:
    """The keys that a layout file has for one disc, beyond its label, size, mass and centre.

    Separations belong to pairs, and are not among them.
    """
    keys: dict[str, Any] = {
        key: value for rule in RULES for key, value in rule.keys_of_disc(instance.rules, disc).items()
    }
    if instance.start is not None and instance.rules.objective.from_start and not math.isnan(instance.start[disc, 0]):
        keys |= dict(zip(START_COLUMNS, instance.start[disc].tolist(), strict=True))
    if instance.heights is not None and instance.bases is not None and not math.isnan(instance.heights[disc]):
        keys |= {"height": float(instance.heights[disc]), "base_z": float(instance.bases[disc])}
    keys |= dict(zip(SAVED_BOX, instance.boxes[disc] or () if instance.boxes else (), strict=False))
    return keys | ({"description": instance.descriptions[disc]} if instance.descriptions else {})
