"""`suite` and `best_known`, from the command line to the jobs."""

import os
from pathlib import Path

import pytest
from hydra import compose, initialize_config_module
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode

from qpas.errors import InputError
from qpas.experiments.planning.job import Job, _read
from qpas.experiments.planning.plan import Planner
from qpas.experiments.planning.request import read_command_line
from qpas.formats.reading.best_known import load_best_known
from qpas.problem.catalogue import named_suites


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _read.cache_clear()  # it remembers a file by its relative path


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def lists(*names):
    """Each has discs of its own."""
    write({name: f"radius\n1\n{place + 2}\n" for place, name in enumerate(names)})


def planned(*words):
    """The planned jobs of seed 0, and what the planner says of them. Presets may be in conf/."""
    request = read_command_line(["-m", "seed=0", *words])
    own = [f"hydra.searchpath=['file://{Path.cwd()}/conf']"] * Path("conf").exists()
    with initialize_config_module("qpas.conf", version_base="1.3"):
        loader = GlobalHydra.instance().config_loader()
        planner = Planner(loader, loader.load_configuration("config", own, RunMode.MULTIRUN), request.forced)
        return planner.plan(request.arguments[:-1]), "\n".join(planner.remarks)


def names(*words):
    return [each.job.instance.name for each in planned(*words)[0]]


def test_a_named_suite_is_its_instances_and_sets_no_other_key():
    jobs, _ = planned("suite=paper,nr")
    assert [each.job.instance.name for each in jobs] == [*named_suites()["paper"], *named_suites()["nr"]]
    assert jobs[12].job.key == planned("instance=NR10-1")[0][0].job.key


def test_a_folder_comes_in_natural_order_and_says_what_it_skips():
    lists("my/a10.csv", "my/a2.txt", "my/B1")
    strays = ".DS_Store", ".~lock.a10.csv#", "~$a2.xlsx", "a2.txt~", "README.md", "plot.png", "best_known.xlsx"
    write({f"my/{name}": "no discs" for name in (*strays, "old/a3.csv")})
    jobs, remarks = planned("suite=my/")
    assert [each.job.instance.name for each in jobs] == ["my/a2.txt", "my/a10.csv", "my/B1"]
    assert all(f"'{name}'" in remarks for name in (*strays, "old"))


def test_odd_names_reach_the_job_that_hydra_composes():
    odd = [f"1.10/{name}.csv" for name in ("${x}", "a, b=[c]", "back\\${y}\\", 'it\'s "so"', "é 径")]
    lists(*odd, "2026_03_01/z.csv")
    jobs, _ = planned("suite=1.10,2026_03_01")
    with initialize_config_module("qpas.conf", version_base="1.3"):
        configs = [compose("config", list(each.overrides), return_hydra_config=True) for each in jobs]
    found = [Job.from_config(config, config.hydra.runtime.choices).instance.name for config in configs]
    assert found == [*odd, "2026_03_01/z.csv"]


def test_files_and_folders_with_built_in_names():
    lists("equal-5", "nr/a.csv")
    (job,), _ = planned("suite=.")
    assert len(job.job.instance) == 2
    assert names("suite=./nr") == ["nr/a.csv"]
    assert "give suite=./nr" in planned("suite=nr")[1]


def test_what_is_typed_replaces_the_instances_of_a_preset():
    lists("1.10/a.csv", "two/b.csv")
    write(
        {
            "conf/experiment/of_suite.yaml": "shared: [suite=1.10]\nvariants: [[]]",
            "conf/experiment/of_instance.yaml": "shared: [instance=equal-3]\nvariants: [[]]",
            "conf/experiment/usual.yaml": "# @package _global_\nsuite: two",
        }
    )
    assert names("experiment=of_suite") == ["1.10/a.csv"]
    assert names("experiment=usual") == names("experiment=of_instance", "suite=two") == ["two/b.csv"]
    assert names("experiment=of_instance", "suite=null") == ["equal-3"]
    for preset in "of_suite", "usual":
        assert names(f"experiment={preset}", "instance=equal-4") == ["equal-4"]


def test_the_same_discs_or_stem_twice_earn_a_warning():
    lists("my/a.csv", "other/a.csv")
    write({"my/copy.csv": Path("my/a.csv").read_text()})
    jobs, remarks = planned("suite=my,other")
    assert len(jobs) == 2
    assert "'my/copy.csv' has the same discs as 'my/a.csv'" in remarks
    assert "'my/a.csv', 'other/a.csv' are different instances with one stem" in remarks


def test_a_warning_keeps_the_end_of_a_long_path():
    lists(f"{'x' * 80}/a.csv", f"{'x' * 80}/b.csv")
    write({"k.csv": "instance,R0\na,4"})
    assert "xx/b.csv', so there is no gap" in planned(f"suite={'x' * 80}", "best_known=k.csv")[1]


def test_a_folders_radii_are_read_unasked_unless_others_are_given():
    lists("my/a.csv", "my/b.csv", "my/c.csv", "my/d.csv")
    write({"my/best_known.csv": "instance,R0\na,4\nb.csv,5\nmy/c.csv,0.5\nd,-\ne,7"})
    jobs, remarks = planned("suite=my")
    assert [each.job.given_radius for each in jobs] == [4, 5, 0.5, None]
    assert jobs[0].job.gap_percent(5) == 25
    assert "no radius for 'my/d.csv'" in remarks
    assert "match no instance of the sweep: 'e'" in remarks
    assert "for 'my/c.csv'; check its unit" in remarks
    write({"my/newer.csv": "instance,R0\na,3.5"})
    newer, _ = planned("suite=my", "best_known=my/newer.csv")
    assert [each.job.given_radius for each in newer] == [3.5, None, None, None]
    assert [each.job.key for each in newer] == [each.job.key for each in jobs]


def test_a_target_gap_counts_from_the_file_and_else_from_the_record():
    write({"radii.csv": "instance,R0\nNR10-1,110"})
    jobs, remarks = planned("instance=NR10-1,equal-7", "best_known=radii.csv", "target_gap=10")
    assert [each.job.budget.radius for each in jobs] == pytest.approx([121, 3.3])
    assert "'equal-7', so their gaps count from the built-in records" in remarks
    assert "with a clearance" in planned("instance=NR10-1", "best_known=radii.csv", "clearance=1")[1]


@pytest.mark.parametrize(
    ("files", "line", "cause"),
    [
        ({}, "suite=my instance=equal-3", "suite or instance, not both"),
        ({}, "suite=NR", "choose from paper, nr or a folder"),
        ({}, "suite=", "neither a built-in suite nor a folder"),
        ({}, "suite=my/a.csv", "instance=FILE"),
        ({}, "suite=[paper,nr]", "suite=paper,nr"),
        ({"none/README": ""}, "suite=none", "has no parts list"),
        ({"my/notes.txt": "Some words."}, "suite=my", "my/notes.txt"),
        ({"my/a.txt": "3\n4"}, "suite=my", "'a.csv' and 'a.txt' .* both be called 'a'"),
        ({}, "suite=my target_gap=1", "'my/a.csv' has none.*best_known"),
        ({}, "suite=my best_known=gone.csv", "cannot read 'gone.csv'"),
        ({}, "suite=my best_known=x,y", "single value"),
        ({"k": "instance,R0\na,3\na.csv,4"}, "suite=my best_known=k", "different radii"),
        ({"k": "instance,R0\na,9"}, "suite=my,other best_known=k", "fits both"),
        ({"k": "instance,R0\na,3\nb,4", "my/b": "radius\n1\n2"}, "suite=my best_known=k", "same discs"),
        ({"k": "instance,R0 (cm)\nb,4", "my/b": "radius (mm)\n1\n9"}, "suite=my best_known=k", "in cm, but .* in mm"),
    ],
)
def test_mistakes_are_named(files, line, cause):
    lists("my/a.csv", "other/a.csv")
    write(files)
    with pytest.raises(InputError, match=cause):
        planned(*line.split())


def test_a_broken_link_is_not_left_out_in_silence():
    lists("my/a.csv")
    os.symlink("gone", "my/b.csv")  # noqa: PTH211
    with pytest.raises(InputError, match=r"my/b\.csv"):
        planned("suite=my")


@pytest.mark.parametrize(
    "text",
    [
        "instance,R0\n007,12.5\né,3",
        "\ufeffMy radii\r\n\r\nR0;Instance;source\r\n12,5;007;a paper\r\n3;e\u0301;ours\r\n",
        "instance\tR0 (mm)\n# a comment\n007\t12.5 mm\né\t3\né\t3.0\nopen\t",
    ],
)
def test_radii_are_read_as_people_save_them(text):
    write({"k.csv": text})
    assert load_best_known("k.csv").radii == {"007": 12.5, "é": 3}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,3\nb,4", "needs a header"),
        ("", "needs a header"),
        ("instance,R0", "no radii"),
        ("instance,R0,R0\na,3,4", "two columns"),
        ("instance,R0\na,3\na,4", "line 3: 'a' is given twice"),
        ("instance,R0\na,3\n,4", "line 3: .* no instance"),
        ("instance,R0\na,3 mm\nb,4 cm", "several units"),
        ("instance;R0\na;1,250", "1250 or 1.25"),
        *((f"instance,R0\na,3\nb,{bad}", "line 3") for bad in ("0", "-2", "nan", "inf", "1e999", "big", "3,5")),
    ],
)
def test_bad_radii_are_refused(text, cause):
    write({"k.csv": text})
    with pytest.raises(InputError, match=cause):
        load_best_known("k.csv")
