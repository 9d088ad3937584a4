"""An override means what was typed, where Hydra would read something else."""

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

from qpas.errors import InputError
from qpas.experiments.planning.grids import grid_of
from qpas.experiments.planning.request import read_command_line
from qpas.tracking.runs import read_runs
from qpas.tracking.store import Store

from support import command


def values_of(text):
    """What the jobs get, which must be the same from a preset, and from the command line with Hydra's own sweeper."""
    parse = OverridesParser.create().parse_override
    typed = parse(read_command_line([text]).arguments[0])
    basic = [f"x={each}" for each in typed.sweep_string_iterator()] if typed.is_sweep_override() else [typed.input_line]
    (preset,) = grid_of([text], None).values()
    values = [parse(each).value() for each in preset]
    assert [parse(each).value() for each in basic] == values
    return values


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("seed=sort(range(10,15,3),reverse=true)", [13, 10]),
        ("seed=sort(range(15,10,-3))", [12, 15]),
        ("seed=sort(range(10,15,3))", [10, 13]),
        ("seed=sort(range(3),reverse=true)", [2, 1, 0]),
        ("seed=sort( reverse = true, sweep=tag(a,range(start=1,stop=6,step=2)))", [5, 3, 1]),
        ("seed=int(sort(range(1,6,2),reverse=true))", [5, 3, 1]),
        ("seconds=sort(range(1,2,0.75),reverse=true)", [1.75, 1.0]),
        ("clearance=sort(range(0,0.25,0.1),reverse=true)", [0.2, 0.1, 0.0]),
        ("seed=sort(3,1,2)", [1, 2, 3]),
        ("+note='sort(range(1,6,2),reverse=true)'", ["sort(range(1,6,2),reverse=true)"]),
    ],
)
def test_sorting_a_range_keeps_its_values(text, values):
    assert values_of(text) == values


def test_a_vast_sorted_range_is_refused_at_once():
    with pytest.raises(InputError, match="leave out sort"):
        read_command_line(["seconds=sort(range(0,1,1e-12),reverse=true)"])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        *((f"tracking.experiment={name}", [name]) for name in ("1.10", "2026_03_01", "1e3", "0", "TRUE", "+5", "a 1")),
        ("++tracking.experiment='1.10'", ["1.10"]),
        ("tracking={experiment:1.10}", [{"experiment": "1.10"}]),
        ("read.sheet=1.10, 1.20", ["1.10", "1.20"]),
        ("read.sheet=choice(1.10,'1.20',a)", ["1.10", "1.20", "a"]),
        ("read.sheet=range(1,3)", [1, 2]),
        ("read.sheet=null", [None]),
        (r"read.sheet=a\,1.10", ["a,1.10"]),
        ("read.sheet=${oc.env:SHEET,1.10}", ["${oc.env:SHEET,1.10}"]),
        ("read.column=[1.10,'mass=2,5']", [["1.10", "mass=2,5"]]),
        ("instance=1.10,equal-3", ["1.10", "equal-3"]),
        ("best_known=2026_03", ["2026_03"]),
        ("solver=2.0", ["2.0"]),
        ("solver.command=[./pack,--version,1.10]", [["./pack", "--version", "1.10"]]),
        ("hydra.launcher.account=2026_17", ["2026_17"]),
        ("seconds=1.10", [1.1]),
    ],
)
def test_a_name_stays_as_it_is_spelled(text, values):
    assert values_of(text) == values


@pytest.mark.parametrize("sweeper", ["qpas", "basic"])
def test_the_runs_are_those_that_were_typed(tmp_path, sweeper):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/2.10.yaml").write_text("defaults: [qpas]")
    for name, radius in ("1.10", 2), ("1.20", 3):
        (tmp_path / name).write_text(f"radius\n{radius}\n")
    typed = "seed=sort(range(10,15,3),reverse=true)", "tracking.experiment=1.10", "instance=1.10,1.20", "solver=2.10"
    how = "-m", "--config-dir", ".", f"hydra/sweeper={sweeper}", "hydra.launcher.n_jobs=1", "evaluations=9"
    command("run", *how, *typed, cwd=tmp_path)
    runs = read_runs(Store.at("sqlite:///mlflow.db", tmp_path), "1.10")
    assert {tuple(run.params[key] for key in ("solver", "instance", "seed")) for run in runs} == {
        ("2.10", name, seed) for name in ("1.10", "1.20") for seed in ("10", "13")
    }
