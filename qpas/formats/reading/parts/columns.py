"""Which column holds what."""

import math
from itertools import islice

from qpas.errors import InputError, quote
from qpas.formats.conventions import BOX_COLUMNS, RULE_COLUMNS
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.tables.header_rows import HeaderTest
from qpas.formats.reading.tables.numbers import is_figure, rough_number
from qpas.formats.reading.tables.rows import BLANKS, CELL_ERROR, Row, Table
from qpas.formats.reading.words.column_names import SIZES, heading

FOUND_ROLES = *SIZES, "mass", "label", "quantity", *RULE_COLUMNS, "x", "y"
ROUNDING = 0.02  # two columns in different units say the same if their figures differ by at most this share
NO_SIZE = frozenset({"other", "quantity", "count", "number", "parts", "mass", "position", "rule"})
BOX_SIDES = frozenset("lwhb")


def header_test(options: ReadOptions) -> HeaderTest:
    """A header is a row that names a size, or a length and a width."""
    sizes = [name for role, name in options.choices if role in SIZES]
    named = {heading(name).name for name in sizes if name and not name.isdigit()}

    def key_columns(row: Row) -> list[int]:
        found = [
            place
            for place, each in enumerate(row.headings)
            if each.name in named or (not named and not each.roles.keys().isdisjoint(SIZES))
        ]
        sides = [[place for place, each in enumerate(row.headings) if each.measures(side)] for side in BOX_COLUMNS]
        is_boxes = all(sides) and not (named or any(map(is_figure, row.cells)))
        return found or ([each[0] for each in sides] if is_boxes else [])

    return HeaderTest(key_columns, any_words="" not in sizes)


def chosen_columns(table: Table, options: ReadOptions) -> list[tuple[str, int]]:
    """The role and place of each column that the user named."""
    return [(role, _place_of(table, role, name)) for role, name in options.choices if name]


def find_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    """The place of each role that a table with a header has."""
    chosen = chosen_columns(table, options)
    places = {role: place for role, place in chosen if role in FOUND_ROLES}
    asked = {role for role, _ in options.choices}
    for role in FOUND_ROLES:
        if role in places or (role in SIZES and role not in asked and not asked.isdisjoint(SIZES)):
            continue  # choosing one size column puts the other two out of play
        taken = {place for _, place in chosen} | set(places.values()) | table.taken
        if found := [place for place in candidates(table, role) if place not in taken]:
            places[role] = _best(table, role, found)
        elif role in asked:
            raise InputError(f"{quote(table.name)} has no column {quote(role)}")
    if asked.isdisjoint(SIZES):
        places = {role: place for role, place in places.items() if not _is_outranked(table, role, places)}
    places = {role: places[role] for role in sorted(places, key=FOUND_ROLES.index)}
    places |= _box_columns(table, places, chosen)
    if places.keys().isdisjoint({*SIZES, *BOX_COLUMNS}):
        raise no_size(table, set(places.values()) - {places.get("label")})
    return places | _description(table, places, {place for _, place in chosen})


def measuring(table: Table, extent: str) -> list[int]:
    """The columns of a part's "height", "length" or "width"."""
    return [place for place, each in enumerate(table.headings) if each.measures(extent)]


def _box_columns(table: Table, places: dict[str, int], chosen: list[tuple[str, int]]) -> dict[str, int]:
    """The length and the width, if some row has both and no other size."""
    taken, sides = {*places.values(), *table.taken, *(place for _, place in chosen)}, {}
    for side in BOX_COLUMNS:
        found = [place for role, place in chosen if role == side] or sorted(set(measuring(table, side)) - taken)
        sides[side] = found
    sizes = [places[role] for role in SIZES if role in places]
    unsized = [row for row in table.rows if all(row.text(place) in BLANKS for place in sizes)]
    if not any(all(any(is_figure(row.cell(k)) for k in found) for found in sides.values()) for row in unsized):
        return {}
    for side, (first, *others) in sides.items():
        if others:
            cause = (
                f"{quote(table.name)}: {table.title_of(first)} and {table.title_of(others[0])} may both be the {side}"
            )
            choices = (f"{side}={table.choice_of(place)}" for place in (first, others[0]))
            raise Ambiguous(cause, "choose with {} or {}", "column", *choices)
    return {side: found[0] for side, found in sides.items()}


def _description(table: Table, places: dict[str, int], chosen: set[int]) -> dict[str, int]:
    """Where the labels are mere item numbers, drawings also show the next best column of names."""
    if "label" not in places or not all(is_figure(row.cell(places["label"])) for row in table.rows[:1]):
        return {}
    free = set(candidates(table, "label")) - chosen - set(places.values()) - table.taken
    words = [place for place in sorted(free) if not _has_numbers(table, place)]
    return {"description": _best(table, "label", words)} if words else {}


def candidates(table: Table, role: str) -> list[int]:
    """The columns whose heading and cells allow this role."""
    found = []
    for place, each in enumerate(table.headings):
        if (rank := each.roles.get(role)) is None:
            continue
        if role in RULE_COLUMNS:  # under "keep out", other numbers than 0 and 1 are sizes, and no answers
            fits = role != "keep_out" or not any(
                rough_number(row.cell(place)) not in (0, 1) for row in table.rows if is_figure(row.cell(place))
            )
        elif role == "label":
            measures = each.name == "id" and any(rough_number(row.cell(place)) % 1 > 0 for row in table.rows)
            fits = not measures  # "ID" above fractions is an inner diameter
        else:
            # A plain heading is believed, so that a bad cell under it is an error. One that may also mean a label,
            # such as "Nombre" (name or number), must have numbers below it.
            fits = (rank.bare and rank.spelled and "label" not in each.roles) or _has_numbers(table, place)
            fits = fits or (rank.bare and len(table.headings) <= 2 and "label" not in each.roles)
        found += [place] * fits
    return found


def no_size(table: Table, taken: set[int]) -> InputError:
    """Its advice names only a column that may be a size: no count, coordinate or side of a box."""
    names = table.header or (table.titles or table.rows)[-1]
    cause = f"{quote(table.name)} has no size column among {', '.join(map(quote, islice(names.filled, 8)))}"
    if table.header is None and table.rows:  # the words above the numbers are a header that we do not know
        return Ambiguous(cause, "give {} or {}", "column", "diameter", "radius")
    rows = table.rows or table.titles
    free = [place for place in names.places if place not in taken and _may_be_the_size(table, rows, place)]
    if not free or (table.header is None and len(free) > 1):
        return InputError(f"{cause}; head one 'diameter' or 'radius', or for boxes two 'length' and 'width'")
    known = {place: table.headings[place].meanings if table.header else frozenset() for place in free}
    likely, meanings = max(known.items(), key=lambda each: (bool(each[1] & {"size", "outer"}), "inner" not in each[1]))
    cause += f". The likeliest is {table.title_of(likely)}"
    cause += ", though it does not seem to be the outer size" * (not meanings.isdisjoint({"inner", "elsewhere"}))
    roles = ("area",) * ("area" in meanings) + ("diameter", "radius")
    advice = "give " + " or ".join("{}" for _ in roles)
    return Ambiguous(cause, advice, "column", *(f"{role}={table.choice_of(likely)}" for role in roles))


def radius_from(role: str, size: float) -> float:
    return size if role == "radius" else size / 2 if role == "diameter" else math.sqrt(size / math.pi)


def counts_up(rows: list[Row], place: int, least: int = 2) -> bool:
    """Whether a column of at least so many rows runs 1, 2, 3… or 0, 1, 2…"""
    values = [rough_number(row.cell(place)) for row in rows]
    return len(values) >= least and values[0] in (0, 1) and values == [values[0] + k for k in range(len(values))]


def _may_be_the_size(table: Table, rows: list[Row], place: int) -> bool:
    each = table.headings[place] if table.header else heading("")
    is_side = each.name in BOX_SIDES and len(BOX_SIDES.intersection(table.names)) > 1
    numbers = _has_numbers(table, place) if table.header else is_figure(rows[-1].cell(place))
    is_about_size = not each.meanings.isdisjoint({*SIZES, "size", "outer", "inner"})
    if table.header and not is_about_size:  # a word that we do not know may be anything, if it is not the only figure
        others = (k for k, other in enumerate(table.headings) if k != place and not other.roles)
        numbers &= "elsewhere" not in each.meanings and not any(
            _has_numbers(table, k) and not counts_up(rows, k) for k in others
        )
    return numbers and each.meanings.isdisjoint(NO_SIZE) and not (is_side or each.axis or counts_up(rows, place, 3))


def _place_of(table: Table, role: str, name: str) -> int:
    texts = [table.header.text(place) for place in range(len(table.headings))] if table.header else []
    found = [place for place, text in enumerate(texts) if text == name]
    found = found or [place for place, each in enumerate(table.names) if each == heading(name).name != ""]
    if len(found) > 1 and not _are_alike(table, *found[:2]):
        cause = f"{quote(table.name)} has several columns {quote(name)}"
        raise Ambiguous(cause, "give its number, as in {}", "column", f"{role}={found[0] + 1}")
    width = max((len(row.cells) for row in table.rows or table.titles), default=0)
    if not found and not (name.isascii() and name.isdigit() and len(name) < 9 and 0 < int(name) <= width):
        raise InputError(f"{quote(table.name)} has no column {quote(name)}")
    return found[0] if found else int(name) - 1


def _best(table: Table, role: str, found: list[int]) -> int:
    if role == "label":
        return min(found, key=lambda place: table.headings[place].label_order)
    found = [place for place in found if _has_numbers(table, place)] or found
    top = max(table.headings[place].roles[role] for place in found)
    best, *equals = (place for place in found if table.headings[place].roles[role] == top)
    if (
        table.header
        and {table.header.text(place).split()[0] for place in (best, *equals)} == {"d", "D"}
        and len(equals) == 1
    ):
        bore, outside = (best, equals[0]) if table.header.text(best)[0] == "d" else (equals[0], best)
        if not any(rough_number(row.cell(bore)) >= rough_number(row.cell(outside)) for row in table.rows):
            return outside  # as in a catalogue of bearings
    if rival := next((place for place in equals if not _are_alike(table, best, place)), None):
        assert table.header
        cause = f"{table.where(table.header)}: {table.title_of(best)} and {table.title_of(rival)} both give the {role}"
        choices = (f"{role}={table.choice_of(place)}" for place in (best, rival))
        raise Ambiguous(cause, "choose with {} or {}", "column", *choices)
    return best


def _are_alike(table: Table, first: int, second: int) -> bool:
    """Whether two columns say the same, perhaps in different units."""
    a, b = table.headings[first].unit, table.headings[second].unit
    if a is None or b is None or a == b:
        return all(row.cell(first) == row.cell(second) for row in table.rows)
    pairs = ((rough_number(row.cell(first)), rough_number(row.cell(second))) for row in table.rows)
    return all(
        math.isclose(x * a.size, y * b.size, rel_tol=ROUNDING) or (math.isnan(x) and math.isnan(y)) for x, y in pairs
    )


def _is_outranked(table: Table, role: str, places: dict[str, int]) -> bool:
    """Sizes that are equally clear must agree, and one may fill the gaps of another. A less clear one is left out."""
    if role not in SIZES:
        return False
    own = table.headings[places[role]].roles[role]
    for other in (each for each in ("radius", "diameter") if each != role and each in places):
        rank = table.headings[places[other]].roles[other]
        given = [row for row in table.rows if is_figure(row.cell(places[role]))]
        fills_a_gap = any(row.cell(places[other]) == "" for row in given)
        if role == "area" and (not own.spelled or rank.outer or not fills_a_gap):
            return True  # "A" may be amperes, and an area beside a size a cross-section or a surface
        clearer = rank.spelled > own.spelled or (rank.spelled == own.spelled and rank[1:5] > own[1:5] and not own.bare)
        if role != "area" and clearer and all(row.cell(places[other]) != "" for row in given[:1]):
            return True
    return False


def _has_numbers(table: Table, place: int) -> bool:
    cells = [row.cell(place) for row in table.rows if row.cell(place) != "" or (row.line, place) in table.unreadable]
    numbers = sum(cell == "" or is_figure(cell) or bool(CELL_ERROR.match(cell)) for cell in cells)
    return not table.rows or 2 * numbers >= max(len(cells), 1)
