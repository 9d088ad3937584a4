"""A design's life: changing a layout, drawing it for a review, and scripting that."""

import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import ezdxf
import numpy as np
import pytest

import qpas
from qpas.formats.writing.drawing.plan import Plans
from qpas.formats.writing.drawing.shapes import ORANGE, Line, Text
from qpas.problem.instance import Instance

from support import SEED, command, manual_page, stored

DECKS, ROOT = Path(__file__).parent / "decks", Path(__file__).parents[2]
WEIGHT = "mass=Weight in air (kg/m)"
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="no pdftotext")


def text_of(pdf):
    return subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True)


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def duct(tmp_path_factory):
    folder = tmp_path_factory.mktemp("duct")
    targets = [word for kind in ("json", "csv", "svg", "pdf", "dxf") for word in ("--out", f"duct.{kind}")]
    options = "--column", WEIGHT, "--radius", 60, "--seconds", 60, "--seed", SEED
    return folder, command("solve", DECKS / "umbilical.csv", *options, *targets, cwd=folder)


def test_the_container_that_was_asked_for_is_kept_drawn_and_filled(duct):
    folder, done = duct
    layout, rows = json.loads((folder / "duct.json").read_text()), rows_of(folder / "duct.csv")
    assert (layout["format"], layout["container"], rows[0]["container"]) == (1, 60, "60.0")
    assert layout["R0"] == pytest.approx(max(np.hypot(d["x"], d["y"]) + d["radius"] for d in layout["discs"]))
    assert layout["R0"] < 60 == ezdxf.readfile(folder / "duct.dxf").query("CIRCLE[layer=='CONTAINER']")[0].dxf.radius
    fill = f"{sum(disc['radius'] ** 2 for disc in layout['discs']) / 3600:.1%}"
    assert all(each in done.stdout for each in (fill, "120 mm", "12.81 kg/m", "(kg/m)·mm²"))
    assert f"container radius 60 mm;  fill {fill}" in (folder / "duct.svg").read_text()
    for name in "duct.json", "duct.csv":
        assert "Warning" not in command("verify", name, cwd=folder).stderr
        assert (qpas.load(folder / name).container, qpas.load(folder / name).radius) == (60, layout["R0"])


def test_a_part_has_one_number_in_the_picture_the_dxf_and_the_csv(duct):
    folder, _ = duct
    places = {
        row["number"]: (float(row["x"]), float(row["y"]), float(row["radius"])) for row in rows_of(folder / "duct.csv")
    }
    in_dxf = ezdxf.readfile(folder / "duct.dxf").query("TEXT[layer=='NUMBERS']")
    in_svg = re.findall(r'x="(\S+)" y="(\S+)" [^>]*"bold">(\d+)<', (folder / "duct.svg").read_text())
    for found in (
        {text.dxf.text: text.dxf.align_point.vec2 for text in in_dxf},
        {number: (0.06 * float(x), -0.06 * float(y)) for x, y, number in in_svg},
    ):
        assert sorted(map(int, found)) == list(range(1, 20))
        assert all(np.hypot(x - places[k][0], y - places[k][1]) < places[k][2] for k, (x, y) in found.items())


@needs_poppler
def test_the_sheet_has_every_part_and_the_margins_that_verify_prints(duct):
    folder, _ = duct
    text = text_of(folder / "duct.pdf")
    for row in rows_of(folder / "duct.csv"):
        cells = (
            row["number"],
            f"{row['label']}: {row['description']}",
            f"{float(row['x']):z.4f}",
            f"{float(row['y']):z.4f}",
        )
        assert re.search(r".*".join(map(re.escape, cells)), text), cells
    margin = f"{60 - float(row['R0']):.4f}".rstrip("0")
    for output in text, command("verify", "duct.json", cwd=folder).stdout:
        assert re.search(rf"gap to the wall.*≥ 0 mm +{margin} mm +{margin} mm +kept", output)
    assert all(each in text for each in ("Layout of umbilical", "x (mm)", "mass (kg/m)", "moment of inertia"))


@needs_poppler
def test_a_long_table_goes_on_and_a_character_without_a_font_gets_a_warning(tmp_path):
    labels = ["Насос $x^$ " + "long words " * 15, "\U00013000\U0001e900\U00016fe1", *["pin"] * 88]
    layout = qpas.Layout(Instance.of([1] * 90, labels=labels).under(False), np.mgrid[:27:3, :30:3].reshape(2, -1).T, 40)
    with pytest.warns(UserWarning, match="no installed font has"):
        layout.save(tmp_path / "a.pdf", title="Issue B")
    pages = text_of(tmp_path / "a.pdf").split("\f")[:-1]
    assert ["Issue B" in page and ("diameter" in page) for page in pages] == [True] * 3
    assert re.search(r"90 +pin", pages[-1])
    assert "Насос $x^$ long words" in pages[1]


def edited(folder, change):
    rows = change(rows_of(folder / "duct.csv"))
    with (folder / "edited.csv").open("w", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return command(
        "draw", "edited.csv", "--no-balance", "--out", "e.svg", "--out", "e.dxf", "--out", "e.json", cwd=folder
    )


def test_draw_marks_what_an_edit_made_illegal(duct):
    folder, _ = duct
    said = edited(
        folder, lambda rows: [rows[0] | {"x": "80", "y": "0"}, *rows[1:-1], rows[-2] | {"number": "19"}]
    ).stderr
    assert re.search(r"Warning: .* illegal; discs 18 .* and 19 .* overlap", said)
    assert "crosses the wall by 35.7" in said
    picture = (folder / "e.svg").read_text()
    assert sorted(re.findall(r'fill="#f6b3ad"[^>]*><title>(\d+)', picture)) == ["1", "18", "19"]
    assert "ILLEGAL" in picture
    assert len(ezdxf.readfile(folder / "e.dxf").query("ARC[layer=='ILLEGAL']")) == 3


def test_draw_keeps_the_numbers_of_a_sorted_file_and_works_out_r0_again(duct):
    folder, _ = duct
    assert "Warning" not in edited(folder, lambda rows: rows[::-1]).stderr
    assert qpas.load(folder / "e.json").centers.tolist() == qpas.load(folder / "duct.json").centers.tolist()
    assert "out of date" in edited(folder, lambda rows: [row | {"R0": "20"} for row in rows]).stderr
    assert "R0 is out of date" in command("verify", "edited.csv", cwd=folder, status=1).stdout
    command("verify", "e.json", cwd=folder)


def test_no_separation_runs_through_a_label():
    row = Instance.of([1] * 5, labels=["a long label"] * 5).with_rules(apart={(0, 4): 3})
    shapes = Plans(qpas.Layout(row, np.array([(x, 0.0) for x in range(-4, 5, 2)]), 5)).view(range(5)).shapes
    lines = [shape.points for shape in shapes if isinstance(shape, Line) and shape.style.edge == ORANGE]
    points = np.concatenate([np.linspace(*ends, 50)[1:-1] for ends in lines])
    assert len(lines) > 2
    for box in (shape.box for shape in shapes if isinstance(shape, Text)):
        assert not ((points > box[:2]) & (points < box[2:])).all(axis=1).any()


def test_a_change_is_accounted_for_drawn_and_kept_in_the_file(duct):
    folder, _ = duct
    parts = (DECKS / "umbilical.csv").read_text().replace("14.0,2", "14.0,3").replace("12.5,3", "12.5,2")
    (folder / "new.csv").write_text(parts.replace("31.4", "33"))
    options = "--column", WEIGHT, "--start", "duct.csv", "--radius", 60, "--minimise", "movement", "--seconds", 0.3
    said = command("solve", "new.csv", *options, "--out", "moved.csv", "--out", "moved.svg", cwd=folder).stderr
    assert re.search(r"18 parts matched; 1 added: no\. 19 .*Fibre.*1 removed: no\. 12 .*Chem.*1 resized: no\. 1 ", said)
    assert "old place and move" in (folder / "moved.svg").read_text()
    old, new = qpas.load(folder / "duct.json"), qpas.load(folder / "moved.csv")
    assert new.movement == pytest.approx(np.sum((np.delete(old.centers, 11, axis=0) - new.centers[:-1]) ** 2))


def test_a_start_in_another_unit_is_converted_and_a_stranger_is_refused(tmp_path):
    (tmp_path / "old.csv").write_text("label,radius (cm),x,y,clearance\na,1,-1.5,0,1\nb,1,1.5,0,1")
    (tmp_path / "new.csv").write_text("label,radius (mm)\nb,10\na,10")
    start = qpas.load(tmp_path / "old.csv")
    with pytest.warns(UserWarning, match="the start kept a clearance"):
        layout = qpas.solve(qpas.read(tmp_path / "new.csv"), start=start, radius=30, minimise="movement")
    assert layout.centers.tolist() == [[15, 0], [-15, 0]]
    with pytest.raises(qpas.InputError, match="matched by label"):
        qpas.solve([10], labels=["c"], start=start)


def test_a_load_that_cannot_be_balanced_gets_its_cause_and_its_trim_mass(tmp_path):
    solve = "solve", DECKS / "heavy-workpiece.csv", "--radius", 300
    assert re.search("cause is balance.*--minimise imbalance", command(*solve, cwd=tmp_path, status=1).stderr)
    (tmp_path / "a.csv").write_text("radius (mm),mass (kg),fixed_x,fixed_y\n1,3,0,2\n1,1,,")
    said = command(
        "solve", "a.csv", "--radius", 5, "--minimise", "imbalance", "--seconds", 0.5, "--out", "a.json", cwd=tmp_path
    )
    assert re.search(r"trim moment +2 kg·mm, at 270°.*\ntrim mass +0.4 kg at the wall", said.stdout)
    assert "The static imbalance is 2" in command("verify", "a.json", cwd=tmp_path).stdout


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_zones_may_overlap_and_cross_the_rim_and_such_a_file_says_format_2(tmp_path, kind):
    layout = qpas.solve(qpas.read(DECKS / "cable-slot.csv"), radius=300, seconds=60, seed=SEED)
    assert (layout.fit, layout.centers.shape, layout.radius < 300) == ("fits", (5, 2), True)
    layout.save(path := tmp_path / f"a.{kind}")
    assert int((json.loads(path.read_text()) if kind == "json" else rows_of(path)[0])["format"]) == 2
    assert "gap to a keep-out zone" in command("verify", path, cwd=tmp_path).stdout
    assert qpas.read(path).digest == layout.instance.digest
    qpas.solve([1] * 6, keep_out=[(0, 0, 1)], radius=4, seconds=60).save(tmp_path / "b.json")
    assert json.loads((tmp_path / "b.json").read_text())["format"] == 1


def test_a_zone_with_a_mass_is_structure_and_a_part_can_keep_away_from_it(tmp_path):
    (tmp_path / "a.csv").write_text(
        "name,r,mass,fixed_x,fixed_y,keep_out,away_from,away_by\nlug,1,1,6,0,Yes,,\nb,1,2,,,no,lug,1"
    )
    layout = qpas.solve(qpas.read(tmp_path / "a.csv"), evaluations=20_000, seed=SEED)
    assert (layout.centers.tolist(), layout.radius) == (
        [[pytest.approx(-3), pytest.approx(0, abs=1e-9)]],
        pytest.approx(4),
    )
    assert (layout.inertia, layout.lower_bound) == (pytest.approx(36.5 + 19), pytest.approx(4))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,0,0,maybe,\n1,,,,", "line 2: keep_out must be yes or no"),
        ("1,,,yes,\n1,,,,", "line 2: a keep-out zone needs its fixed_x"),
        ("1,0,0,yes,3\n1,,,,", "takes no min_offset"),
        ("1,0,0,yes,", "only keep-out zones"),
    ],
)
def test_a_bad_zone_is_refused(tmp_path, rows, cause):
    assert (
        cause
        in command("solve", "-", cwd=tmp_path, input=f"r,fixed_x,fixed_y,keep_out,min_offset\n{rows}", status=2).stderr
    )


def test_the_library_words_its_advice_as_arguments(tmp_path):
    with pytest.raises(qpas.InputError, match=re.escape("column='mass=Weight in air (kg/m)'")):
        qpas.read(DECKS / "umbilical.csv")
    assert qpas.read(DECKS / "umbilical.csv", column={"mass": 5}).masses[0] == 2.1
    with pytest.raises(qpas.InputError, match="unknown reading option 'shet'"):
        qpas.read(DECKS / "umbilical.csv", shet=1)
    (tmp_path / "a.csv").write_text("r,x,y,R0\n1,0,0,2\n1,1,0,2")
    with pytest.warns(UserWarning, match="illegal; discs 1 and 2 overlap"):
        assert qpas.load(tmp_path / "a.csv")._repr_svg_().startswith("<svg")


def test_more_of_a_part_keep_its_rules():
    parts = Instance.of([1, 1, 2], labels=list("aab")).with_zones([(9, 0, 1)])
    more = parts.with_rules(offsets={1: (2, 7)}, apart={(0, 1): 3, (1, 2): 4, (1, 3): 5}).with_more("a", 2)
    assert (more.labels, more.rules.keep_out) == ((*"aabaa", "zone 1"), {5: (9, 0)})
    assert more.rules.offsets == dict.fromkeys([1, 3, 4], (2, 7))
    assert {pair: gap for pair, gap in more.rules.apart.items() if 4 in pair} == {
        (0, 4): 3,
        (1, 4): 3,
        (2, 4): 4,
        (3, 4): 3,
        (4, 5): 5,
    }


def test_more_of_a_lone_part_keep_away_from_their_own_kind(tmp_path):
    (tmp_path / "a.csv").write_text("label,radius,away_from,away_by\nhot,1,hot,5\ncold,1,,")
    assert qpas.read(tmp_path / "a.csv").with_more("hot", 2).rules.apart == {(0, 2): 5, (0, 3): 5, (2, 3): 5}


def test_a_start_matches_pins_and_masses_in_other_units(tmp_path):
    (tmp_path / "old.csv").write_text("label,r,mass (kg),x,y,fixed_x,fixed_y\nt,1,9,0,3,,\nt,1,1,0,0,,\nt,1,1,5,0,5,0")
    (tmp_path / "new.csv").write_text("label,r,mass (g),fixed_x,fixed_y\nt,1,1000,5,0\nt,1,1000,,")
    options = {"radius": 8, "minimise": "movement", "balance": False, "evaluations": 9}
    with pytest.warns(UserWarning, match="illegal; the centroid"):
        layout = qpas.solve(qpas.read(tmp_path / "new.csv"), start=qpas.load(tmp_path / "old.csv"), **options)
    assert (layout.movement, layout.centers.tolist()) == (0, [[5, 0], [0, 0]])


@pytest.mark.parametrize(("radius", "legal"), [(4, False), (6, True)])
def test_a_radius_takes_the_place_of_a_decks(tmp_path, radius, legal):
    (tmp_path / "a.csv").write_text("r,x,y,R0,deck_radius,container\n1,4,0,5,5,5")
    command("draw", "a.csv", "--radius", radius, "--out", "b.json", cwd=tmp_path)
    saved = json.loads((tmp_path / "b.json").read_text())
    assert (saved["R0"], saved["container"], saved["deck_radius"]) == (5, radius, radius)
    assert ("BROKEN" not in command("verify", "b.json", cwd=tmp_path, status=int(not legal)).stdout) == legal


def test_the_manuals_trade_study_runs(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    code = re.search(r"```python\n(.*?)```", manual_page("changes"), re.DOTALL)[1]
    exec(code.replace("seconds=2", "evaluations=60_000"))
    assert "5 more fit" in capsys.readouterr().out
    assert len(qpas.load("fullest.json").centers) > 17


def test_a_sweep_takes_a_start_and_a_score_of_zero_and_reruns_when_the_start_changes(tmp_path):
    (tmp_path / "a.csv").write_text("r,qty\n1,2")
    sweep = "run -m instance=a.csv solver=fast,slsqp,qpas start=1.10 minimise=movement radius=3 evaluations=3000 seed=0"
    for x, movement in (1, 0), (0.5, 0.5):
        (tmp_path / "1.10").write_text(f"r,x,y\n1,{x},0\n1,{-x},0")
        done = command(*sweep.split(), "hydra/launcher=basic", cwd=tmp_path)
        assert "cannot honour movement, start" in done.stdout + done.stderr
        assert "Mean movement at the end of the budget" in done.stdout
        assert [run.metrics["movement"] for run in stored(tmp_path)[-2:]] == pytest.approx([movement] * 2, abs=1e-6)
    command("export", "--sweep", "latest", "--out", "a.zip", cwd=tmp_path)
    command("verify", "a.zip", cwd=tmp_path)
    command("import", "a.zip", "--to", "copy", "--tracking-uri", "sqlite:///other.db", cwd=tmp_path)
    assert (tmp_path / "copy/1.10").read_text() == (tmp_path / "1.10").read_text()
