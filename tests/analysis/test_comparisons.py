"""Verdicts, on synthetic runs whose truth is known."""

import json
import re

import numpy as np
import pytest

from qpas.analysis.inference.findings import Findings
from qpas.analysis.inference.measures import TIME, WORK, Costs, expected_cost
from qpas.analysis.output.caveats import waste_warnings
from qpas.analysis.output.report import to_html
from qpas.analysis.runs.frame import frame_of
from qpas.analysis.runs.study import study_of
from qpas.errors import InputError
from qpas.tracking.store import Store

from studies import JUMPS, compared, lines_of, section_of, synthetic, targeted


def test_a_verdict_has_the_fixed_form():
    (line,) = lines_of(targeted({"a": 1.5}, seeds=40))
    form = r"jump=random against jump=actionspace: worse, ([\d.]+) times the work \(([\d.]+) to ([\d.]+)\)"
    ratio, low, high = map(float, re.fullmatch(form, line).groups())
    assert 1.2 < low < ratio < high < 1.9


@pytest.mark.parametrize("rng", range(5))
def test_five_seeds_decide_a_large_effect_even_among_many_comparisons(rng):
    assert compared(targeted({"a": 0.2}, seeds=5, rng=rng))["jump=random"].verdict == "better"
    jumps = [{"jump": jump} for jump in ("actionspace", *"bcdefghijk")]
    found = compared(synthetic(jumps, seeds=5, instances="a", radius={"b": 1.02}, rng=rng))
    assert found["jump=b"].verdict == "worse"
    assert found["jump=b"].effect.whole.estimate == pytest.approx(0.02, abs=0.003)


def test_the_same_is_told_from_undecided_and_the_advice_settles_it():
    line, advice = lines_of(targeted({"a": 1}, seeds=5, spread=0.5))
    assert "undecided" in line
    assert not re.search("better|worse", line + advice)
    seeds = int(re.search(r"qpas run -m jump=a,b 'seed=range\((\d+)\)'$", advice)[1])
    assert f"about {seeds} seeds in all should settle it" in line
    assert re.search(r"the same within [\d.]+%", *lines_of(targeted({"a": 1}, seeds=300, spread=0.5)))


@pytest.mark.parametrize("work", [1, 1.5])
def test_the_advised_seeds_usually_give_a_verdict(work):
    def verdict(seeds, rng):
        return compared(targeted({"a": work}, seeds=seeds, spread=0.6, rng=rng))["jump=random"]

    advised = np.median([verdict(10, rng).effect.more_seeds.total for rng in range(15)])
    assert 20 <= advised <= 300
    assert np.mean([verdict(int(advised), rng).verdict != "undecided" for rng in range(20)]) >= 0.5


def test_radii_that_differ_by_polish_alone_tie():
    runs = synthetic(JUMPS[:2], seeds=5, noise=0, radius={"random": 1 + 1e-9})
    assert lines_of(runs) == ["jump=random against jump=actionspace: the same, with no difference in 5 seeds"]


def test_an_average_does_not_hide_instances_that_disagree():
    line, *parts = lines_of(targeted({"a": 3, "b": 1 / 3, "c": 1}, instances="abc"))
    assert "the instances disagree" in line
    assert [part.split(",")[0].strip() for part in parts[:2]] == ["on a: worse", "on b: better"]
    (line,) = lines_of(targeted({"a": 6, "b": 1}, instances="ab"))
    assert re.search(r"worse, .* the instances differ, from .* on b to .* on a", line)


def test_fewer_evaluations_in_more_time_are_not_called_better():
    (line,) = lines_of(targeted({"a": 0.3}, pace=10))
    assert re.search(r": mixed, .* times the work .* but .* times the time", line)


def test_a_solver_that_counts_no_evaluations_is_compared_by_time():
    runs = targeted({"a": 3})
    for run in runs:
        run.metrics["evaluations"] *= run.params["jump"] != "random"
    assert re.search("worse, .* times the time", *lines_of(runs))


def test_stalling_early_is_not_rewarded():
    (line,) = lines_of(targeted({"a": 1000}, seeds=5))
    assert re.search(r"worse, at least [\d.]+ times the work$", line)


def test_two_successes_in_fifty_are_worse_than_fifty_even_among_many_tests():
    runs = targeted({"a": 1}, seeds=50, spread=1)
    for run in runs[52:]:
        run.metrics |= {"success": 0, "evaluations": 300, "runtime": 3}
    assert compared(runs)["jump=random"].effect.whole.sign(tests=40) == 1


def test_runs_that_miss_the_target_or_break_down_are_censored():
    runs = targeted({"a": 1}, seeds=4, spread=0)
    runs[0].metrics |= {"success": 0, "evaluations": 3000, "runtime": 3}
    runs[1].status, runs[1].metrics = "FAILED", {}
    costs = Costs(section_of(runs)).runs.query("jump == 'actionspace'")
    assert expected_cost(costs, WORK) == pytest.approx((3000 + 3000 + 100 + 100) / 2)
    assert expected_cost(costs, TIME) == pytest.approx((3 + 3 + 0.1 + 0.1) / 2)


def test_one_target_gap_spans_instances_but_not_two_best_known_radii():
    old, new = targeted({"a": 1, "b": 1}, instances="ab", seeds=3), targeted({"a": 1}, seeds=2)
    assert len(section_of(old).runs) == 12
    for run in new:
        run.params["radius"] = "96"
    study = study_of(frame_of(old + new))
    assert len(study.sections[0].runs) == 6 + 4
    assert "earlier best known radius" in " ".join(study.notes)


def test_wasted_work_is_warned_of():
    runs = synthetic()
    for run in runs:
        run.params["solver.max_moves"] = "4"
        run.metrics["descents_cap"] = 2 if run.params["jump"] == "swap" else 1
    (warning,) = waste_warnings(Findings(section_of(runs)))
    assert "jump=swap spent 89% of its evaluations" in warning


def test_it_finds_the_keys_that_varied_and_pairs_within_the_others():
    grid = [{"jump": jump, "solver.starts": starts} for jump in ("random", "actionspace") for starts in ("2", "4")]
    found = compared(synthetic([*grid, {"solver": "fast"}], seeds=2))
    assert {name: (each.baseline, each.runs) for name, each in found.items()} == {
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
    old, new = synthetic(instances="a", **{tag: "old"}), synthetic(instances="a", sweep="s2", **{tag: "new"})
    frame = frame_of(old + new)
    for sweep, runs in ([], new), (["latest"], new), (["s1"], old):
        assert set(study_of(frame, sweep).sections[0].runs.run_id) == {run.id for run in runs}
    assert note in " ".join(study_of(frame).notes)
    with pytest.raises(InputError, match="latest, s2, s1"):
        study_of(frame, ["s1", "s3"])


def failing(runs):
    for run in runs:
        if run.params["jump"] == "swap" or run.params["seed"] == "0":
            run.status, run.metrics, run.tags["failure"] = "FAILED", {}, "it <broke>"
    return runs


@pytest.mark.parametrize(
    ("runs", "texts"),
    [
        (synthetic(instances="a", seeds=1), ["this one instance", "1 seed cannot prove any difference"]),
        (synthetic(instances="a", noise=0), ["no difference in 15 seeds"]),
        (targeted({"a": 1000, "b": 1}, instances="ab", seeds=1), ["1 seed cannot prove any difference"]),
        (targeted({"a": 9, "b": 0.1}, instances="ab"), ["the instances disagree", "on a: "]),
        (failing(targeted({"a": 1})), ["failed before the target"]),
        (synthetic(JUMPS[:1], instances="a"), ["nothing to compare"]),
        (failing(synthetic(instances="a")), ["17 runs failed", "it &lt;broke&gt;"]),
        (synthetic(instances="ab")[:35], ["finished 35 of its 90", "no finished run"]),
        (
            synthetic(JUMPS[:1], instances="a") + synthetic(JUMPS[1:2], instances="b"),
            ["no instance and seed in common"],
        ),
    ],
)
def test_thin_or_broken_sweeps_give_an_honest_report(runs, texts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = study_of(frame_of(runs))
    page = to_html(study, [Findings(section) for section in study.sections], Store.at())
    assert all(text in page for text in texts)
    assert ">nan" not in page
    assert not list(tmp_path.iterdir())


def test_repeated_sweeps_are_joined():
    runs = [run for k, jump in enumerate(JUMPS) for run in synthetic([jump], sweep=f"s{k}")]
    assert list(study_of(frame_of(runs), ["s0", "latest"]).sections[0].variants) == ["jump=actionspace", "jump=swap"]


def test_an_interval_that_excludes_zero_says_why_it_is_no_verdict():
    line, _ = lines_of(synthetic(JUMPS[:2], seeds=3, radius={"random": 0.9}))
    assert re.search(
        r": undecided, R0 -\S+ \(-\S+ to -\S+\); 3 seeds cannot prove any difference, so run 10 in all$", line
    )
    jumps = [{"jump": jump} for jump in ("actionspace", *"bcdefghijk")]
    runs = (synthetic(jumps, 8, "a", radius=dict.fromkeys("bcdefghijk", 1.0015), rng=rng) for rng in range(5))
    lines = [line for each in runs for line in lines_of(each)]
    doubtful = [line for line in lines if re.search(r"undecided, R0 \S+ \(\+(?!0\.0+ )", line)]
    assert doubtful
    assert all("with 8 seeds that could still be chance" in line for line in doubtful)


def test_a_near_tie_never_asks_for_thousands_of_seeds():
    for rng in range(10):
        text = " ".join(lines_of(synthetic(JUMPS[:2], seeds=5, instances="a", noise=0.05, rng=rng)))
        assert all(int(count) <= 300 for count in re.findall(r"range\((\d+)\)", text))
    runs = synthetic(JUMPS[:2], seeds=5, instances="a", noise=0.05)
    for ours, theirs in zip(runs[5:], runs[4::-1], strict=True):
        ours.metrics["R0"] = theirs.metrics["R0"] * 1.0001
    line, advice = lines_of(runs)
    assert "more seeds may not settle it" in line
    assert advice.endswith("To narrow the interval with more seeds: qpas run -m jump=a,b 'seed=range(20)'")


def test_a_line_says_when_it_rests_on_less_than_the_others():
    runs = synthetic(radius={"swap": 1.1, "random": 1.1})
    swaps = [run for run in runs if run.params["jump"] == "swap"]

    def line_with(kept):
        random, swap, *_ = lines_of([run for run in runs if run not in swaps or kept(run.params)])
        assert "from" not in random
        return swap

    assert "worse" in (line := line_with(lambda run: run["instance"] == "b"))
    assert line.endswith("from only 1 of the 3 instances (b)")
    assert line_with(lambda run: int(run["seed"]) < 6).endswith("from only 6 of the 15 seeds")
    assert "from one run of each;" in line_with(lambda run: (run["instance"], run["seed"]) == ("b", "0"))
    assert "from one run of each on c" in line_with(lambda run: run["instance"] != "c" or run["seed"] == "0")
    runs = targeted({"a": 1}, seeds=20)
    for run in runs[21:]:
        run.metrics |= {"success": 0, "evaluations": 3000, "runtime": 3}
    assert "1 of 20 runs reached the target, against 20" in lines_of(runs)[0]


def test_the_advice_repeats_the_commands_that_made_the_runs_and_makes_none_up():
    def advice(*commands):
        parts = [synthetic([jump], seeds=2, sweep=f"s{k}") for k, jump in enumerate(JUMPS[:2])]
        for k, (part, command) in enumerate(zip(parts, commands, strict=True)):
            for run in part:
                run.tags[f"sweep.s{k}"] = json.dumps({"command": command})
        return lines_of(parts[0] + parts[1])[-1]

    assert re.search(
        r": qpas run -m --config-dir 'my conf' jump=random ('seed=range\(\d+\)') && qpas run -m tabu=true \1$",
        advice("qpas run -m tabu=true seed=0,1", "qpas run --config-dir 'my conf' jump=random +seed=1"),
    )
    assert "repeat the commands that made these runs" in advice("qpas run -m", "qpas tune 'x=interval(0,1)'")


def test_two_stray_successes_do_not_hide_what_the_other_instances_show():
    runs = targeted({"a": 3, "b": 1, "c": 1}, instances="abc")
    for run in runs:
        lucky = (run.params["instance"], run.params["jump"], run.params["seed"])
        if lucky[0] != "a" and lucky not in (("b", "random", "0"), ("c", "actionspace", "0")):
            run.metrics |= {"success": 0, "evaluations": 3000, "runtime": 3}
    (line,) = lines_of(runs)
    assert re.search(
        r"worse, [\d.]+ times the work .* from only 1 of the 3 instances .* without 2 of the 3 cases", line
    )


def test_a_score_of_zero_counts_as_the_best():
    runs = synthetic([jump | {"minimise": "movement", "radius": "200"} for jump in JUMPS[:2]], instances="ab")
    for run in runs:
        run.metrics["movement"] = run.metrics["R0"] * (run.params["jump"] == "random" and run.params["instance"] == "a")
    assert "a movement of 0" in study_of(frame_of(runs)).notes[0]
    assert [cell.mean for cell in Findings(section_of(runs)).cells["a"]] == [0, pytest.approx(100, rel=0.01)]
    said = " ".join(lines_of(runs))
    assert ("worse" in said, "nan" in said, "inf" in said) == (True, False, False)
