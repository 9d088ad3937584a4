"""A study goes from its author to a referee, who has nothing but the file."""

import hashlib
import json
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from qpas.analysis import load_runs

from releases import RELEASES, released_store
from support import command, stored

SOLVER = """
import numpy as np, qpas
from helpers.spread import scattered

def solve(instance, budget, rng, report, wide, table, password):
    if rng.bit_generator.seed_seq.entropy == 2 and not wide:
        raise OSError(f"no luck with {table}")
    report.counters["undefined"] = float("nan")
    while not budget.exhausted:
        budget.spend(1)
        report(qpas.legalise(instance, scattered(rng, len(instance), float(open(table).read()) + wide)))
"""
HELPER = "def scattered(rng, discs, size):\n    return rng.normal(0, size, (discs, 2))\n"
PASSWORD = "hunter2"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def git(folder, *words):
    settings = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", *settings, *words], cwd=folder, text=True).strip()


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """The file, and the author's runs. The author's folders are gone, and the solver was edited before the export."""
    root = tmp_path_factory.mktemp("shared")
    home, data = root / "author" / "my study", root / "author" / "data"
    write(data, {"parts, v2.csv": "part;diameter (mm);mass (g)\ntank;9,5;3\n=radio;4;1\nwheel;6;2", "table.txt": "3"})
    settings = f"# from {data}/notes\n_target_: scatter.solve\ndefaults: [base]\ntable: {data}/table.txt\n"
    write(
        home,
        {"conf/scatter.py": SOLVER, "helpers/__init__.py": "", "helpers/spread.py": "", "conf/solver/unused.yaml": ""},
    )
    write(home, {"conf/solver/scatter.yaml": settings, "conf/solver/base.yaml": f"wide: true\npassword: {PASSWORD}"})
    shutil.move(home / "helpers", home / "conf/helpers")
    write(home, {"conf/helpers/spread.py": HELPER})
    for words in ["init", "-q"], ["add", "."], ["commit", "-qm", "Start"]:
        git(home, *words)
    sweep = ["--config-dir", home / "conf", "solver=scatter", "solver.wide=true,false", "evaluations=30", "seed=0,1,2"]
    store = f"sqlite:///{root}/author/store/mlflow.db"
    command("run", "-m", *sweep, f"instance={data}/parts, v2.csv", f"tracking.uri={store}", cwd=home, status=1)
    write(home, {"conf/helpers/spread.py": "raise SystemExit('edited')"})
    command("export", "--sweep", "latest", "--out", root / "study.zip", "--tracking-uri", store, cwd=home)
    runs, commit = load_runs(store), git(home, "rev-parse", "HEAD")
    assert (set(runs.user_git_commit), set(runs.user_git_dirty)) == ({commit}, {"false"})
    shutil.rmtree(root / "author")
    return root / "study.zip", runs


def members(file):
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(file, path, edit, checksums=False):
    """A copy with its members changed by `edit`. With `checksums`, by someone who also renews those."""
    edit(found := members(file))
    if checksums:
        sums = {name: hashlib.sha256(found[name]).hexdigest() for name in found.keys() - {"checksums.json"}}
        found["checksums.json"] = json.dumps(sums)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in found.items():
            archive.writestr(name, content)
    return path


def runs_in(folder):
    return load_runs(f"sqlite:///{folder}/mlflow.db")


def assert_same_runs(copy, original, but=()):
    assert list(copy) == list(original)
    for column in set(original) - {"run_id", *but}:
        if column.startswith("history"):
            assert [each.tolist() for each in copy[column]] == [each.tolist() for each in original[column]]
        else:
            pd.testing.assert_series_equal(copy[column], original[column])


def test_a_referee_verifies_imports_reports_and_repeats_it(exported, tmp_path):
    file, original = exported
    assert "Legal, exactly: the layouts of 5 runs" in command("verify", file, cwd=tmp_path).stdout
    said = command("import", file, "--to", ".", cwd=tmp_path).stdout
    assert "Added 6 runs" in said
    assert "Added 0 runs" in command("import", file, "--to", ".", cwd=tmp_path).stdout
    assert "scatter" not in sys.modules
    changed = "name", "instance", "solver.table", "solver.password", "run_key", "failure"
    assert_same_runs(runs_in(tmp_path), original, but=changed)
    assert "solver.wide=false against solver.wide=true" in command("report", cwd=tmp_path).stdout
    assert re.search(r"\d\d:\d\d +5 of 6 +qpas run -m", command("sweeps", cwd=tmp_path).stdout)

    words = shlex.split(said.splitlines()[-1])[1:]
    assert "5 reused, 1 to do" in command(*words, cwd=tmp_path, status=1).stderr
    command(*words, "rerun=true", cwd=tmp_path, status=1)
    again, keys = runs_in(tmp_path).tail(6), ["solver.wide", "seed"]
    assert again.set_index(keys).R0.sort_index().equals(original.set_index(keys).R0.sort_index())
    first = original.dropna(subset="R0").iloc[0]
    single = ["--config-dir", "conf", "--config-path", f"qpas-study/runs/{first.run_id}", "--config-name", "config"]
    command("run", *single, "rerun=true", cwd=tmp_path)
    assert runs_in(tmp_path).R0.iloc[-1] == first.R0


def test_the_file_is_plain_and_holds_no_path_or_password(exported):
    file, original = exported
    found = members(file)
    assert {name.rpartition(".")[2] for name in found} == {"json", "csv", "yaml", "py", "txt"}
    assert not [
        name for name, content in found.items() if str(file.parent).encode() in content or PASSWORD.encode() in content
    ]
    assert found["files/conf/helpers/spread.py"] == HELPER.encode()
    assert "files/conf/solver/unused.yaml" not in found
    for name in (name for name in found if name.endswith(".json")):
        json.loads(found[name], parse_constant=pytest.fail)
    assert json.loads(found["study.json"])["format"] == 1
    with zipfile.ZipFile(file) as archive:
        assert pd.read_csv(archive.open("runs.csv")).R0.tolist() == pytest.approx(original.R0.tolist(), nan_ok=True)


def test_imported_runs_export_whole_and_never_return_twice(exported, tmp_path):
    command("import", exported[0], cwd=tmp_path)
    assert "lacks" not in command("export", "--out", "again.zip", cwd=tmp_path).stderr
    first, second = members(exported[0]), members(tmp_path / "again.zip")
    assert {name for name in first if first[name] != second.get(name)} <= {"study.json", "checksums.json"}
    assert "Added 0 runs" in command("import", "again.zip", cwd=tmp_path).stdout


@pytest.mark.parametrize("checksums", [False, True])
@pytest.mark.parametrize(
    ("name", "pattern", "new"),
    [
        ("layout.json", rb'("x": -?)\d', rb"\g<1>77"),
        ("layout.json", rb'("x": -?\d+\.\d{9})(\d)', lambda found: b"%s%d" % (found[1], (int(found[2]) + 5) % 10)),
        ("layout.json", rb'"R0": ', b'"R0": 1'),
        ("layout.json", rb'"radius": 2.0', b'"radius": 1.9'),
        ("run.json", rb'"R0": [\d.]+', b'"R0": 1.5'),
        ("run.json", rb'"J": [\d.e-]+', b'"J": 0.5'),
    ],
)
def test_an_edited_figure_fails_and_names_its_run(exported, tmp_path, name, pattern, new, checksums):
    file, original = exported
    run = original.dropna(subset="R0").run_id.iloc[2]

    def edit(found):
        found[f"runs/{run}/{name}"], count = re.subn(pattern, new, found[f"runs/{run}/{name}"], count=1)
        assert count

    edited = rewritten(file, tmp_path / "edited.zip", edit, checksums)
    assert re.findall(r"run (\w+) \(", command("verify", edited, cwd=tmp_path, status=1).stdout) == [run]
    assert run in command("import", edited, "--to", "copy", cwd=tmp_path, status=2).stderr
    assert list(tmp_path.iterdir()) == [edited]


def test_an_edited_row_of_the_table_names_its_run(exported, tmp_path):
    run = exported[1].dropna(subset="R0").iloc[1]
    old = repr(float(run.R0)).encode()
    edited = rewritten(
        exported[0], tmp_path / "e.zip", lambda found: found.update({"runs.csv": found["runs.csv"].replace(old, b"1")})
    )
    assert run.run_id in command("verify", edited, cwd=tmp_path, status=1).stdout


def with_json(name, **changes):
    def edit(found):
        member = next(each for each in found if each.endswith(name))
        found[member] = json.dumps(json.loads(found[member]) | changes).encode()

    return edit


@pytest.mark.parametrize(
    ("edit", "checksums", "cause"),
    [
        (lambda found: found.update({"files/../../x": b""}), True, "could leave the folder"),
        (lambda found: found.update({"/x": b""}), True, "could leave the folder"),
        (lambda found: found.update({"files/..\\x": b""}), True, "could leave the folder"),
        (lambda found: found.update({"files/conf": b""}), True, "twice"),
        (lambda found: found.update({"files/big": bytes(100_000_001)}), False, "larger than 100 MB"),
        (lambda found: found.update({"files/conf/scatter.py": b""}), False, "scatter.py' was changed"),
        (lambda found: found.pop("files/conf/scatter.py"), True, "lacks 'files/conf/scatter.py'"),
        (lambda found: found.pop("checksums.json"), False, "no study that qpas export wrote"),
        (lambda found: found.update({"study.json": b"[" * 100_000}), True, "is not JSON"),
        (with_json("study.json", format=2), True, "upgrade qpas"),
        (with_json("study.json", runs=["../x"]), True, "no valid 'runs'"),
        (with_json("run.json", params={"a$": "1"}), True, "no valid 'params'"),
        (with_json("run.json", tags={"best_known": "7"}), True, "no valid 'tags'"),
        (with_json("run.json", started="now"), True, "no valid 'started'"),
    ],
)
def test_a_bad_file_is_refused_and_nothing_is_written(exported, tmp_path, edit, checksums, cause):
    bad = rewritten(exported[0], tmp_path / "bad.zip", edit, checksums)
    assert cause in command("import", bad, "--to", "copy", cwd=tmp_path, status=2).stderr
    assert list(tmp_path.iterdir()) == [bad]


@pytest.mark.parametrize("place", [0.1, 0.3, 0.5, 0.7])
def test_a_damaged_file_is_refused(exported, tmp_path, place):
    content = exported[0].read_bytes()
    cut = int(place * len(content))
    for damaged in content[:cut], content[:cut] + bytes(200) + content[cut + 200 :]:
        (tmp_path / "bad.zip").write_bytes(damaged)
        assert "cannot use 'bad.zip'" in command("import", "bad.zip", cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "mlflow.db").exists()


def test_unpacking_overwrites_nothing_and_follows_no_link(exported, tmp_path):
    write(tmp_path, {"mine/conf/scatter.py": "mine", "linked/README": ""})
    (tmp_path / "linked/conf").symlink_to(tmp_path / "mine")
    before = sorted(tmp_path.rglob("*"))
    assert "overwrites nothing" in command("import", exported[0], "--to", "mine", cwd=tmp_path, status=2).stderr
    assert "a link leads" in command("import", exported[0], "--to", "linked", cwd=tmp_path, status=2).stderr
    assert (sorted(tmp_path.rglob("*")), (tmp_path / "mine/conf/scatter.py").read_text()) == (before, "mine")


@pytest.mark.parametrize("call", ["log_batch", "log_artifacts", "set_terminated"])
def test_an_import_that_was_interrupted_is_completed_by_the_next(exported, tmp_path, monkeypatch, call):
    from mlflow import MlflowClient

    calls, usual = iter(range(100)), getattr(MlflowClient, call)

    def interrupted(*arguments, **options):
        if next(calls) == 2:
            raise KeyboardInterrupt
        return usual(*arguments, **options)

    monkeypatch.setattr(MlflowClient, call, interrupted)
    assert "the same command adds the rest" in command("import", exported[0], cwd=tmp_path, status=130).stderr
    assert len(stored(tmp_path, "RUNNING")) == 1
    command("import", exported[0], cwd=tmp_path)
    assert_same_runs(
        runs_in(tmp_path)[["run_id", "status", "R0", "history"]], exported[1][["run_id", "status", "R0", "history"]]
    )
    command("export", "--out", "again.zip", cwd=tmp_path)
    command("verify", "again.zip", cwd=tmp_path)


@pytest.mark.parametrize("release", RELEASES)
def test_runs_of_earlier_releases_travel_whole_but_lack_their_source(release, tmp_path):
    author, referee = released_store(release, tmp_path / "author"), tmp_path / "referee"
    for name in "deck.csv", "parts.csv":
        (author / name).unlink(missing_ok=True)
    assert "lacks the source" in command("export", "--out", "../old.zip", cwd=author).stderr
    assert b"lacks the source" in members(tmp_path / "old.zip")["study.json"]
    assert "lacks the source" in command("verify", "old.zip", cwd=tmp_path).stdout
    referee.mkdir()
    said = command("import", "../old.zip", "--to", ".", cwd=referee).stdout
    assert_same_runs(runs_in(referee), runs_in(author))
    assert "Added 0 runs" in command("import", "../old.zip", cwd=author).stdout
    if release == "e6d4ae8":  # the deck's file was gone, and comes from its layout
        command(*shlex.split(next(line for line in said.splitlines() if "deck.csv" in line))[1:], cwd=referee)
        assert runs_in(referee).query("instance == 'deck.csv'").instance_digest.nunique() == 1


def test_two_machines_make_one_report_and_an_edit_between_sweeps_keeps_both_sources(tmp_path):
    solver = "def solve(instance, budget, rng, report, gap):\n    return [[-gap, 0], [gap, 0]]\n"
    sweep = ["run", "-m", "--config-dir", ".", "solver=pair", "instance=equal-2", "seed=0,1"]
    for gap, machine in (2, "one"), (3, "two"):
        write(tmp_path / machine, {"pair.py": solver, "solver/pair.yaml": "{_target_: pair.solve, gap: 2}"})
        command(*sweep, f"solver.gap={gap}", cwd=tmp_path / machine)
    command("export", "--out", "../two.zip", cwd=tmp_path / "two")
    command("import", "../two.zip", cwd=tmp_path / "one")
    assert "solver.gap=3 against solver.gap=2" in command("report", cwd=tmp_path / "one").stdout
    write(tmp_path / "one", {"pair.py": f"{solver}# edited"})
    command(*sweep, cwd=tmp_path / "one")
    command("export", "--out", "all.zip", cwd=tmp_path / "one")
    found = members(tmp_path / "one/all.zip")
    assert {found["files/pair.py"], found["earlier/1/pair.py"]} == {solver.encode(), f"{solver}# edited".encode()}


def test_a_program_with_its_script_runs_where_it_was_unpacked(tmp_path):
    script = "#!/bin/sh\necho -1 0 1 0\n"
    write(
        tmp_path / "author",
        {
            "bin/pair": script,
            "c/solver/pair.yaml": f"{{_target_: qpas.solvers.program.solve, command: ['{tmp_path}/author/bin/pair']}}",
        },
    )
    (tmp_path / "author/bin/pair").chmod(0o755)
    sweep = ["run", "--config-dir", "c", "solver=pair", "instance=equal-2"]
    command(*sweep, cwd=tmp_path / "author")
    command("export", "--out", "../study.zip", cwd=tmp_path / "author")
    shutil.rmtree(tmp_path / "author")
    command("import", "study.zip", "--to", "copy", "--tracking-uri", "sqlite:///copy/mlflow.db", cwd=tmp_path)
    command(*sweep, cwd=tmp_path / "copy")
    assert len(stored(tmp_path / "copy")) == 1
    command(*sweep, "rerun=true", cwd=tmp_path / "copy")
    assert len(stored(tmp_path / "copy", "FINISHED")) == 2


def test_a_solver_that_was_never_committed_counts_as_a_change(tmp_path):
    write(tmp_path, {"solver/pair.yaml": "_target_: pair.solve"})
    for words in ["init", "-q"], ["add", "."], ["commit", "-qm", "Start"]:
        git(tmp_path, *words)
    write(tmp_path, {"pair.py": "def solve(instance, budget, rng, report):\n    return [[-1, 0], [1, 0]]\n"})
    command("run", "--config-dir", ".", "solver=pair", "instance=equal-2", cwd=tmp_path)
    assert stored(tmp_path)[0].tags["user_git_dirty"] == "true"


def test_several_files_are_all_verified(exported, tmp_path):
    write(tmp_path, {"good.csv": "radius,x,y\n1,-1,0\n1,1,0", "bad.csv": "radius,x,y\n1,0,0\n1,1,0"})
    assert "2 of 2 files passed." in command("verify", "good.csv", exported[0], cwd=tmp_path).stdout
    assert "these did not: bad.csv." in command("verify", "bad.csv", "good.csv", cwd=tmp_path, status=1).stdout
    assert "1 of 2 files passed" in command("verify", "gone.csv", "good.csv", cwd=tmp_path, status=2).stdout


def test_a_file_of_format_1_opens_whole(tmp_path):
    """`format_1/` is such a file, unpacked. Never regenerate it."""
    file = shutil.make_archive(tmp_path / "study", "zip", Path(__file__).with_name("format_1"))
    command("verify", file, cwd=tmp_path)
    said = command("import", file, "--to", ".", cwd=tmp_path).stdout
    table, runs = pd.read_csv(Path(__file__).with_name("format_1") / "runs.csv"), runs_in(tmp_path)
    assert [each[-1, 1] for each in runs.history_by_evaluations] == pytest.approx(table.R0.tolist(), rel=1e-15)
    assert "2 reused, 0 to do" in command(*shlex.split(said.splitlines()[-1])[1:], cwd=tmp_path).stderr


def test_a_reused_run_keeps_the_data_file_that_it_read(tmp_path):
    solver = "def solve(*_, table):\n    return [[k * float(open(table).read()), 0] for k in (-1, 1)]\n"
    write(tmp_path, {"pair.py": solver, "solver/pair.yaml": "{_target_: pair.solve, table: gap.txt}", "gap.txt": "2"})
    sweep = "run", "-m", "--config-dir", ".", "solver=pair", "instance=equal-2", "seed=0"
    command(*sweep, cwd=tmp_path)
    write(tmp_path, {"gap.txt": "3"})
    assert "('gap.txt') has changed" in command(*sweep, cwd=tmp_path).stderr
    command("export", "--sweep", "latest", "--out", "study.zip", cwd=tmp_path)
    assert members(tmp_path / "study.zip")["files/gap.txt"] == b"2"
