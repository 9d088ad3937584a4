"""The manual's plug-in page, followed word for word from a built wheel, outside the checkout."""

import shlex

from support import command, manual_files, manual_page, stored


def test_the_plug_in_page_works_as_written(wheel, tmp_path):
    for name, text in manual_files().items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    installed = {"PYTHONPATH": str(wheel)}
    commands = [shlex.split(line)[1:] for line in manual_page().splitlines() if line.startswith("qpas ")]
    for arguments in commands:
        command(*arguments, cwd=tmp_path, env=installed)
    runs = stored(tmp_path, "FINISHED")
    assert len(runs) == 3 * 5 + 2 * 5
    assert {run.params.get("solver.inertia") for run in runs} == {None, "0.6", "0.7"}
    assert all(run.metrics["jumps_own"] == run.metrics["jumps"] > 0 for run in runs if run.params.get("jump") == "mine")
    assert "swarm R0" in (tmp_path / "outputs/tables/table2.csv").read_text()

    (tmp_path / "mirror.py").write_text(manual_files()["mirror.py"].replace("-layout", "-0.9 * layout"))
    edited = command(*commands[-1], cwd=tmp_path, env=installed)
    assert "5 reused, 5 to do" in edited.stderr
    assert "jump=mine against jump=actionspace" in edited.stdout
