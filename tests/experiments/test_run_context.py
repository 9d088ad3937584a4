"""The tags `defaults` and `best_known`, on new and reused runs of the real command."""

import json

import pytest

from qpas.tracking.record import LONGEST_TAG, params_as_tag

from support import command, manual_files, stored

TINY = "instance=equal-4", "evaluations=100", "seed=0"
IN_PROCESS = "hydra/launcher=basic"
ROW = """
import qpas

def solve(instance, budget, rng, report, **options):
    report(qpas.legalise(instance, [(place, 0) for place in range(len(instance))]))
"""
PLUG_IN = {
    "row.py": ROW,
    "conf/solver/base.yaml": "_target_: row.solve\nswap: true\nsize: 3.0\nheat: {start: 1e-3}",
    "conf/solver/row.yaml": "defaults: [base, _self_]\nshare (%): ${solver.size}\nneeded: ???",
    "conf/experiment/off.yaml": "variants: [[solver.swap=false]]",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def tags(folder, name):
    return [json.loads(run.tags.get(name, "null")) for run in stored(folder, "FINISHED")]


@pytest.mark.parametrize("mode", [[], ["-m", "hydra.launcher.n_jobs=2"], ["-m", "hydra/sweeper=basic"]])
def test_a_plug_ins_defaults_come_from_its_files(tmp_path, mode):
    write(tmp_path, PLUG_IN)
    changed = "solver.size=4", "solver.heat.start=1", "solver.needed=1", "+solver.added=2", "solver.swap=true"
    command("run", *mode, "--config-dir", "conf", "solver=row", *changed, *TINY, "balance=false", cwd=tmp_path)
    ((defaults,), (run,)) = tags(tmp_path, "defaults"), stored(tmp_path)
    assert defaults.keys() <= run.params.keys()
    assert defaults == {
        "solver": "qpas",
        "solver.size": "3",
        "solver.share _28__25__29_": "3",
        "solver.heat.start": "0.001",
        "solver.needed": "",
        "solver.added": "",
    }


def test_a_primary_config_sets_defaults_and_a_preset_does_not(tmp_path):
    primary = "defaults: [config, override solver: row, _self_]\nsolver: {needed: 1, size: 5}"
    write(tmp_path, PLUG_IN | {"conf/mine.yaml": primary})
    command("run", "-m", "-cd", "conf", "-cn", "mine", "experiment=off", *TINY, IN_PROCESS, cwd=tmp_path)
    assert tags(tmp_path, "defaults") == [{"solver.swap": "true"}]


def test_a_jumps_defaults_and_those_of_reused_runs_are_current(tmp_path):
    write(tmp_path, manual_files())
    given = "run", "--config-dir", "conf", *TINY
    command(*given, "-m", "jump=actionspace,mine", "jump.copies=2", IN_PROCESS, cwd=tmp_path)
    assert tags(tmp_path, "defaults") == [{}, {"jump": "actionspace", "jump.copies": "3"}]
    for copies, mode in ("4", ["-m"]), ("5", []):
        write(tmp_path, {"conf/jump/mine.yaml": f"_target_: mirror.jump\ncopies: {copies}"})
        command(*given, *mode, "jump=mine", "jump.copies=2", cwd=tmp_path)
        assert tags(tmp_path, "defaults") == [{}, {"jump": "actionspace", "jump.copies": copies}]


def test_many_long_defaults_still_fit_a_tag():
    assert len(json.loads(params_as_tag({"a": "x" * 9000, "b": "1"}))) == 2
    text = params_as_tag({f"key{number}": "x" * 100 for number in range(1000)})
    assert len(text) <= LONGEST_TAG
    assert "key0" in json.loads(text)


def test_gaps_follow_the_file_of_best_known_radii(tmp_path):
    def gaps():
        return [run.metrics.get("gap_percent") for run in stored(tmp_path)]

    write(tmp_path, {"my/a.csv": "r\n1\n1", "my/b.csv": "r\n2\n2", "my/best_known.csv": "instance,R0\na,2"})
    write(tmp_path, {"conf/mine.yaml": "defaults: [config, _self_]\nsuite: my\nevaluations: 100"})
    mine = "run", "-cd", "conf", "-cn", "mine", "seed=0"
    assert "add -m" in command(*mine, cwd=tmp_path, status=2).stderr
    assert "no radius for 'my/b.csv'" in command(*mine, "-m", IN_PROCESS, "hydra.job.chdir=true", cwd=tmp_path).stderr
    assert tags(tmp_path, "best_known") == [{"R0": 2, "source": "best_known.csv"}, None]
    assert gaps() == [pytest.approx(0, abs=1e-6), None]

    write(tmp_path, {"elsewhere/new.csv": "instance,R0\na,4\nb,5", "c.csv": "r\n2\n2"})
    assert "2 reused" in command(*mine, "-m", "best_known=elsewhere/new.csv", cwd=tmp_path).stderr
    assert tags(tmp_path, "best_known") == [{"R0": radius, "source": "new.csv"} for radius in (4, 5)]
    assert gaps() == pytest.approx([-50, -20])

    said = command(*mine, "instance=c.csv", cwd=tmp_path).stderr
    assert "'c.csv' have already run as 'my/b.csv'" in said
    assert "keep their gaps" in said
    assert gaps() == pytest.approx([-50, -20])


def test_a_logged_config_of_an_earlier_release_takes_the_new_key_and_leaves_the_defaults(tmp_path):
    write(tmp_path, {"k.csv": "instance,R0\nequal-4,2.5"})
    command("run", *TINY, "tabu=false", cwd=tmp_path)
    (first,) = stored(tmp_path)
    logged = (tmp_path / f"mlruns/{first.id}/artifacts/config.yaml").read_text()
    write(tmp_path, {"old/config.yaml": logged.replace("suite: null\nbest_known: null\n", "")})
    assert "best_known" not in (tmp_path / "old/config.yaml").read_text()
    again = "run", "--config-path", "old", "--config-name", "config"
    command(*again, "best_known=k.csv", cwd=tmp_path)
    assert tags(tmp_path, "best_known") == [{"R0": 2.5, "source": "k.csv"}]
    command(*again, cwd=tmp_path)
    assert (tags(tmp_path, "best_known"), tags(tmp_path, "defaults")) == ([None], [{"tabu": "true"}])
    assert stored(tmp_path)[0].metrics["gap_percent"] == first.metrics["gap_percent"]


def test_tuning_takes_a_suite_and_its_radii(tmp_path):
    write(tmp_path, PLUG_IN | {"my/a.csv": "r\n1\n1", "my/best_known.csv": "instance,R0\na,2\nb,3"})
    tuned = "solver=row", "solver.needed=1", "solver.size=range(2,4)", "--trials", "1"
    done = command("tune", "-cd", "conf", *tuned, "suite=my", "target_gap=5", "seed=0", IN_PROCESS, cwd=tmp_path)
    assert done.stderr.count("match no instance") == 1
    assert "suite" not in (tmp_path / "conf/experiment/tuned.yaml").read_text()
