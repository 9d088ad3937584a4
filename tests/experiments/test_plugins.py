"""The manual's plug-in page, followed word for word from a built wheel, outside the checkout."""

import shlex
import subprocess

import yaml

from support import commands_from, launch, manual_files, manual_page, stored


def test_the_plug_in_page_works_as_written(wheel, tmp_path):
    for name, text in manual_files().items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    installed = {"PYTHONPATH": str(wheel)}
    lines = [shlex.split(line) for line in manual_page().splitlines() if line.startswith(("qpas ", "cc "))]
    for line in (line for line in lines if line[0] == "cc"):
        subprocess.run(line, cwd=tmp_path, check=True)
    commands_from(wheel, [arguments for program, *arguments in lines if program == "qpas"], tmp_path)
    runs = stored(tmp_path, "FINISHED")
    assert len(runs) == 4 * 5 + 1 + 2 * 5  # the tuning's are in an experiment of their own
    tuned = yaml.safe_load((tmp_path / "conf/solver/swarm_tuned.yaml").read_text())["inertia"]
    assert {run.params.get("solver.inertia") for run in runs} == {None, str(tuned)}
    assert all(run.metrics["jumps_own"] == run.metrics["jumps"] > 0 for run in runs if run.params.get("jump") == "mine")
    assert [run.metrics["layouts"] > 0 for run in runs if run.params["solver"] == "packer"] == [True]
    table = (tmp_path / "outputs/tables/table2.md").read_text()
    assert all(text in table for text in ("swarm\\_tuned R0", "annealing R0", "not the authors' code"))

    (tmp_path / "mirror.py").write_text(manual_files()["mirror.py"].replace("-layout", "-0.9 * layout"))
    edited = launch(*lines[-1][1:], cwd=tmp_path, env=installed)
    assert "5 reused, 5 to do" in edited.stderr
    assert "jump=mine against jump=actionspace" in edited.stdout
