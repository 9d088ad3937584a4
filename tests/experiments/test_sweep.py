"""The main job, with real workers, a real store and a real browser."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from mlflow import MlflowClient
from playwright.sync_api import expect

import qpas
from qpas.problem.catalogue import built_in
from qpas.tracking import runs as reading
from qpas.tracking.store import Store

import naive
from support import QPAS, answers, background, command, free_port, stored, wait_for

PATIENCE = 60_000  # ms: a cold server on a busy machine
NUMBER = re.compile(r"^\d[\d.]*(e[-+]\d+)?")


def layout_of(folder, run):
    return json.loads(Store.at(f"sqlite:///{folder}/mlflow.db").read_artifact(run.id, "layout.json"))


def test_the_sweep_logs_ten_legal_runs_as_designed(swept):
    folder, _ = swept
    client = MlflowClient(f"sqlite:///{folder}/mlflow.db")
    runs = client.search_runs([client.get_experiment_by_name("qpas").experiment_id])
    names = {f"set1-n40 jump={jump} seed={seed}" for jump in ("actionspace", "random") for seed in range(5)}
    assert {run.info.run_name for run in runs} == names
    assert len({run.data.tags["owner"] for run in runs}) == 2
    for run in runs:
        run_id, metrics = run.info.run_id, run.data.metrics
        assert run.info.status == "FINISHED"
        assert {"instance", "solver", "jump", "step", "tabu", "balance", "seed", "evaluations"} <= set(run.data.params)
        assert "seconds" not in run.data.params
        assert {"R0", "J", "runtime", "time_to_best", "evaluations", "descents", "pulls"} <= set(metrics)
        assert {"variant", "sweep", "run_key", "version", "git_commit", "cpu"} <= set(run.data.tags)
        assert {file.path for file in client.list_artifacts(run_id)} == {"layout.json", "layout.svg", "config.yaml"}
        layout = json.loads(Path(client.download_artifacts(run_id, "layout.json")).read_text())
        assert naive.file_is_legal(layout)
        assert (layout["R0"], layout["J"]) == (metrics["R0"], metrics["J"])
        assert min(point.value for point in client.get_metric_history(run_id, "best_R0")) == metrics["R0"]


def test_it_shows_progress_and_a_table_and_leaves_little_behind(swept):
    folder, done = swept
    assert "10/10 done" in done.stderr
    best = min(run.metrics["R0"] for run in stored(folder) if run.params["jump"] == "random")
    assert any("jump=random" in line and f"{best:.9g}" in line for line in done.stdout.splitlines())
    assert "qpas ui" in done.stdout
    assert "\njump=random against jump=actionspace: " in done.stdout
    assert {path.name for path in folder.iterdir()} == {"mlflow.db", "mlruns", "outputs"}


def test_a_run_has_the_same_bits_in_a_sweep_alone_and_from_python(swept, tmp_path):
    folder, _ = swept
    (run,) = (run for run in stored(folder) if (run.params["jump"], run.params["seed"]) == ("random", "3"))
    script = Path(__file__).parents[2] / "run.py"
    subprocess.run([sys.executable, script, "jump=random", "seed=3", "evaluations=60000"], cwd=tmp_path, check=True)
    assert layout_of(tmp_path, *stored(tmp_path)) == layout_of(folder, run)
    discs = built_in("set1-n40")
    direct = qpas.solve(discs.radii, discs.masses, solver="qpas", jump="random", seed=3, evaluations=60000)
    assert direct.centers.tolist() == [[disc["x"], disc["y"]] for disc in layout_of(folder, run)["discs"]]


def test_runs_are_read_over_several_pages(swept, monkeypatch):
    whole = stored(swept[0])
    monkeypatch.setattr(reading, "PAGE", 3)
    assert stored(swept[0]) == whole
    assert len(whole) == 10


def test_a_file_a_record_and_the_yes_no_form(tmp_path):
    (tmp_path / "my (2) parts.csv").write_text("label,radius,mass\n<a>,1,0\nb,2,3\nc,2,3\n")
    command("run", "instance=my (2) parts.csv", "radius=3", "seconds=0.1", cwd=tmp_path)
    command("run", "instance=equal-7", "balance=false", "radius=3.1", cwd=tmp_path)
    first, second = stored(tmp_path, "FINISHED")
    assert [disc["label"] for disc in layout_of(tmp_path, first)["discs"]] == ["<a>", "b", "c"]
    assert (first.metrics["success"], first.tags["fit"], second.metrics["success"]) == (0, "cannot fit", 1)
    assert second.metrics["gap_percent"] == pytest.approx(100 * (second.metrics["R0"] / 3 - 1))


def assert_results_show_without_a_click(page):
    for jump in "actionspace", "random":
        for name in (rf"Group:.*jump={jump}", rf"jump={jump}.* seed=0"):
            # The grid draws a row in two halves: the name is in the pinned one.
            named = page.locator(".ag-pinned-left-cols-container .ag-row", has_text=re.compile(name))
            row = page.locator(f'.ag-row[row-index="{named.get_attribute("row-index", timeout=PATIENCE)}"]')
            for metric in ("R0", "J", "runtime"):
                cell = row.locator(f'[col-id="metrics.`{metric}`"]')
                expect(cell).to_have_text(NUMBER, timeout=PATIENCE)
                expect(cell).to_be_in_viewport(ratio=0.5, timeout=PATIENCE)


def test_the_printed_link_opens_the_results_one_click_from_their_chart(swept, page):
    (folder, done), port = swept, free_port()
    url, run = f"http://127.0.0.1:{port}", stored(folder)[0]
    link = re.search(r"http://127.0.0.1:5000(/\S+)", done.stdout)[1]
    with background([*QPAS, "ui", "--port", port], folder, stdout=subprocess.PIPE) as server:
        assert url + link in server.stdout.readline()
        wait_for(lambda: answers(url))
        page.goto(url + link)
        assert_results_show_without_a_click(page)
        page.locator("label:has(input[value=CHART])").click()
        chart = page.get_by_test_id("experiment-view-compare-runs-card").filter(has_text="best_R0").first
        expect(chart.locator(".scatterlayer :is(.js-line, .point)").first).to_be_in_viewport(timeout=PATIENCE)
        page.goto(f"{url}/#/experiments/1/runs/{run.id}/artifacts/layout.svg")
        page.wait_for_function("[...document.images].some(image => image.naturalWidth == 640)", timeout=PATIENCE)
        assert "choose another" in command("ui", "--port", port, cwd=folder, status=2).stderr
