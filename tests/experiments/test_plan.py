"""Turning a command line into jobs, with Hydra's real composition."""

import re
from dataclasses import asdict

import pytest
from hydra import compose, initialize_config_module
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode

from qpas.errors import InputError
from qpas.experiments.planning.job import Job
from qpas.experiments.planning.plan import Planner
from qpas.experiments.planning.request import read_command_line
from qpas.solvers.runner import BUILT_IN, Solver

from support import command


def planned(line):
    request = read_command_line(["-m", *line.split()])
    with initialize_config_module("qpas.conf", version_base="1.3"):
        loader = GlobalHydra.instance().config_loader()
        master = loader.load_configuration("config", [], RunMode.MULTIRUN)
        return Planner(loader, master, request.forced).plan(request.arguments[:-1])


def plan(line):
    return [each.job for each in planned(line)]


def test_equal_settings_run_once():
    assert len(plan("seed=0 seconds=3,3.0 instance=equal-5,equal-05")) == 1
    assert len(plan("seed=0 evaluations=1e3,1000 seconds=1,2")) == 1


def test_a_key_that_a_solver_does_not_use_is_not_logged_and_makes_no_runs():
    jobs = plan("solver=qpas,fast jump=actionspace,random solver.walk=false seed=0")
    assert [(job.params.get("jump"), job.params.get("solver.walk")) for job in jobs] == [
        ("actionspace", None),
        ("random", None),
        (None, "false"),
    ]


@pytest.mark.parametrize(
    ("line", "best"),
    [
        ("instance=set2-n17", 49.3194533565),
        ("instance=set2-n17 balance=false", 49.18730653),
        ("instance=set1-n7 balance=false", 31.8411311473),
        ("instance=linear-20", 58.40056748),
    ],
)
def test_a_target_gap_becomes_a_radius_above_the_best_known(line, best):
    (job,) = plan(f"{line} target_gap=2 seed=0")
    assert (job.params["target_gap"], float(job.params["radius"])) == ("2", pytest.approx(1.02 * best))


def test_a_file_counts_by_its_content_and_its_doubts_have_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"a": "r\n1.25\n2", "b": "r\n1,250\n2", "c": "r\n1.5\n2"}.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=r"read\.decimal=comma"):
        plan("instance=b")
    assert [job.params["instance"] for job in plan("instance=a,c seed=0")] == ["a", "c"]
    assert plan("instance=b read.decimal=comma")[0].key == plan("instance=a")[0].key


def test_a_preset_is_a_list_of_variants_and_a_key_beside_it_replaces_that_key():
    assert len(plan("experiment=ablation instance=set1-n7 seed=0,1")) == 9 * 3 * 2
    jobs = plan("experiment=ablation instance=set1-n7 seed=0 step=bb seconds=2")
    assert len(jobs) == 6 * 3
    assert {job.params["seconds"] for job in jobs} == {"2"}
    assert {job.params["step"] for job in jobs} == {"bb"}


def test_the_planner_checks_the_job_that_hydra_will_compose():
    jobs = planned("solver=qpas,fast solver.walk=false seed=1,2 seconds=${seed} tabu=false")
    with initialize_config_module("qpas.conf", version_base="1.3"):
        for each in jobs:
            config = compose("config", list(each.overrides), return_hydra_config=True)
            assert Job.from_config(config, config.hydra.runtime.choices).key == each.job.key
    assert [each.job.budget.seconds for each in jobs] == [1, 1, 2, 2]


@pytest.mark.parametrize("solver", BUILT_IN)
def test_the_config_and_python_have_the_same_defaults(solver):
    (job,) = plan(f"solver={solver} seed=0")
    logged = {key.removeprefix("solver."): value for key, value in job.params.items()}
    defaults = asdict(Solver.named(solver)._module.Settings())
    defaults.pop("jobs", None)  # a sweep keeps to one core a run
    for group in [name for name, value in defaults.items() if isinstance(value, dict)]:
        defaults |= {
            f"{group}.{name}": "null" if value is None else value for name, value in defaults.pop(group).items()
        }
    for name, value in defaults.items():
        assert logged[name] == str(value).lower() or float(logged[name]) == value


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solver.speed=1", "solver.starts"),
        ("+solver.speed=1", "unknown option 'speed'"),
        ("solver.starts=0", "starts must be"),
        ("instance=set9", "set1-n5, .*linear-N"),
        ("instance=equal-0", "no discs"),
        ("tabu=off", "true or false"),
        ("seconds=1,0", "seconds must be a positive number"),
        ("seconds=nan", "seconds must be"),
        ("evaluations=2.5", "whole number"),
        ("seed=range(3", "cannot read"),
        ("seed=range(0)", "no value"),
        ("target_gap=-1", "target_gap must be"),
        ("target_gap=1 radius=800", "not both"),
        ("target_gap=1 instance=equal-401", "'equal-401' has none"),
        ("target_gap=1 clearance=1", "has none with a clearance"),
        ("tracking.experiment=a,b", "one place"),
    ],
)
def test_mistakes_are_named_with_the_choices(line, cause):
    with pytest.raises(InputError, match=cause):
        plan(line)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("-m jump=actionspace,far", "actionspace, random, swap"),
        ("-m jmup=random,swap", "unknown key 'jmup'; choose from .*jump"),
        ("jmup=random", "unknown key 'jmup'"),
        ("solver.speed=1", r"unknown key 'solver.speed'; choose from solver.bracket_tolerance, .*solver.trial_share$"),
        ("solver=fast solver.a.b=1", r"unknown key 'solver.a.b'; choose from solver.anneal, .*solver.walk"),
        ("-m hydra/sweeper=basic solver=fast solver.speed=1", "choose from solver.anneal"),
        ("jump.far=1", "unknown key 'jump.far'; it has none"),
        ("hydra.launcher.jobs=1", "choose from .*n_jobs"),
        ("-m experiment=all", "ablation"),
        ("experiment=ablation", "add -m"),
        ("jump=actionspace,random", "add -m"),
        ("seconds", "key=value"),
        ("seconds=0", "positive"),
        ("~seconds", "lacks 'seconds'"),
        ("hydra/launcher=none", "joblib"),
        ("seconds=${x}", "'x' not found"),
        ("-m hydra/launcher=slurm seconds=800", "timeout_min=16"),
    ],
)
def test_a_mistake_exits_2_and_creates_nothing(line, cause, tmp_path):
    (message,) = command("run", *line.split(), cwd=tmp_path, status=2).stderr.splitlines()
    assert re.search(cause, message)
    assert not list(tmp_path.iterdir())


def test_hydra_answers_its_own_flags_even_beside_multirun(tmp_path):
    assert "seconds: 7" in command("run", "-m", "seconds=7", "experiment=null", "--cfg", "job", cwd=tmp_path).stdout


@pytest.mark.parametrize("content", [b"a: [", b"\xff\xfe", b"just text"])
def test_a_broken_config_file_is_named_without_a_traceback(tmp_path, content):
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/broken.yaml").write_bytes(content)
    assert (
        command("run", "-m", "--config-dir", ".", "solver=qpas,broken", cwd=tmp_path, status=2).stderr.count("\n") == 1
    )
