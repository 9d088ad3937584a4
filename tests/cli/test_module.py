"""Heights and boxes in parts lists, layout files, drawings and sweeps."""

import json
import math
import re
from collections import Counter
from pathlib import Path

import ezdxf
import pytest

import qpas
from qpas.errors import InputError
from qpas.formats.reading.discs import read_discs

from saved_forms import delimited, markdown, ods, xls, xlsx
from support import SEED, command, stored

EXAMPLE = Path(__file__).parents[2] / "examples/module.csv"
ROWS = [
    ["name", "OD (mm)", "Length (cm)", "Width (cm)", "qty", "Height (cm)", "base_z", "Top z (m)"],
    ["can", 20, 500, "", 2, 3, 10, ""],
    ["box", "", 3, 4, 1, 0.1, "", 0.0103],
    ["lamp", 10, "", "", 1, 2, "", ""],
]


def as_json(rows):
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])


@pytest.mark.parametrize("save", [xlsx, xls, ods, delimited, markdown, as_json])
def test_every_format_gives_heights_bases_and_boxes(save):
    content = save(ROWS)
    reading = read_discs(content.encode() if isinstance(content, str) else content, "parts")
    found = reading.instance
    assert (found.radii.tolist(), found.boxes) == ([10, 10, 25, 5], (None, None, (30, 40), None))
    assert (found.heights.tolist(), found.bases.tolist()) == ([30, 30, 1, 20], [10, 10, 9.3, 0])
    assert ("circle round it, which wastes room" in reading.how, reading.warnings()) == (True, [])


@pytest.mark.parametrize(
    "heading", ["Length (mm),Width (mm),Height (mm)", "L,W,H", "Länge,Breite,Höhe", "长度,宽度,高度"]
)
def test_a_list_of_boxes_needs_no_diameter(heading):
    found = read_discs(f"Part,{heading},Mass\na,250,150,200,14\nb,6,8,1,2".encode(), "boxes").instance
    assert (found.radii.tolist(), found.heights.tolist()) == ([pytest.approx(math.hypot(125, 75)), 5], [200, 1])


@pytest.mark.parametrize("cell", ["", "tbd", "0", "-3", "1,250", "5 kg", "nan", "#N/A", "10-12", "1e999"])
def test_without_bases_an_odd_height_changes_nothing(cell):
    tall = read_discs(f'name,r,height\na,1.5,4\nb,2,"{cell}"\nc,3,"2,5"'.encode(), "parts")
    flat = read_discs(b"name,r\na,1.5\nb,2\nc,3", "parts")
    assert (tall.instance.radii.tolist(), bool(tall.instance.rules), tall.warnings()) == (
        flat.instance.radii.tolist(),
        False,
        [],
    )
    assert "the heights are not used (line " in tall.how


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("r,height,base_z\n1,2,0\n1,,3", "line 3: the part has no height"),
        ("r,height (mm),base_z (m)\n1,100,0\n1,100,0.1", "in m and mm, and the sizes have no unit"),
        ("r,height,base_z,fixed_x,fixed_y,keep_out\n9,,5,0,0,yes\n1,1,0,,,", "line 2: a zone with a z needs a height"),
        ("r,base_z\n1,0\n1,3", "line 2: the part has no height"),
        ("r,height,base_z\n1,2,low", "line 2: 'low' under 'base_z' is not a number"),
        ("r,height,base_z,top_z\n1,2,0,3", "line 2: base_z plus the height is not top_z"),
        ("r,Height,Overall height,base_z\n1,2,3,0", "both give the height"),
        ("name,r,length,width\na,,3,4\nb,,3,\nc,2,,", "line 3: give the radius, or both a length and a width"),
        ("name,length,width\na,3,-4", "line 2: a box's sides must be positive"),
    ],
)
def test_a_bad_height_or_box_is_refused_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause):
        read_discs(text.encode(), "parts")


@pytest.mark.parametrize("heading", ["Base", "zmin", "z0"])
def test_a_column_that_may_be_the_base_gets_a_warning(heading):
    warnings = read_discs(f"r,height,{heading}\n1,2,0\n1,2,2.5".encode(), "parts").warnings()
    assert f"--column base_z={heading}" in warnings[0]


@pytest.mark.parametrize(
    ("row", "is_doubtful"), [(",,3,50,30", False), ("Sum of all,,3,50,30", False), (",,,500,300", True)]
)
def test_a_total_with_a_length_and_a_width_is_no_box(row, is_doubtful):
    reading = read_discs(f"name,diameter,mass,Length,Width\na,10,1,3,3\nb,12,2,5,4\n{row}".encode(), "parts")
    assert (reading.instance.radii.tolist(), bool(reading.warnings())) == ([5, 6], is_doubtful)


def test_a_start_reminds_of_its_max_couple_and_a_missing_height_is_named(tmp_path):
    start = qpas.solve([1], heights=[1], max_couple=0, evaluations=9)
    with pytest.warns(UserWarning, match="the start kept a max_couple of 0"):
        qpas.solve([1], heights=[1], start=start)
    said = command("solve", "-", "--max-couple", 0, cwd=tmp_path, input="r,height\n1,2\n1,", status=2).stderr
    assert re.search("line 3: the part has no height.*\n.*max_couple needs a height", said)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("module")
    targets = [word for kind in ("json", "csv", "svg", "png", "pdf", "dxf") for word in ("--out", f"a.{kind}")]
    options = "--clearance", 10, "--radius", 500, "--max-couple", 0, "--seconds", 60, "--seed", SEED
    return folder, command("solve", EXAMPLE, *options, *targets, cwd=folder)


def test_the_example_spins_true_and_says_what_that_counts(solved):
    said = solved[1].stdout
    assert "Warning" not in solved[1].stderr
    assert re.search(r"centroid \(x, y, z\) +\(0, 0, 572.903\) mm", said)
    assert re.search(r"row z +\(0, 0, \S+\) kg·mm²\ncouple +0 kg·mm².*\nangle of the spin axis +0 rad", said)
    assert "the structure belongs in the list" in said


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_a_module_comes_back_from_its_file(solved, kind):
    folder, _ = solved
    assert re.search(r"couple +≤ 0 kg·mm².* kept", command("verify", f"a.{kind}", cwd=folder).stdout)
    again, listed = qpas.read(folder / f"a.{kind}"), qpas.read(EXAMPLE)
    assert (again.digest, again.boxes, again.rules.max_couple) == (listed.digest, listed.boxes, 0)


def test_verify_sees_a_wrong_couple_and_a_collision_between_levels(solved):
    layout = json.loads((solved[0] / "a.json").read_text())
    assert layout["format"] == 2
    layout["discs"][0]["height"] += 500
    said = command("verify", "-", cwd=solved[0], input=json.dumps(layout), status=1).stdout
    assert all(each in said for each in ("above the max_couple of 0", "the keep-out zone"))


def test_the_drawings_have_a_plan_and_a_layer_for_each_level(solved):
    folder, _ = solved
    picture, drawing = (folder / "a.svg").read_text(), ezdxf.readfile(folder / "a.dxf")
    assert re.findall(r">(level \d|side view)", picture) == [*(f"level {k}" for k in "1234"), "side view"]
    assert "wastes room" in picture
    circles, parts = drawing.query("CIRCLE"), qpas.read(EXAMPLE)
    assert Counter(each.dxf.layer for each in circles) == {f"LEVEL_{k}": 15 for k in "1234"} | {
        "CONTAINER": 1,
        "KEEP_OUT": 3,
    }
    assert [(each.dxf.center.z, each.dxf.thickness) for each in circles[1:]] == list(
        zip(parts.bases, parts.heights, strict=True)
    )
    assert not drawing.audit().has_errors


def test_heights_alone_stay_format_1_and_equal_moments_print_no_angle(tmp_path):
    done = command("solve", "-", "--json", cwd=tmp_path, input=f"r,height\n1,{math.sqrt(3)}")
    assert json.loads(done.stdout)["format"] == 1
    assert re.search("angle of the spin axis +not defined", done.stderr)


def test_a_sweep_takes_max_couple_and_skips_other_solvers(tmp_path):
    (tmp_path / "a.csv").write_text("r,mass,height,base_z\n1,3,1,0\n1,1,1,0\n1,3,1,2\n1,1,1,2")
    keys = "solver=fast,qpas", "max_couple=null,0", "evaluations=60000", "seed=0", "hydra/launcher=basic"
    done = command("run", "-m", "instance=a.csv", *keys, cwd=tmp_path)
    assert "cannot honour levels" in done.stdout + done.stderr
    assert "At evaluations=60000 max_couple=0:" in done.stdout
    found = {run.params.get("max_couple"): (run.metrics["R0"], run.metrics["couple"]) for run in stored(tmp_path)}
    assert found == {None: pytest.approx((2, 4)), "0": pytest.approx((2.5, 0))}
    command("export", "--sweep", "latest", "--out", "a.zip", cwd=tmp_path)
    command("verify", "a.zip", cwd=tmp_path)
