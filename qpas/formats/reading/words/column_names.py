"""What a heading says that its column holds."""

import re
from functools import lru_cache
from typing import NamedTuple

from qpas.formats.conventions import BOX_COLUMNS, RULE_COLUMNS, RULE_LENGTHS, SAVED_BOX, START_COLUMNS, Z_COLUMNS
from qpas.formats.reading.words.vocabulary import UNSPACED, Unit, Word, label_order, unit_of, words_of

SIZES = "radius", "diameter", "area"
TEXT_ROLES = "label", "description", "number", "away_from", "apart", "keep_out"
LENGTH_ROLES = (
    *RULE_LENGTHS,
    *START_COLUMNS,
    *Z_COLUMNS,
    *BOX_COLUMNS,
    *SAVED_BOX,
    "x",
    "y",
)  # all lengths but the sizes
LETTERS = {"r": "radius", "d": "diameter", "a": "area", "m": "mass"}
RULES = {re.sub("_", "", role): role for role in (*RULE_COLUMNS, "base_z", "top_z")}  # by their names without _
DIMENSIONS: dict[str, tuple[str, ...]] = {
    "radius": ("length",),
    "diameter": ("length",),
    "area": ("area", "length"),  # Area (mm) is sloppy, but clear
    "mass": ("mass", "mass per length"),
} | dict.fromkeys(LENGTH_ROLES, ("length",))
LONGEST, MOST_WORDS = 200, 12
BRACKETS = re.compile(r"[(\[（【]([^()\[\]（）【】]*)[)\]）】]")
POWER = re.compile(r"(\^|\*\*) ?2$")
BESIDE_AXIS = frozenset({"position", "container", "part", "filler"})
BESIDE_EXTENT = frozenset({"other", "filler", "outer", "largest", "part", "total"})
EXTENTS = {"height": ("h",), "length": ("l",), "width": ("w", "b")}  # with their letters
AXIS = re.compile(r"[cp]? ?([xyz]) ?[cis0]?")
TIMES = re.compile(r" [xх] |×|(?<=[DØ])x(?= ?\w)")
BEFORE_UNIT = re.compile(rf"[ ,_/，]+|(?<=[{UNSPACED}])(?=[a-zａ-ｚ㎜㎏])|(?<=[A-Z]{{2}})(?=mm)")


class Rank(NamedTuple):
    """Of two headings for one role, the greater wins."""

    spelled: bool  # it is more than a lone letter
    outer: bool
    actual: bool  # not nominal, nor a total for the row
    largest: bool
    understood: bool  # we know all its words
    bare: bool  # it has no other words


class Heading(NamedTuple):
    name: str  # in lower case, without its unit
    unit: Unit | None
    meanings: frozenset[str]  # the meanings of all its words
    roles: dict[str, Rank]  # the roles that the column could have, if its cells allow
    label_order: int  # among the headings of labels, the least wins
    understood: bool  # we know all its words
    with_wall: bool  # as in "OD x wall", whose cells hold both
    axis: str  # x, y or z if it is a position along that axis, and otherwise empty
    others: tuple[str, ...]  # its words for what is measured, but is no size, mass or count

    def measures(self, extent: str) -> bool:
        """Whether it is a part's plain "height", "length" or "width", in a word or a letter."""
        is_plain = self.understood and self.meanings <= BESIDE_EXTENT | {extent} and not self.name[-1:].isdigit()
        is_named = (is_plain and extent in self.meanings and len(self.others) == 1) or self.name in EXTENTS[extent]
        return is_named and (self.unit is None or self.unit.dimension == "length")


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    phrase, aside, unit = _parts(" ".join(text[:LONGEST].split()).strip(":*. "))
    phrase = POWER.sub(" squared", phrase)
    name = " ".join(phrase.lower().replace("_", " ").split()).strip("#:*., ")
    size, *wall = TIMES.split(phrase, maxsplit=1)
    with_wall = bool(wall) and "diameter" in heading(size).roles
    words = words_of(size if with_wall else phrase)
    # In "weight per unit length" and "qty per assembly", what follows "per" does not say what the column holds.
    per = next((k for k, word in enumerate(words) if k and "per" in word.meanings), len(words))
    remarks = [word for word in words_of(aside) if word.meanings]
    remarks = [] if remarks and "per" in remarks[0].meanings else remarks
    words = [*words[:per], *(word for word in words[per:] if "elsewhere" in word.meanings), *remarks]
    meanings = frozenset(meaning for word in words for meaning in word.meanings)
    understood = all(word.meanings or word.text in LETTERS or word.text.isdigit() for word in words)
    roles = _roles(words, meanings, unit, understood) if len(words) <= MOST_WORDS and "=" not in phrase else {}
    if rule := RULES.get(re.sub(r"[-_ .]", "", name)):
        roles = {rule: Rank(True, False, True, False, True, True)}
    labels = [word.text for word in words if "label" in word.meanings]
    order = min(map(label_order, labels), default=500) + 1000 * (len(words) > 1)
    rest = " ".join(word.text for word in words if word.meanings.isdisjoint(BESIDE_AXIS))
    axis = match[1] if (match := AXIS.fullmatch(rest)) else ""
    others = tuple(word.text for word in words if "other" in word.meanings)
    return Heading(name, unit, meanings, roles, order, understood, with_wall, axis, others)


def _parts(text: str) -> tuple[str, str, Unit | None]:
    """The phrase, what else stands in brackets, and the unit."""
    asides = BRACKETS.findall(text)
    phrase = BRACKETS.sub(" ", text).strip()
    if unit := next(filter(None, map(unit_of, asides)), None):
        return phrase, " ".join(aside for aside in asides if not unit_of(aside)), unit
    if len(phrase) > 1 and (unit := unit_of(phrase)):
        return "", " ".join(asides), unit
    for gap in BEFORE_UNIT.finditer(phrase):
        before, unit = phrase[: gap.start()], unit_of(phrase[gap.end() :])
        # A bare t is more often a thickness or a phase than a tonne.
        if before and unit and (unit.symbol != "t" or any("mass" in word.meanings for word in words_of(before))):
            return before.removesuffix(" in"), " ".join(asides), unit
    return phrase, " ".join(asides), next(filter(None, (heading(aside).unit for aside in asides if " " in aside)), None)


def _roles(words: list[Word], meanings: frozenset[str], unit: Unit | None, understood: bool) -> dict[str, Rank]:
    # A word that names a role counts as that, whatever else it means in another language.
    against = {each for word in words if word.meanings.isdisjoint({"quantity"}) for each in word.meanings}
    if not against.isdisjoint({"elsewhere", "other"}):
        return {}
    named = [role for role in (*SIZES, "mass") if role in meanings]
    letters = [LETTERS[word.text] for word in words if word.text in LETTERS]
    outer = "outer" in meanings or ("total" in meanings and "diameter" in meanings)
    bare = len(words) == 1 or all(not word.meanings.isdisjoint({*named, "outer", "filler"}) for word in words)
    if not named and len(letters) == 1 and understood and meanings.isdisjoint({"quantity", "count", "label"}):
        named, spelled = letters, outer
    elif not named and not words and unit and unit.dimension in DIMENSIONS["mass"]:
        named, spelled = ["mass"], False
    else:
        spelled = True
    if len(named) == 1:
        (role,) = named
        wrong_unit = unit is not None and unit.dimension not in DIMENSIONS[role] and (role != "mass" or not spelled)
        inner = any("inner" in word.meanings and "filler" not in word.meanings for word in words)
        if wrong_unit or (role in SIZES and (inner or "unit" in meanings)) or (role == "area" and not bare):
            return {}
        actual = "nominal" not in meanings and not (role == "mass" and "total" in meanings)
        return {role: Rank(spelled, outer and role in SIZES, actual, "largest" in meanings, understood, bare)}
    if named or unit:
        return {}
    roles = {}
    if not meanings.isdisjoint({"quantity", "count"}) or {"number", "parts"} <= meanings:
        roles["quantity"] = Rank(True, False, "total" not in meanings, False, understood, len(words) == 1)
    elif "parts" in meanings and len(words) == 1:  # such as Cables, if its cells are numbers
        roles["quantity"] = Rank(False, False, True, False, True, False)
    if not meanings.isdisjoint({"label", "part"}):
        roles["label"] = Rank(True, False, True, False, understood, len(words) == 1)
    return roles
