"""Commands and configs lose the author's paths and passwords, and nothing else."""

import pytest

from qpas.experiments.sharing.portable import Portable

PORTABLE = Portable("/home/a/study", ["/home/a/conf", "../lists"], ["/data/my parts, v2.csv"])
CONF, LISTS = PORTABLE.path("/home/a/conf"), PORTABLE.path("../lists")


@pytest.mark.parametrize(
    ("typed", "shared"),
    [
        ("qpas run -m instance=a/b.csv hydra/launcher=slurm 'seed=range(3)'", None),
        ("qpas run instance=/home/a/study/a.csv,/home/a/study/b/c.csv", "qpas run instance=./a.csv,b/c.csv"),
        ("qpas run --config-dir /home/a/conf/ -cp=/home/a/study", f"qpas run --config-dir {CONF} -cp=."),
        ("qpas run suite=../lists best_known=/home/a/lists/b.csv", f"qpas run suite={LISTS} best_known={LISTS}/b.csv"),
        ("qpas run tracking.uri=postgresql://a:pw@db/x +tracking.experiment=e seed=1", "qpas run seed=1"),
        (
            "qpas run solver.api_key=abc solver.url=https://a:pw@b/c",
            "qpas run 'solver.api_key='\"'\"'***'\"'\"'' 'solver.url=https://a:***@b/c'",
        ),
    ],
)
def test_commands(typed, shared):
    assert PORTABLE.command(typed) == (shared or typed)


def test_a_known_path_may_hold_any_sign():
    assert PORTABLE.text("/data/my parts, v2.csv seed=1") == f"{PORTABLE.path('/data/x')[:-1]}my parts, v2.csv seed=1"


def test_a_config_keeps_its_form():
    kept = "# @package _global_\ndefaults:\n  - override /solver: mine\n  - /jump/base\nrate: 1e-3  # per m / s\n"
    own = "tracking: {uri: 'http://db:5000'}\nfile: &f /home/a/study/x/y  # or /home/a/study/x/z\nalso: *f\n"
    shared = 'tracking: {uri: null}\nfile: &f "x/y"  # or x/z\nalso: *f\n'
    assert PORTABLE.config(kept + own) == kept + shared


def test_secrets_of_several_words_and_paths_in_a_uri_go_whole():
    assert "horse" not in PORTABLE.command("qpas run \"+solver.db_password='a horse, too'\" solver.token=horse")
    assert Portable("/", secrets=["a horse"]).text("x solver.token=a horse seed=1") == "x solver.token=*** seed=1"
    assert (
        PORTABLE.text("solver.use_token=true sqlite:////home/a/study/b/c.db")
        == "solver.use_token=true sqlite:///b/c.db"
    )


def test_a_config_leaves_the_experiment_to_the_reader():
    shared = PORTABLE.config("tracking: {experiment: thesis}\nshared: [tracking.experiment=thesis]")
    assert shared.count("MLFLOW_EXPERIMENT_NAME") == 2
    assert "thesis" not in shared
