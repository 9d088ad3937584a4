"""Grids of switches: interactions, averages, and the choice of the baseline."""

import re
from dataclasses import replace

import numpy as np
import pytest

from qpas.analysis.inference.findings import Findings
from qpas.analysis.runs.frame import frame_of
from qpas.analysis.runs.study import study_of
from qpas.analysis.runs.variants import read_baseline
from qpas.errors import InputError

from studies import JUMPS, grid, lines_of, section_of, synthetic, targeted
from support import SEED

NOISE = 1e-3


def share_with_an_interaction(keys, radius, seeds, trials):
    """Simulated studies, which differ only in their noise."""
    section, rng = section_of(grid(keys, radius, seeds, noise=0)), np.random.default_rng(SEED)
    noisy = (
        section.runs.assign(R0=section.runs.R0 + rng.normal(0, 100 * NOISE, len(section.runs))) for _ in range(trials)
    )
    found = (Findings(replace(section, runs=runs)).comparisons for runs in noisy)
    return np.mean([any(each.verdict == "depends" for each in comparisons) for comparisons in found])


@pytest.mark.parametrize(("keys", "seeds"), [("ab", 5), ("ab", 15), ("ab", 50), ("abc", 8)])
def test_switches_whose_ratios_multiply_are_seldom_said_to_interact(keys, seeds):
    trials = 200
    share = share_with_an_interaction(keys, lambda on: 0.9 ** ("a" in on) * 0.8 ** ("b" in on), seeds, trials)
    assert share <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / trials)


@pytest.mark.parametrize("keys", ["ab", "abc"])
def test_eight_seeds_find_two_switches_that_stand_in_for_each_other(keys):
    assert share_with_an_interaction(keys, lambda on: 1 - 5 * NOISE * bool(on & {"a", "b"}), 8, trials=100) >= 0.9


def test_each_side_of_an_interaction_has_its_line_and_an_average_names_its_keys():
    lines = lines_of(grid("abc", lambda on: (1 if on & {"a", "b"} else 1.06) * (1 if "c" in on else 1.02), noise=0))
    assert lines == [
        "solver.a=false against solver.a=true: depends on solver.b",
        "    with solver.b=true: the same, with no difference in 8 seeds; averaged over solver.c",
        "    with solver.b=false: worse, R0 +6.0% (+6.0 to +6.0); averaged over solver.c",
        "solver.b=false against solver.b=true: depends on solver.a",
        "    with solver.a=true: the same, with no difference in 8 seeds; averaged over solver.c",
        "    with solver.a=false: worse, R0 +6.0% (+6.0 to +6.0); averaged over solver.c",
        "solver.c=false against solver.c=true: worse, R0 +2.0% (+2.0 to +2.0); averaged over solver.a and solver.b",
    ]


def test_an_effect_may_depend_on_two_keys():
    first, *sides = lines_of(grid("abc", lambda on: 1 if on else 1.1, noise=0))[:5]
    assert first.endswith("depends on solver.b and solver.c")
    assert [side.partition(":")[0].strip() for side in sides if "worse" in side] == [
        "with solver.b=false solver.c=false"
    ]


def test_an_interaction_is_found_in_the_work_to_a_target_even_if_one_variant_never_gets_there():
    parts = targeted({"a": 1}), targeted({"a": 1000}, rng=1)
    for tabu, runs in zip(("true", "false"), parts, strict=True):
        for run in runs:
            run.params["tabu"] = tabu
    first, _, second, *_ = lines_of(parts[0] + parts[1])
    assert first == "jump=random against jump=actionspace: depends on tabu"
    assert re.match(r"    with tabu=false: worse, at least \d+ times the work", second)


def test_recorded_defaults_are_the_baseline_and_a_guess_at_them_is_told():
    runs = grid("ab", lambda on: 1)
    study = study_of(frame_of(runs))
    assert (study.sections[0].baseline, study.notes) == ("solver.a=true solver.b=true", [])
    for run in runs:
        del run.tags["defaults"]
    assert "did not record the defaults of solver.a, solver.b" in study_of(frame_of(runs)).notes[0]
    assert not study_of(frame_of(runs), baseline={"solver.a": "True", "solver.b": "true"}).notes


def test_the_baseline_is_a_variant_that_was_run():
    runs = [run for run in grid("abc", lambda on: 1) if run.tags["defaults"] != "{}"]
    section = section_of(runs)
    assert section.full_name(section.baseline) == "solver.a=false solver.b=true solver.c=true"
    assert len(section.variants) == 7


def test_ones_own_solver_meets_each_rival():
    runs = synthetic([{"solver": name} for name in ("qpas", "fast")]) + grid(
        "a", lambda on: 0.9, seeds=15, instances="abc"
    )
    lines = lines_of(runs, solver="mine")
    assert sorted(line.partition(":")[0] for line in lines if " against " in line) == [
        "solver.a=false against solver.a=true",
        "solver=fast against solver=mine",
        "solver=qpas against solver=mine",
    ]
    assert next(line for line in lines_of(runs) if line.startswith("solver=mine")).endswith("; with solver.a=true")
    assert "; with solver=mine" in next(line for line in lines_of(runs) if line.startswith("solver.a"))


def test_a_key_that_only_some_runs_added_makes_another_variant():
    variants = [{"solver": "mine"}, {"solver": "mine", "solver.extra": "1"}]
    assert lines_of(synthetic(variants))[0].startswith("solver.extra=1 against solver.extra=unset")


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["mine"], "takes KEY=VALUE"),
        (["jump=swap", "jump=random"], "two values"),
        (["jump=nope"], "its values are actionspace, random, swap"),
        (["jmp=swap"], "choose a key from jump"),
        (["seconds=3"], "cannot set seconds"),
    ],
)
def test_a_bad_baseline_is_refused_with_the_choices(texts, cause):
    with pytest.raises(InputError, match=cause):
        study_of(frame_of(synthetic(JUMPS, seeds=1)), baseline=read_baseline(texts))


def test_files_go_by_their_stems_in_natural_order_unless_two_share_one():
    runs = synthetic(JUMPS[:1], seeds=1, instances=["s/p10.csv", "s/p2.xlsx", "a/x.csv", "b/x.csv", "C:\\d\\p3.csv"])
    for run in runs:
        run.tags["instance_digest"] = run.params["instance"]
    assert section_of(runs).instances == ["a/x.csv", "b/x.csv", "p2", "p3", "p10"]


def test_a_renamed_file_is_the_same_instance():
    runs = [
        run
        for jump, name in zip(JUMPS, ("a.csv", "x/b.csv"), strict=False)
        for run in synthetic([jump], 5, [name], instance_digest="d")
    ]
    study = study_of(frame_of(runs))
    assert study.sections[0].instances == ["b"]
    assert "'a.csv', 'x/b.csv' have the same discs" in " ".join(study.notes)
