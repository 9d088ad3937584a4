"""Deck rules in parts lists, layout files, drawings and sweeps."""

import json
from collections import Counter
from pathlib import Path

import ezdxf
import numpy as np
import pytest

from qpas.errors import InputError
from qpas.formats.reading.discs import load_discs, read_discs
from qpas.formats.reading.layouts import read_layout
from qpas.problem.contradictions import check_rules
from qpas.problem.verify import faults

from saved_forms import delimited, markdown, ods, xls, xlsx
from support import SEED, command, stored

EXAMPLE = Path(__file__).parents[2] / "examples/satellite-deck.csv"
ROWS = [
    ["name", "OD (mm)", "qty", "Fixed X (cm)", "fixed_y", "min_offset", "max_offset", "away_from", "away_by"],
    ["post", 4, 1, 0.5, -1, "", "", "", ""],
    ["cell", 2, 2, "", "", 3, "", "cell; post", 1.5],
    ["lamp", 2, 1, "", "", "", 9, "", ""],
]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deck")
    targets = [word for kind in ("json", "csv", "svg", "png", "dxf") for word in ("--out", f"deck.{kind}")]
    options = "--radius", 330, "--minimise", "inertia", "--max-imbalance", 20, "--clearance", 5, "--seconds", 3
    return folder, command("solve", EXAMPLE, *options, "--seed", SEED, *targets, cwd=folder)


@pytest.mark.parametrize(
    "save",
    [
        xlsx,
        xls,
        ods,
        lambda rows: delimited(rows).encode(),
        lambda rows: markdown(rows).encode(),
        lambda rows: json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode(),
    ],
)
def test_every_format_gives_the_rules(save):
    reading = read_discs(save(ROWS), "parts")
    rules = reading.instance.rules
    assert (rules.fixed, rules.offsets) == ({0: (5, -1)}, {1: (3, np.inf), 2: (3, np.inf), 3: (0, 9)})
    assert (rules.apart, reading.warnings()) == (dict.fromkeys([(0, 1), (0, 2), (1, 2)], 1.5), [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,r,away_from,away_by\na,1,,\nb,1,c,2", "line 3: away_from names 'c', which is no label"),
        ("name,r,away_from,away_by\na,1,,\nb,1,a,", "line 3: give both away_from and away_by"),
        ("name,r,fixed_x\na,1,2", "line 2: give both fixed_x and fixed_y"),
        ("name,r,min_offset\na,1,-2", "line 2: min_offset must be"),
        ("name,r,fixed_x,fixed_y\nc,1,,\na,1,0,0\nb,1,1,0", r"'a' \(line 3\) and 'b' \(line 4\) overlap"),
        ("name,r,min_offset,max_offset\na,1,3,2", r"'a' \(line 2\) has a min_offset"),
    ],
)
def test_a_bad_rule_is_refused_with_its_lines(text, cause):
    with pytest.raises(InputError, match=cause):
        check_rules(read_discs(text.encode(), "parts").instance)


def test_a_misspelt_rule_gets_a_warning():
    assert "may be a deck rule" in read_discs(b"name,r,Minimum offset\na,1,2.5", "parts").warnings()[0]


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_a_layout_file_carries_its_rules(solved, kind):
    folder, done = solved
    assert "Warning" not in done.stderr
    layout = read_layout((folder / f"deck.{kind}").read_bytes(), kind)
    assert layout.instance.rules == load_discs(str(EXAMPLE)).instance.under(True, 5, 0, 20, "inertia", 330).rules
    assert not faults(layout.instance, layout.centers, layout.radius)
    assert f"{round(layout.inertia, -1):.0f} kg·mm² about the axis" in done.stdout
    again = load_discs(str(folder / f"deck.{kind}"))
    assert (again.instance.rules.apart, again.warnings()) == (layout.instance.rules.apart, [])


def test_verify_names_each_broken_rule_and_its_size(tmp_path):
    discs = [
        {"radius": 1, "mass": 1, "x": 0.5, "y": 0, "fixed_x": 0, "fixed_y": 0},
        {"radius": 1, "mass": 1, "x": 3.5, "y": 0, "min_offset": 4.25},
    ]
    layout = {"format": 1, "R0": 5, "max_imbalance": 3, "deck_radius": 4.375, "apart": [[0, 1, 3]], "discs": discs}
    said = command("verify", "-", cwd=tmp_path, status=1, input=json.dumps(layout)).stdout
    facts = (
        "fixed: disc 1 (item 1) is 0.5 away",
        "min_offset, by 0.75",
        "are 2 short",
        "J = 4 is 1 above",
        "wall by 0.125",
    )
    assert all(fact in said for fact in facts), said


def test_drawings_show_the_rules(solved):
    folder, _ = solved
    drawing = ezdxf.readfile(folder / "deck.dxf")
    shapes = Counter((each.dxftype(), each.dxf.layer) for each in drawing.modelspace())
    assert [shapes["CIRCLE", "PINNED"], shapes["HATCH", "KEEP_OUT"], shapes["LINE", "SEPARATIONS"]] == [1, 2, 5]
    assert not drawing.audit().has_errors
    picture = (folder / "deck.svg").read_text()
    assert picture.count("url(#hatch)") == 2
    assert picture.count('stroke="#c96a00" stroke-width="7"') >= 5


def test_without_a_legal_layout_no_file_is_written(tmp_path):
    crowded = "r,qty,max_offset\n1,4,1.1"
    done = command("solve", "-", "--seconds", 0.5, "--out", "a.json", "--json", cwd=tmp_path, status=1, input=crowded)
    assert "No legal layout" in done.stderr
    assert (done.stdout, list(tmp_path.iterdir())) == ("", [])


def test_a_sweep_compares_inertia_and_skips_a_solver_that_cannot(tmp_path):
    (tmp_path / "a.csv").write_text("r,qty\n1,7")
    keys = "minimise=inertia", "radius=10", "max_imbalance=0.5", "evaluations=3000", "seed=0,1", "hydra/launcher=basic"
    done = command("run", "-m", "instance=a.csv", "solver=fast,slsqp,qpas", *keys, cwd=tmp_path)
    assert "cannot honour max_imbalance, minimise" in done.stdout + done.stderr
    assert "Mean inertia at the end of the budget" in done.stdout
    assert [run.metrics["inertia"] for run in stored(tmp_path)] == pytest.approx([27.5] * 4, rel=1e-4)
    command("report", "--out", "r.html", cwd=tmp_path)
    assert "median inertia" in (tmp_path / "r.html").read_text()


def test_solve_takes_a_max_imbalance_of_zero_for_balance(tmp_path):
    options = "--no-balance", "--max-imbalance", 0, "--solver", "slsqp", "--seconds", 0.2, "--json"
    layout = json.loads(command("solve", "-", *options, cwd=tmp_path, input="r,mass\n1,3\n1,1").stdout)
    assert (layout["balance"], layout["J"]) == (True, pytest.approx(0, abs=1e-12))


@pytest.mark.parametrize("mode", [["seed=0"], ["-m", "seed=0,1", "hydra/launcher=basic"]])
def test_in_a_sweep_a_max_imbalance_of_zero_sets_no_limit_and_gets_a_warning(mode, tmp_path):
    (tmp_path / "a.csv").write_text("r,mass\n1,3\n1,1")
    run = "run", *mode, "instance=a.csv", "solver=slsqp", "evaluations=500"
    for keys, warnings in ("balance=false max_imbalance=0", 1), ("balance=false", 0), ("max_imbalance=0", 0):
        done = command(*run, *keys.split(), cwd=tmp_path)
        assert (done.stdout + done.stderr).count("Warning: max_imbalance=0 sets no limit") == warnings
    assert {(each.params["balance"], round(each.metrics["R0"], 6)) for each in stored(tmp_path)} == {
        ("false", 2),
        ("true", 2.5),
    }


def test_verify_checks_a_max_imbalance_exactly_when_it_says_so(tmp_path):
    def verify(limit, status, **mass):
        discs = [{"radius": 1, "x": x, "y": 0} | mass for x in (0, 4)]
        layout = json.dumps({"max_imbalance": limit, "discs": discs})
        return command("verify", "-", "--no-balance", cwd=tmp_path, status=status, input=layout).stdout

    assert "J = 4 is 1 above" in verify(3, status=1, mass=1)
    assert "Deck rules checked: max_imbalance" in verify(5, status=0, mass=1)
    assert "Balance was not checked" in verify(0, status=0, mass=1)
    assert "max_imbalance" not in verify(3, status=0)
