"""Layouts as other people publish them, and our own as input."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import qpas
from qpas.errors import InputError
from qpas.formats.reading.discs import read_discs
from qpas.formats.reading.layouts import read_claim
from qpas.formats.writing.layout_csv import to_csv
from qpas.formats.writing.writers import MODULES, write_layout
from qpas.problem.bounds import ring_layout
from qpas.problem.enclosing import own_centre
from qpas.problem.instance import Instance
from qpas.problem.verify import faults, needed_radius

from decks import random_deck
from saved_forms import delimited, markdown, xlsx
from support import SEED, command


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def objects(keys, discs):
    return [dict(zip(keys.split(), disc, strict=True)) for disc in discs]


# From the container's radius and each disc's [x, y, radius]: the file, and the options that it needs.
FORMS = {
    "ours": lambda R, discs: json.dumps({"R0": R, "discs": objects("x y radius", discs)}),
    "objects": lambda R, discs: json.dumps({"container_radius": R, "circles": objects("x y r", discs)}),
    "nested": lambda R, discs: json.dumps(
        {"result": {"container": {"diameter": 2 * R}, "items": [{"center": d[:2], "radius": d[2]} for d in discs]}}
    ),
    "moved container": lambda R, discs: json.dumps(
        {"container": {"x": 8, "y": -4, "r": R}, "circles": [[x + 8, y - 4, r] for x, y, r in discs]}
    ),
    "triples": lambda R, discs: json.dumps({"radius": R, "circles": discs}),
    "triples alone": lambda R, discs: (json.dumps(discs), {"radius": R}),
    "parallel": lambda R, discs: json.dumps({"R": R} | dict(zip("xyr", np.transpose(discs).tolist(), strict=True))),
    "centres and radii": lambda R, discs: json.dumps(
        {"centers": [d[:2] for d in discs], "radii": [d[2] for d in discs], "enclosing_radius": R}
    ),
    "pck": lambda R, discs: f"{R}\nX. Lai and Y. A. Packer\n{lines(discs)}",
    "pac": lambda R, discs: f"#CONTAINER Circle 1 {R} 0 0 #CONTENT Circle {len(discs)} {lines(np.roll(discs, 1, 1))}",
    "radius first": lambda R, discs: f"{len(discs)} {R}\n{lines([r, x, y] for x, y, r in discs)}",
    "index first": lambda R, discs: f"# container radius = {R}\n{lines([k, *d] for k, d in enumerate(discs, 1))}",
    "a column": lambda R, discs: delimited([["cx", "cy", "r", "container radius"], *([*d, R] for d in discs)]),
    "a title in cm": lambda R, discs: delimited([[f"Duct diameter: {R / 5} cm"], [], ["x", "y", "r (mm)"], *discs]),
    "a workbook": lambda R, discs: xlsx([["R0", R], [], ["Centre X", "Centre Y", "Radius"], *discs]),
    "Markdown": lambda R, discs: (markdown([["x", "y", "radius"], *discs]), {"radius": R}),
}
EQUAL_FORMS = {
    "Packomania": lambda R, discs: (lines([k, *d[:2]] for k, d in enumerate(discs, 1)), {"radius": R}),
    "count and container": lambda R, discs: f"{len(discs)} {R}\n{lines(d[:2] for d in discs)}",
    "points": lambda R, discs: json.dumps({"container": {"radius": R}, "points": [d[:2] for d in discs]}),
}


def claim_of(form, radius, centers, radii):
    content = (FORMS | EQUAL_FORMS)[form](radius, np.column_stack([centers, radii]).tolist())
    content, options = content if isinstance(content, tuple) else (content, {})
    options |= {"disc_radius": radii[0]} if form in EQUAL_FORMS else {}
    return read_claim(content.encode() if isinstance(content, str) else content, "layout", **options)


@pytest.mark.parametrize("form", FORMS | EQUAL_FORMS)
def test_a_legal_layout_passes_and_never_with_one_disc_moved_out_or_into_another(form):
    for case in range(12):
        rng = np.random.default_rng([SEED, case])
        n = int(rng.integers(3, 15))
        radii = np.full(n, 0.5) if form in EQUAL_FORMS else rng.uniform(0.2, 3, n) if case else np.arange(1.0, n + 1)
        instance = Instance.of(radii).under(balance=False)
        centers = 1.001 * ring_layout(instance)
        radius = 1.001 * needed_radius(instance, centers)
        claim = claim_of(form, radius, centers, radii)
        layout = claim.layout
        assert (claim.has_container, layout.radius) == (True, pytest.approx(radius))
        assert np.column_stack([layout.centers, layout.instance.radii]) == pytest.approx(
            np.column_stack([centers, radii])
        )
        assert not faults(layout.instance, layout.centers, layout.radius)
        disc, other = rng.choice(n, 2, replace=False)
        angle, depth = rng.uniform(0, 7), radii.min() * 10 ** rng.uniform(-9, 0)
        way = np.array([np.cos(angle), np.sin(angle)])
        for place in (radius - radii[disc] + depth) * way, centers[other] + (radii[disc] + radii[other] - depth) * way:
            moved = centers.copy()
            moved[disc] = place
            layout = claim_of(form, radius, moved, radii).layout
            assert faults(layout.instance, layout.centers, layout.radius)


PAIR = "-2 0 1\n1 0 2\n"
LOPSIDED = {"R0": 10, "max_imbalance": 1, "discs": objects("radius mass x y", [(1, 100, 5, 0), (1, 1, 0, 0)])}


def beside(**keys):
    return json.dumps(keys | {"circles": [[-2, 0, 1], [1, 0, 2]]})


@pytest.mark.parametrize(
    ("content", "options", "status", "said"),
    [
        (PAIR, "", 0, "columns are taken as x, y, radius.*No container was checked.*radius of 3.0"),
        (PAIR, "--radius 2.5", 1, "crosses the wall by 0.5"),
        ("3\nsigned\n" + PAIR + "-1.5 1.75 0.5", "", 0, "Legal, exactly: 3 discs in R0 = 3.0"),
        ("2\n" + PAIR, "", 0, "Warning: .*read as the count.*--radius 2"),
        ("2.5\n" + PAIR, "--radius 3", 0, "Warning: .*states a container of 2.5"),
        (PAIR + "4 4\n9 9 1", "", 2, "line 3: it is not like the other discs"),
        ("5 5 1\n9 5 2", "", 0, "Warning: .*order of its columns is in doubt, and was taken as x, y, radius"),
        ("5 5 1\n9 5 2", "--column radius=1", 1, "overlap"),
        ("1 -0.5 0\n2 0.5 0", "", 2, "--disc-radius.*--radius"),
        ("1 -0.5 0\n2 0.5 0", "--disc-radius 0.5 --radius 1", 0, "Legal, exactly: 2 discs in R0 = 1.0"),
        ("x,y,r\n0,0,1", "--disc-radius 2", 2, "leave out --disc-radius"),
        ("index,x,y,radius\n0,9,10,1\n1,10.999,10,1", "", 1, r"overlap by 0.001.*needs 2\.0(000000|\.)"),
        ('{"best": 2.5, "circles": [[-2, 0, 1], [1, 0, 2]]}', "", 0, "Warning: .*'best'.*--radius 2.5"),
        ("x,y,r,R\n-2,0,1,2.5\n1,0,2,2.5", "", 1, "crosses the wall by 0.5"),
        ("radius = 2.5\n" + PAIR, "", 1, "crosses the wall by 0.5"),
        ("Deck 2, rev. B\n\nx,y,r\n-2,0,1\n1,0,2", "", 0, "No container was checked"),
        ('{"discs": [[5, 0, 1]], "containers": [[0, 0, 2]]}', "", 0, "Warning: .*'containers' is left out"),
        ("r;u;v\n1;-2;0", "--column x=u --column y=v", 0, "radius of 3.0"),
        ("x,y,radius,R\n-2,0,1,2.5\n1,0,2,2.5", "", 1, "crosses the wall by 0.5"),
        ("x,y,r,outer_radius\n-2,0,1,2.5\n1,0,2,2.5", "", 1, "crosses the wall by 0.5"),
        ("x,y,r,best\n-2,0,1,2.5\n1,0,2,2.5", "", 0, "Warning: .*--radius 2.5"),
        ("Conduit ID: 5 mm\n" + PAIR, "", 0, "Warning: .*'Conduit ID' is left out.*No container was checked"),
        ("# container: 0 0 2.5\n" + PAIR, "", 0, "Warning: .*give its radius with --radius.*No container"),
        ("# in the unit circle\n" + PAIR, "", 0, "Warning: .*speaks of a unit circle"),
        ("name,x,y,r\ncontainer,0,0,3\na,-2,0,1", "", 1, "Warning: .*'container' is read as a disc"),
        (beside(container={"shape": "square", "size": 5}), "", 0, "Warning: .*square.*No container was checked"),
        (beside(container={"id": 1, "radius": 3}, container_radius_error=1e-9), "", 0, "R0 = 3.0"),
        (beside(container={"radius": 25, "unit": "mm"}, unit="cm"), "", 1, "crosses the wall by 0.5"),
        (beside(container_radius=3, origin=[1, 0]), "", 1, "crosses the wall by 1"),
        (beside(sum_radii=3), "", 0, "No container was checked"),
        (beside(container_area=19.6), "", 0, "Warning: .*give its radius with --radius"),
        ('{"R": 0.9, "r": 0.5, "centers": [[-0.5, 0], [0.5, 0]]}', "", 1, "crosses the wall by 0.1"),
        ("x,y,z,r\n0,0,0,1\n3,0,5,1", "", 0, "Warning: .*'z' is left out, but may be a position"),
        ("x,y,r,qty\n0,0,1,2", "", 0, "Warning: .*'qty' is left out, but may be a quantity"),
        ("x (cm),y (cm),r (mm)\n-1,0,10\n1,0,10", "", 0, "radius of 20.0"),
        (json.dumps(LOPSIDED), "--no-balance", 1, "J = 500"),
        ('{"R0": 2, "max_imbalance": 1, "discs": [[0, 0, 1]]}', "", 0, "Warning: .*max_imbalance is not checked"),
    ],
)  # fmt: skip
def test_verify_says_what_it_took_and_what_it_did_not_check(tmp_path, content, options, status, said):
    done = command("verify", "-", *options.split(), cwd=tmp_path, status=status, input=content)
    assert re.search(said, done.stderr + done.stdout, re.DOTALL), done.stderr + done.stdout


def test_a_layout_s_own_centre_is_that_of_the_least_circle_round_it():
    rng = np.random.default_rng(SEED)
    for n in 1, 2, 3, 40, 2000:
        centers, radii = rng.normal(1000, 5, (n, 2)), rng.uniform(0.1, 3, n)
        centre = own_centre(centers, radii)
        least, *nearby = (
            (np.hypot(*(centers - at).T) + radii).max() for at in [centre, *rng.normal(centre, 1e-4, (50, 2))]
        )
        assert least < min(nearby) + 1e-9


LABELS = "tank, left", "=A1", "'quoted'", 'a "b"', "Total", "#3", "1.50", "α;β|γ", "007", "Réservoir"


def random_layout(case):
    """Its centres are random, since a file must hold any layout."""
    rng = np.random.default_rng([SEED, case])
    deck = random_deck(rng, 6, 14)
    n, ruled = len(deck["radii"]), case % 4 > 0
    instance = Instance.of(deck["radii"] / 3, deck["masses"], rng.choice([*LABELS, "two\nlines"][: 10 + case % 2], n))
    instance = instance.with_rules(deck["fixed"], deck["offsets"], deck["apart"]) if ruled else instance
    objective = {"minimise": "inertia", "radius": 99.5} if ruled and rng.random() < 0.5 else {}
    gaps = rng.choice([0, 5, 1 / 3], 2)
    instance = instance.under(bool(rng.random() < 0.7), *gaps, deck["max_imbalance"] if ruled else None, **objective)
    instance = replace(instance, unit=rng.choice(["", "mm", "in"]), mass_unit=rng.choice(["", "kg", "kg/m"]))
    return qpas.Layout(instance if case else Instance.of(deck["radii"]), rng.normal(0, 9, (n, 2)), 50.25)


def problem_of(instance):
    return instance.digest, instance.rules, instance.balance, instance.clearance, instance.wall_clearance


def read_again(content):
    reading = read_discs(content, "saved")
    return reading.instance.under(**reading.settings), reading.warnings()


@pytest.mark.parametrize("kind", [kind for kind in MODULES if kind in (".json", ".csv", ".pac")])
def test_a_saved_layout_is_the_same_problem_again_unless_its_format_says_what_it_lacks(tmp_path, kind):
    whole = 0
    for case in range(40):
        layout, path = random_layout(case), tmp_path / f"layout{kind}"
        shortfalls = write_layout(layout, path)
        again, warnings = read_again(path.read_bytes())
        units = [(each.unit, each.mass_unit) for each in (again, layout.instance)]
        same = problem_of(again) == problem_of(layout.instance) and units[0] == units[1]
        assert (same, warnings) == (not shortfalls, [])
        claim = read_claim(path.read_bytes(), "saved")
        assert (claim.layout.centers.tolist(), claim.layout.radius, claim.doubts) == (
            layout.centers.tolist(),
            50.25,
            (),
        )
        whole += same
    assert whole >= {".json": 40, ".csv": 20, ".pac": 1}[kind]


def test_a_csv_with_fifteen_thousand_separations_on_one_disc_opens_again():
    instance = Instance.of(np.ones(15_001)).with_rules(apart={(0, k): 1 / 3 for k in range(1, 15_001)})
    content = to_csv(qpas.Layout(instance, np.zeros((15_001, 2)), 9.0)).encode()
    assert read_again(content)[0].rules == instance.rules


DECK_LIST = [
    ["Part", "Diameter (mm)", "Mass (kg)", "Qty", "fixed_x", "fixed_y", "min_offset", "away_from", "away_by"],
    ["Säule", 200.5, 0, 1, 0, 0, "", "", ""],
    ["Wheel one", 120.25, 4.5, 2, "", "", 150.5, "Säule", 12.5],
    ["Tank", 1250, 12, 1, "", "", "", "", ""],
]


def saved_otherwise(rows, rng):
    separator, case = rng.choice(list(",;\t|")), rng.choice([str, str.upper, str.lower, str.title])
    rows = [[case(cell) for cell in rows[0]], *([str(cell) for cell in row] for row in rows[1:])]
    rows = [[case(cell) if cell in ("false", "inertia") else cell for cell in row] for row in rows]
    if separator != "," and rng.random() < 0.5:
        rows = [[re.sub(r"^(-?\d+)\.(?=\d)", r"\1,", cell) for cell in row] for row in rows]
    titles = [[["Deck 2, rev. B"]], [["Layout of 12 March"], []], [["# exported"]], []][rng.integers(4)]
    text = delimited([*titles, *rows], separator).replace("\r\n", "\n").replace("\n", rng.choice(["\n", "\r\n"]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_a_deck_list_and_a_layout_saved_in_other_ways_are_never_misread_in_silence():
    listed = read_again(delimited(DECK_LIST).encode())[0]
    deck = listed.under(True, 5, 0.5, 20.5, "inertia", 2000.5)
    layouts = [
        qpas.Layout(each, np.random.default_rng(SEED).normal(0, 99, (4, 2)), 1999.25)
        for each in (deck, listed.under(False))
    ]
    right = 0
    for case in range(150):
        rng, layout = np.random.default_rng([SEED, case]), layouts[case % 2]
        rows = [line.split(",") for line in to_csv(layout).lstrip("\ufeff").splitlines()]
        try:
            found, warnings = read_again(saved_otherwise(DECK_LIST, rng))
            again, more = read_again(content := saved_otherwise(rows, rng))
            claim = read_claim(content, "saved")
        except InputError:
            continue
        checks = [
            (problem_of(found) == problem_of(listed), warnings),
            (problem_of(again) == problem_of(layout.instance), more),
            (problem_of(claim.layout.instance) == problem_of(layout.instance), claim.doubts),
            ((claim.layout.centers.tolist(), claim.layout.radius) == (layout.centers.tolist(), 1999.25), claim.doubts),
        ]
        assert all(same or warned for same, warned in checks), (checks, content)
        right += all(same for same, _ in checks)
    assert right >= 140


def test_solving_a_saved_layout_keeps_its_settings_and_a_sweep_says_where_it_does_not(tmp_path):
    (tmp_path / "a.csv").write_text("OD (mm),mass (kg),qty\n10,1,3\n6,2,2")
    quick = "--seconds", 0.2, "--jobs", 1
    first = "--clearance 5 --no-balance --radius 40 --minimise inertia --out b.csv --out b.pac"
    assert (
        "a .pac file cannot hold the masses" in command("solve", "a.csv", *first.split(), *quick, cwd=tmp_path).stderr
    )

    def again(*options):
        done = command("solve", "b.csv", "--json", *options, *quick, cwd=tmp_path)
        saved = json.loads(done.stdout)
        return [saved.get(key) for key in ("clearance", "balance", "deck_radius", "unit", "mass_unit")], done.stderr

    kept, told = again()
    assert kept == [5, False, 40, "mm", "kg"]
    assert "Kept from the saved layout: clearance 5" in told
    assert "Warning" not in told
    kept, told = again("--clearance", 0, "--balance", "--minimise", "radius")
    assert kept == [0, True, None, "mm", "kg"]
    assert "clearance 5 becomes 0" in told
    sweep = command("run", "instance=b.csv", "solver=fast", "evaluations=100", cwd=tmp_path)
    assert re.search("^Warning: the config decides.*clearance 5 becomes 0", sweep.stderr, re.MULTILINE)
