"""The statistics, on synthetic runs whose truth is known."""

import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from qpas.analysis import statistics
from qpas.analysis.comparisons import Effect, compare, judge, verdict_lines
from qpas.analysis.frame import frame_of
from qpas.analysis.report import to_html
from qpas.analysis.study import study_of
from qpas.analysis.timing import expected_running_time, with_targets
from qpas.errors import InputError
from qpas.experiments.runs import StoredRun
from qpas.experiments.store import Store

CLOCK = itertools.count()
JUMPS = [{"jump": jump} for jump in ("actionspace", "random", "swap")]


def synthetic(variants=JUMPS, seeds=15, instances="abc", noise=1e-3, radius=None, slowness=None, rng=0, **tags):
    """`radius` and `slowness` give a factor for each jump."""
    rng, runs = np.random.default_rng(rng), []
    request = json.dumps({"jobs": len(variants) * seeds * len(instances), "command": "qpas run -m jump=a,b seed=1"})
    for variant, seed, instance in itertools.product(variants, range(seeds), instances):
        best = 100 * (1 + rng.normal(0, noise)) * (radius or {}).get(variant.get("jump"), 1)
        when = round(rng.uniform(100, 120) * (slowness or {}).get(variant.get("jump"), 1))
        params = {
            "instance": instance,
            "solver": "qpas",
            "seed": str(seed),
            "seconds": "3",
            "balance": "true",
        } | variant
        metrics = {"R0": best, "J": 0, "runtime": 3, "time_to_best": when / 1000, "evaluations": 9}
        marks = {"sweep": "s1", f"sweep.{tags.get('sweep', 's1')}": request} | tags
        runs.append(
            StoredRun(f"{next(CLOCK)}", "FINISHED", next(CLOCK), params, metrics, marks, [(0, 200), (when, best)])
        )
    return runs


def compared(runs):
    return {each.challenger: each for each in compare(study_of(frame_of(runs)).sections[0])}


def test_the_statistics_agree_with_scipy_called_directly():
    runs = synthetic(radius={"random": 1.0005})
    radii = np.array([run.metrics["R0"] for run in runs]).reshape(3, 15, 3)
    by_seed = (100 * (radii[1:] / radii[0] - 1)).mean(axis=2)
    p = stats.wilcoxon(by_seed, axis=1).pvalue
    effects = [each.radius for each in compared(runs).values()]
    assert [effect.mean for effect in effects] == pytest.approx(by_seed.mean(axis=1))
    assert [effect.p for effect in effects] == pytest.approx(p)
    assert sorted(effect.adjusted_p for effect in effects) == pytest.approx(
        [2 * p.min(), min(max(2 * p.min(), p.max()), 1)]
    )
    direct = stats.bootstrap((by_seed[0],), np.mean, method="percentile", rng=1).confidence_interval
    assert statistics.interval(effects[0].by_seed) == pytest.approx(direct, abs=0.004)


def test_holm_on_a_worked_example():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_planted_effects_are_found_with_their_size():
    found = compared(synthetic(radius={"random": 0.99}, slowness={"swap": 2}))
    assert found["jump=random"].radius_verdict.startswith("better")
    assert found["jump=random"].radius.mean == pytest.approx(-1, abs=0.1)
    assert found["jump=swap"].speed_verdict.startswith("worse")
    assert math.exp(found["jump=swap"].speed.mean) == pytest.approx(2, rel=0.05)
    assert found["jump=swap"].radius_verdict.startswith("no clear difference")


def test_identical_variants_are_seldom_told_apart():
    trials = [compared(synthetic(rng=trial)).values() for trial in range(200)]
    for measure in "radius", "speed":
        assert np.mean([any(getattr(each, measure).sign for each in trial) for trial in trials]) <= 0.075


@pytest.mark.parametrize("comparisons", [1, 2, 8])
def test_the_seeds_needed_are_the_fewest_that_can_pass(comparisons):
    needed = statistics.seeds_needed(comparisons)
    effects = [Effect(np.arange(1.0, needed + 1)) for _ in range(comparisons)]
    judge(effects)
    assert effects[0].sign == 1
    assert comparisons * stats.wilcoxon(np.arange(1, needed)).pvalue > 0.05


def test_too_few_seeds_still_give_the_difference_and_the_command():
    lines = "\n".join(verdict_lines(study_of(frame_of(synthetic(seeds=5, radius={"random": 1.02}, noise=0)))))
    assert "no clear difference (R0 +2%)" in lines
    assert "every pair tied" in lines
    assert "qpas run -m jump=a,b 'seed=range(15)'" in lines


def test_it_finds_the_keys_that_varied_and_pairs_within_the_others():
    grid = [{"jump": jump, "solver.starts": starts} for jump in ("random", "actionspace") for starts in ("2", "4")]
    found = compared(synthetic([*grid, {"solver": "fast"}], seeds=2))
    assert {name: (each.baseline, len(each.pairs)) for name, each in found.items()} == {
        "jump=random": ("jump=actionspace", 12),
        "solver.starts=2": ("solver.starts=4", 12),
        "solver=fast": ("solver=qpas", 6),
    }


@pytest.mark.parametrize("setting", [{"seconds": "9"}, {"balance": "false"}, {"clearance": "1"}])
def test_different_budgets_and_rules_are_analysed_apart(setting):
    study = study_of(frame_of(synthetic() + synthetic([jump | setting for jump in JUMPS])))
    assert [len(section.runs) for section in study.sections] == [135, 135]


@pytest.mark.parametrize(
    ("tag", "note"), [("solver_digest", "solver's code"), ("instance_digest", "other discs"), ("cpu", "repeated")]
)
def test_old_code_old_discs_and_repeats_are_left_out_with_a_note(tag, note):
    old, new = synthetic(**{tag: "old"}), synthetic(sweep="s2", **{tag: "new"})
    frame = frame_of(old + new)
    for sweep, runs in (None, new), ("latest", new), ("s1", old):
        assert set(study_of(frame, sweep).sections[0].runs.run_id) == {run.id for run in runs}
    assert note in " ".join(study_of(frame).notes)
    with pytest.raises(InputError, match="latest, s2, s1"):
        study_of(frame, "s3")


def test_expected_running_time_counts_the_runs_that_never_got_there():
    histories = [np.array([[when, radius]]) for when, radius in ((1, 1), (2, 2), (0.1, 3))]
    runs = pd.DataFrame({"instance": "a", "R0": [1, 2, 3], "runtime": 5, "history": histories})
    assert expected_running_time(with_targets(runs)) == (1 + 2 + 5) / 2


def failing(runs):
    for run in runs:
        if run.params["jump"] == "swap" or run.params["seed"] == "0":
            run.status, run.metrics, run.tags["failure"] = "FAILED", {}, "it <broke>"
    return runs


@pytest.mark.parametrize(
    ("runs", "texts"),
    [
        (synthetic(instances="a", seeds=1), ["this one instance", "no test can pass"]),
        (synthetic(instances="a", noise=0), ["every pair tied"]),
        (synthetic(JUMPS[:1], instances="a"), ["nothing to compare"]),
        (failing(synthetic(instances="a")), ["17 runs failed", "it &lt;broke&gt;"]),
        (synthetic(instances="ab")[:35], ["finished 35 of its 90", "no finished run"]),
        (synthetic(JUMPS[:1], instances="a") + synthetic(JUMPS[1:2], instances="b"), ["no runs pair up"]),
    ],
)
def test_thin_or_broken_sweeps_give_an_honest_report(runs, texts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = to_html(study_of(frame_of(runs)), Store.at())
    assert all(text in page for text in texts)
    assert ">nan" not in page
    assert not list(tmp_path.iterdir())
