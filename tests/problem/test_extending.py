"""The examples of docs/extending.md, applied to a copy of the source as a reader would apply them."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import qpas

from support import command, manual_files, manual_page, shell_script

ROOT = Path(__file__).parents[2]


@pytest.fixture
def source(tmp_path):
    return shutil.copytree(ROOT / "qpas", tmp_path / "source/qpas", ignore=shutil.ignore_patterns("__pycache__"))


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


def test_an_objective_needs_one_module(source, tmp_path):
    code, commands = re.findall(r"```\w+\n(.*?)```", manual_page("extending"), re.DOTALL)[:2]
    edit(source / "problem/objectives.py", "\nOBJECTIVES:", f"\n{code}\nOBJECTIVES:")
    edit(source / "problem/objectives.py", "Inertia()", "Inertia(), AreaMoment()")
    commands += "qpas solve layout.csv --minimise area_moment --radius 40 --clearance 1 --seconds 1 --out layout.json"
    done = shell_script(commands, tmp_path, PYTHONPATH=str(source.parent))
    assert "Deck rules checked: area_moment" in done.stdout
    assert "Mean moment of area at the end of the budget" in done.stdout
    assert "Warning" not in done.stderr
    layout = json.loads((tmp_path / "layout.json").read_text())
    terms = (np.pi * disc["radius"] ** 2 * (disc["x"] ** 2 + disc["y"] ** 2) for disc in layout["discs"])
    assert (layout["minimise"], layout["area_moment"]) == ("area_moment", pytest.approx(sum(terms)))
    assert "area_moment" in (tmp_path / "outputs/tables/results.csv").read_text()
    assert "'area_moment', which this qpas lacks" in command("tables", cwd=tmp_path, status=2).stderr


def test_a_listed_rule_is_read_and_verified(source, tmp_path):
    for name, code in manual_files("extending").items():
        (source.parent / name).write_text(code)
    rules = source / "problem/rules/__init__.py"
    edit(rules, "\nRULES: tuple[Rule, ...] = ", "\nfrom qpas.problem.rules.max_y import MaxY\nRULES = MaxY(), ")
    edit(rules, "    deck_radius:", "    max_y: float | None = None\n    deck_radius:")
    (tmp_path / "layout.csv").write_text("radius,x,y,max_y\n1,0,1.5,1\n1,0,-1,1")
    done = shell_script("! qpas verify layout.csv", tmp_path, PYTHONPATH=str(source.parent))
    assert "max_y: disc 1 is 0.5 beyond max_y" in done.stdout


def test_an_unknown_objective_in_a_layout_is_not_taken_for_inertia(tmp_path):
    layout = '{"deck_radius": 5, "minimise": "warmth", "discs": [{"radius": 1, "x": 0, "y": 0}]}'
    assert "unknown objective 'warmth'" in command("verify", "-", cwd=tmp_path, input=layout, status=2).stderr


def test_solve_takes_the_labels_that_an_objective_may_read():
    assert qpas.solve([1], labels=["hot"], solver="slsqp", evaluations=9).instance.labels == ("hot",)
    with pytest.raises(qpas.InputError, match="a list of names"):
        qpas.solve([1, 1, 1], labels="hot")
