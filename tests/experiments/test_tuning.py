"""`qpas tune`: its search and verdict on simulated runs, and the command itself on real ones."""

import random
import shlex
import signal
import subprocess
from collections import Counter
from types import SimpleNamespace

import pytest
import yaml

from qpas.analysis.output.gain import NO_GAIN, gain_of
from qpas.errors import InputError
from qpas.experiments.planning.plan import PlannedJob
from qpas.experiments.tuning.preset import check_preset
from qpas.experiments.tuning.space import split_space
from qpas.experiments.tuning.study import Study
from qpas.problem.instance import Instance
from qpas.solvers.contract import Budget
from qpas.tracking.runs import StoredRun, read_runs
from qpas.tracking.store import Store

from support import QPAS, SEED, background, command, stored

NOISY = """
import random

def solve(instance, budget, rng, report, x, mode):
    noise = random.Random(f"{x} {rng.random()}").random()
    half = 2 + 0.1 * abs(x - 7) + 0.02 * noise + (mode == "bad")
    return [[-half, 0], [half, 0]]
"""


class Simulation:
    """Stands in for the planner and the workers. R0 is a function of x, with noise of its own for each x and seed."""

    def __init__(self, effect, salt):
        self.effect, self.salt, self.runs = effect, salt, {}

    def plan(self, overrides):
        values = {"x": "1", "seed": "0,1,2,3,4"} | dict(each.split("=") for each in overrides)
        about = {"instance": Instance.of([1]), "budget": Budget(1), "solver": SimpleNamespace(name="mine")}
        seeds = map(int, values["seed"].split(","))
        return [PlannedJob((), SimpleNamespace(key=(values["x"], seed), seed=seed, **about)) for seed in seeds]

    def run(self, planned):
        for x, seed in (each.job.key for each in planned):
            radius = 100 + self.effect(float(x)) + random.Random(f"{self.salt} {x} {seed}").gauss(0, 1)
            params = {"instance": "a", "solver": "mine", "seed": str(seed), "seconds": "1", "solver.x": x}
            self.runs[x, seed] = StoredRun(f"{x} {seed}", "FINISHED", 0, params, {"R0": radius})
        return self.runs

    def tune(self):
        outcome = Study(self, *split_space(["x=interval(0,10)"], None), self.run).tune(30)
        tuned, default = ([self.runs[key] for key in keys] for keys in (outcome.tuned, outcome.default))
        return float(outcome.winner.removeprefix("x=")), gain_of(tuned, default, len(tuned))[-1]


@pytest.mark.parametrize("best", [3.3, 6, 9])
def test_thirty_trials_find_a_planted_value_and_drop_poor_ones_early(best):
    simulation = Simulation(lambda x: 3 * abs(x - best), SEED)
    found, verdict = simulation.tune()
    assert abs(found - best) < 1
    assert verdict == "The tuned settings beat the defaults."
    assert sum(seed < 5 for _, seed in simulation.runs) < 0.9 * 30 * 5


def test_a_key_without_effect_shows_no_gain():
    """One tuning in forty should claim one, so that five in twenty would be a chance of 10⁻⁴."""
    assert [Simulation(lambda x: 0, (SEED, k)).tune()[1] for k in range(20)].count(NO_GAIN) >= 16


class Scripted(Simulation):
    """R0 is a function of the trial's number and the seed. A trial whose number is in `refused` cannot be planned."""

    def __init__(self, radius, refused=()):
        self.radius, self.refused, self.numbers, self.runs = radius, refused, {}, {}

    def plan(self, overrides):
        for x in (each[2:] for each in overrides if each.startswith("x=")):
            if self.numbers.setdefault(x, len(self.numbers)) in self.refused:
                raise InputError("x is out of range")
        return super().plan(overrides)

    def run(self, planned):
        for x, seed in (each.job.key for each in planned):
            self.runs[x, seed] = StoredRun("", "FINISHED", 0, {}, {"R0": self.radius(self.numbers.get(x, 0), seed)})
        return self.runs

    def seeds_of_each_trial(self, trials):
        Study(self, *split_space(["x=interval(0,1000)"], None), self.run).tune(trials)
        seeds = Counter(x for x, seed in self.runs if seed < 5)
        return [seeds[x] for x in self.numbers]


def test_the_first_eight_trials_are_never_dropped():
    assert Scripted(lambda trial, seed: 100 + trial).seeds_of_each_trial(9) == [5] * 8 + [1]


def test_one_good_seed_does_not_carry_a_poor_trial():
    assert Scripted(lambda trial, seed: 100 if trial < 8 else 120 if seed else 99).seeds_of_each_trial(9)[8] == 2


def test_a_harder_seed_drops_no_good_trial():
    assert Scripted(lambda trial, seed: 100 + 50 * seed - (trial == 8)).seeds_of_each_trial(9)[8] == 5


@pytest.mark.filterwarnings("error")
def test_a_refused_setting_is_named_once_and_sets_no_standard(capsys):
    seeds = Scripted(lambda trial, seed: 100 + trial, refused={0, 1, 2, 3, 4, 9}).seeds_of_each_trial(10)
    assert seeds == [0, 0, 0, 0, 0, 5, 5, 5, 1, 0]
    said = capsys.readouterr().err
    assert said.count("Not tried") == 6
    assert "4 of 10 trials, 0 dropped early; best so far: none" in said


def counting_solver(folder, parameter):
    (folder / "solver").mkdir()
    (folder / "solver/counting.yaml").write_text("_target_: counting.solve\nsteps: 3")
    (folder / "counting.py").write_text(
        f"def solve(instance, budget, rng, report, {parameter}):\n    return [[-1, 0], [1, 0]][: len(range(steps)) + 1]"
    )
    return ["tune", "--config-dir", ".", "solver=counting", "instance=equal-2", "seed=0", "hydra/launcher=basic"]


def test_an_interval_gives_whole_numbers_to_a_key_that_needs_them(tmp_path):
    tune = ["tune", "solver.starts=interval(0.5,6)", "solver.trial_share=interval(0,1)", "instance=equal-2", "seed=0"]
    done = command(*tune, "evaluations=9", "hydra/launcher=basic", "--trials", 1, cwd=tmp_path)
    assert "Not tried" not in done.stderr
    tuned = yaml.safe_load((tmp_path / "conf/experiment/tuned.yaml").read_text())["solver"]
    assert {key: type(value) for key, value in tuned.items()} == {"starts": int, "trial_share": float}
    assert "holds none" in command("tune", "solver.starts=interval(1.2,1.8)", cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize(
    ("parameter", "status", "texts"),
    [("steps: int", 0, []), ("steps", 2, ["write int(interval(1,7))", "cannot be interpreted as an integer"])],
)
def test_a_plug_in_gets_whole_numbers_by_its_annotation_or_else_advice(tmp_path, parameter, status, texts):
    tune = [*counting_solver(tmp_path, parameter), "solver.steps=interval(1,7)", "--trials", 1]
    said = command(*tune, cwd=tmp_path, status=status).stderr
    assert all(text in said for text in texts)


def test_a_whole_number_within_a_group_of_settings_gets_no_fractions(tmp_path):
    tune = "tune", "solver=fast", "solver.limits.few=interval(10.2,10.8)"
    assert "holds none" in command(*tune, cwd=tmp_path, status=2).stderr


def test_a_deck_that_the_solver_declines_is_refused_before_any_run(tmp_path):
    tune = ["tune", "solver=annealing", "solver.reach=range(1,7)", "instance=set1-n7", "max_imbalance=1"]
    assert "solver annealing cannot honour max_imbalance" in command(*tune, cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["instance=a,b", "solver.x=3"], "nothing to tune"),
        (["seed=interval(0,9)"], "cannot be tuned"),
        (["solver.x=interval(5,1)"], "must run upwards"),
        (["solver.x=tag(log,interval(0,1))"], "from above 0"),
    ],
)
def test_a_bad_space_is_refused(overrides, cause):
    with pytest.raises(InputError, match=cause):
        split_space(overrides, None)


@pytest.mark.parametrize(
    ("path", "cause"),
    [("a.txt", "only .yaml"), ("solver/mine.yaml", "would hide"), ("solver/b.yaml", "cannot hold 'jump'")],
)
def test_a_bad_preset_is_refused_before_the_tuning(tmp_path, path, cause):
    with pytest.raises(InputError, match=cause):
        check_preset(tmp_path / path, "mine", ["jump=swap"])


def test_an_interrupted_tuning_resumes_and_its_presets_run(tmp_path):
    (tmp_path / "conf/solver").mkdir(parents=True)
    (tmp_path / "conf/solver/noisy.yaml").write_text("_target_: noisy.solve\nx: 0\nmode: bad")
    (tmp_path / "noisy.py").write_text(NOISY)
    tune = ["tune", "--config-dir", "conf", "solver=noisy", "solver.x=interval(0,10)", "solver.mode=choice(good,bad)"]
    tune += ["instance=equal-2", "seed=0", "--trials", 8, "--out"]
    with background([*QPAS, *tune, "conf/experiment/best.yaml"], tmp_path, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if "4 of 8 trials" in line)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
    for preset in "conf/experiment/best.yaml", "conf/best.yaml":
        said = command(*tune, preset, cwd=tmp_path).stdout
        assert "tuned against defaults: better" in said
        use = shlex.split(said.partition("To use it: qpas ")[2])
        command(*use, "instance=equal-2", f"seed={len(preset)}", "hydra/launcher=basic", cwd=tmp_path)
    runs = read_runs(Store.at(f"sqlite:///{tmp_path}/mlflow.db"), "qpas-tuning-noisy")
    assert sum(run.status == "FINISHED" for run in runs) == 8 + 3 + 2 * 10
    best = yaml.safe_load((tmp_path / "conf/best.yaml").read_text())["solver"]
    assert [(run.params["solver.mode"], float(run.params["solver.x"])) for run in stored(tmp_path)] == [
        ("good", best["x"])
    ] * 2
