"""`qpas solve` and `qpas verify`, as commands."""

import csv
import json
import math
import signal
import subprocess
import sys
from xml.etree import ElementTree

import ezdxf
import pytest
from PIL import Image

from qpas.formats.reading.discs import load_discs

import naive
from support import QPAS, SEED, background, command

LABELS = ["=1+1 <b>&", "$\\frac{$", "'+é 中", "-5", "\x1b[31m[/red]%%c"]
KINDS = "json", "csv", "svg", "png", "pdf", "dxf", "pac"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    parts = [{"part": label, "diameter (mm)": 20 + 3 * k, "weight": k} for k, label in enumerate(LABELS)]
    (folder / "parts.json").write_text(json.dumps(parts))
    targets = [word for kind in KINDS for word in ("--out", f"layout.{kind}")]
    gaps = "--clearance", 0.7, "--wall-clearance", 0.1
    return folder, command("solve", "parts.json", "--seconds", 0.3, "--seed", SEED, *gaps, *targets, cwd=folder)


def test_it_says_what_it_read_and_found(solved):
    folder, done = solved
    layout = json.loads((folder / "layout.json").read_text())
    assert naive.file_is_legal(layout, clearance=0.7, wall_clearance=0.1)
    assert [disc["label"] for disc in layout["discs"]] == LABELS
    assert all(
        text in done.stdout
        for text in (
            f"R0  {math.ceil(layout['R0'] * 1e4) / 1e4:g} mm",
            "diameter",
            "total mass",
            "centroid",
            "J ",
            "inertia",
            "density",
            "lower bound",
        )
    )
    assert all(text in done.stderr for text in ("Read 5 discs", "diameter from 'diameter (mm)'", "best R0 so far"))


@pytest.mark.parametrize("kind", ["json", "csv", "pac"])
def test_what_it_writes_verifies_and_reads_back(solved, kind):
    folder, _ = solved
    assert command("verify", f"layout.{kind}", cwd=folder).stdout.startswith("Legal, exactly: 5 discs")
    again = load_discs(str(folder / f"layout.{kind}")).instance
    assert again.radii.tolist() == [10, 11.5, 13, 14.5, 16]
    assert kind == "pac" or list(again.labels[:4]) == LABELS[:4]


def test_labels_stay_text_in_every_format(solved):
    folder, _ = solved
    rows = list(csv.reader((folder / "layout.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert rows[1][0] == "'=1+1 <b>&"
    texts = [text.text for text in ElementTree.parse(folder / "layout.svg").iter("{http://www.w3.org/2000/svg}text")]
    assert set(LABELS[:4]) <= set(texts)
    assert Image.open(folder / "layout.png").width == 1400  # maths mode would have failed on the second label
    assert (folder / "layout.pdf").read_bytes().startswith(b"%PDF")


def test_the_drawing_has_one_circle_a_disc_and_the_container(solved):
    folder, _ = solved
    layout, drawing = json.loads((folder / "layout.json").read_text()), ezdxf.readfile(folder / "layout.dxf")
    circles = [(each.dxf.radius, each.dxf.center.x, each.dxf.center.y) for each in drawing.modelspace().query("CIRCLE")]
    assert circles == [(layout["R0"], 0, 0), *((disc["radius"], disc["x"], disc["y"]) for disc in layout["discs"])]
    assert drawing.units == ezdxf.units.MM
    assert not drawing.audit().has_errors


def test_json_goes_alone_to_standard_output_from_standard_input(tmp_path):
    done = command("solve", "-", "--json", "--no-balance", "--out", "free.csv", cwd=tmp_path, input="0.5\n2\n")
    assert json.loads(done.stdout)["R0"] == pytest.approx(2.5)
    for layout in "-", "free.csv":
        assert "Balance was not checked" in command("verify", layout, cwd=tmp_path, input=done.stdout).stdout


@pytest.mark.parametrize(
    ("radius", "status", "answer"), [(4, 0, "discs fit"), (3.2, 1, "not found in time"), (2.9, 1, "cannot fit")]
)
def test_the_answer_to_whether_they_fit(tmp_path, radius, status, answer):
    seconds = 60 if status == 0 else 0.3  # a fit ends the search, so a slow machine may take its time
    options = "--radius", radius, "--seconds", seconds, "--seed", SEED
    assert answer in command("solve", "equal-8", *options, cwd=tmp_path, status=status).stdout


@pytest.mark.parametrize(
    ("target", "cause"), [("a.docx", "choose from"), ("no/a.svg", "cannot write"), ("in.csv", "is the input")]
)
def test_a_bad_target_is_refused_before_the_search(tmp_path, target, cause):
    (tmp_path / "in.csv").write_text("1\n2\n3\n4\n5\n6")
    assert (
        cause
        in command("solve", "in.csv", "--seconds", 1e6, "--out", target, cwd=tmp_path, status=2, timeout=60).stderr
    )
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_ctrl_c_writes_the_best_layout_so_far(tmp_path):
    with background(
        [*QPAS, "solve", "linear-50", "--seconds", 1e6, "--out", "a.json"], tmp_path, stderr=subprocess.PIPE
    ) as process:
        next(line for line in process.stderr if "best R0" in line)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert naive.file_is_legal(json.loads((tmp_path / "a.json").read_text()))


def test_ctrl_c_before_the_first_layout_says_so(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("qpas.solvers.runner.Solver.warm_up", interrupted)
    done = command("solve", "linear-9", "--out", "a.json", cwd=tmp_path, status=130)
    assert "Interrupted before the first legal layout" in done.stderr
    assert not (tmp_path / "a.json").exists()


ROUNDED = "#PACKAGE\r\n# CONTAINER\r\n circle\t1\r\n2.1547 10 0\r\n\r\n"
ROUNDED += "#CONTENT\r\nCircle\r\n3\r\n1 11.1547 0\r\n1 9.4227 1\r\n1 9.4227 -0.9999"


@pytest.mark.parametrize(
    ("content", "options", "status", "lines"),
    [
        (ROUNDED, [], 1, ["Illegal", "discs 2 and 3 overlap by 0.0001", "need a radius of 2.1547", "spread until"]),
        (ROUNDED, ["--tolerance", 0.001], 0, ["Legal within 0.001", "no masses"]),
        (
            "label,radius,mass,x,y,R0\n\x1b[2J,1,1,1,0,1.5",
            [],
            1,
            ["\\x1b[2J') crosses the wall by 0.5", "1 off centre"],
        ),
        ("radius,mass,x,y,R0\n1,1,1,0,2", ["--no-balance"], 0, ["Legal, exactly"]),
        ("radius,mass,x,y,R0\n1,1,nan,0,2", ["--tolerance", 9], 1, ["Illegal", "NaN"]),
        ('{"R0": Infinity, "discs": [{"radius": 1, "mass": 1, "x": 0, "y": 0}]}', [], 1, ["Illegal", "infinite"]),
        ("radius,mass\n1,1", [], 2, ["not a layout"]),
    ],
)
def test_verify_names_what_is_wrong(tmp_path, content, options, status, lines):
    done = command("verify", "-", *options, cwd=tmp_path, status=status, input=content)
    assert all(line in done.stdout + done.stderr for line in lines), done.stdout


def test_help_loads_nothing_heavy():
    code = "import sys, qpas.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "numba", "hydra", "mlflow", "pandas", "matplotlib"}.isdisjoint(loaded)
