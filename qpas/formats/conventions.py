"""What the writers of our own files and their readers must agree on."""

import math
import re

from qpas.problem.rules import Rules

LAYOUT_FORMAT = 1
RULE_LENGTHS = "fixed_x", "fixed_y", "min_offset", "max_offset", "away_by"  # the columns of deck rules that are numbers
RULE_COLUMNS = *RULE_LENGTHS, "away_from"

# A spreadsheet takes a cell that starts like this for a formula, unless an apostrophe comes first.
FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


def stated_rules(rules: Rules) -> dict[str, float]:
    """The keys that a layout file has for the rules of the whole deck."""
    return {key: value for key in ("max_imbalance", "deck_radius") if (value := getattr(rules, key))}


def rules_of_disc(rules: Rules, disc: int) -> dict[str, float]:
    """And those for one disc, less its separations."""
    least, most = rules.offsets.get(disc, (0, math.inf))
    keys = dict(zip(("fixed_x", "fixed_y"), rules.fixed.get(disc, ()), strict=False))
    return keys | ({"min_offset": least} if least else {}) | ({"max_offset": most} if most < math.inf else {})
