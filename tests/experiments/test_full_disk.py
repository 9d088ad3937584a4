"""A disk that fills in mid-sweep stops the command, with a message that says so."""

import pytest

from support import command, stored

# From the fourth run on, this solver's process finds no room for files like `solver.full`.
FILLING = """
import errno, os, pathlib

def solve(instance, budget, rng, report, full):
    seed, real = rng.bit_generator.seed_seq.entropy, pathlib.Path.write_bytes

    def write_bytes(path, content):
        if full in str(path):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(path, content)

    if full and seed >= 3:
        pathlib.Path.write_bytes = write_bytes
    pathlib.Path(f"solved-{seed}").touch()
    return [[-1, 0], [1, 0]]
"""


def filling(folder, monkeypatch, full):
    monkeypatch.setattr("pathlib.Path.write_bytes", type(folder).write_bytes)  # so that it is restored
    (folder / "solver").mkdir()
    (folder / "solver/filling.yaml").write_text(f"_target_: filling.solve\nfull: {full}")
    (folder / "filling.py").write_text(FILLING)
    return "run", "--config-dir", ".", "solver=filling", "instance=equal-2"


@pytest.mark.parametrize(
    ("full", "mode"),
    [
        ("outputs/", "-m hydra.launcher.n_jobs=1"),
        ("outputs/pending", "-m hydra.launcher.n_jobs=1"),
        ("outputs/pending", "-m hydra.launcher.n_jobs=2"),
        ("outputs/", "-m hydra.launcher.n_jobs=1 hydra/sweeper=basic"),
        ("outputs/", "seed=3"),
    ],
)
def test_a_full_disk_stops_the_command_and_is_named(tmp_path, monkeypatch, full, mode):
    said = command(*filling(tmp_path, monkeypatch, full), *mode.split(), cwd=tmp_path, status=2).stderr
    assert "No space left on device in '" in said.splitlines()[-1]
    assert "outputs" in said.splitlines()[-1]
    assert "Errno" not in said
    assert "5/5" not in said
    if "n_jobs=2" not in mode:
        assert not (tmp_path / "solved-4").exists()
        assert "3" in {run.params["seed"] for run in stored(tmp_path, "FINISHED")}  # the store still had room


def test_runs_that_never_started_are_not_counted_as_done(tmp_path):
    said = command("run", "-m", "evaluations=9", "hydra.launcher.n_jobs=0", cwd=tmp_path, status=1).stderr
    assert "5 runs failed" in said
    assert "done" not in said
