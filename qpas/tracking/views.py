"""Saved views of the MLflow UI, so that a link opens on a sweep's results.

The UI keeps a view as JSON in an experiment tag. MLflow does not document its fields: these are the ones that 3.18
reads, and a Chromium test follows the link.
"""

import json
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mlflow import MlflowClient

VIEW_TAG = "mlflow.sharedViewState."
SWEEP_VIEW, ALL_RUNS_VIEW = "qpas-sweep-", "qpas-all"
MAX_PARAMS = 20  # the most columns of params; even with the longest names, they fit a tag's 20,000 characters
UI_PAGE = 100  # the runs that the UI loads at a time, and takes its means over
ORDER = "params.`seed`"  # so that a page compares variants on the same seeds; by R0 it would hold the lucky runs
# Column widths in pixels. "Created" shows only its status icon. J is wide, or 3e-12 would be cut off and read as 3.
WIDTHS = {"runDateAndNestInfo": 40, "metrics.`R0`": 105, "metrics.`J`": 210, "metrics.`runtime`": 90}
BEST_R0_CHART = {
    "compareRunSections": [
        {"uuid": "progress", "name": "Progress (a step is 1 ms)", "display": True, "columns": 1, "cardHeight": 500}
    ],
    "compareRunCharts": [
        {"uuid": "best", "type": "LINE", "metricKey": "best_R0", "metricSectionId": "progress", "lineSmoothness": 0}
    ],
    "isAccordionReordered": True,
    "useGroupedValuesInCharts": False,  # a group's line would average only the runs that logged the same millisecond
    "runsHiddenMode": "SHOW_ALL",
}


def save_view(client: "MlflowClient", experiment_id: str, sweep: str | None, varied: Sequence[str]) -> str:
    """Save a view of a sweep's runs, or with None of all runs, and return its path. Call it once they are logged."""
    key, search = (SWEEP_VIEW + sweep, f"tags.`sweep.{sweep}` != ''") if sweep else (ALL_RUNS_VIEW, "")
    runs = client.search_runs([experiment_id], search, max_results=UI_PAGE, order_by=[ORDER])
    letters = max((len(run.info.run_name or "") for run in runs), default=40)
    widths = {"attributes.`Run Name`": min(70 + 7 * letters, 700)} | WIDTHS  # pinned, so it must leave room to scroll
    params = {f"params.`{name}`": max(120, 40 + 8 * len(name)) for name in varied[:MAX_PARAMS]}
    state = BEST_R0_CHART | {
        "searchFilter": search,
        "orderByKey": ORDER,
        "orderByAsc": True,
        "selectedColumns": [*WIDTHS, *params],
        "columnOrder": [*widths, *params],
        "columnWidths": widths | params,
        # The groups stay open: the chart leaves out the runs of a closed one.
        "groupBy": {"aggregateFunction": "average", "groupByKeys": [{"mode": "tag", "groupByData": "variant"}]},
    }
    about = {"name": sweep or "All runs", "createdAt": time.time_ns() // 10**6}
    view = json.dumps(about | {"state": json.dumps(state, ensure_ascii=False)}, ensure_ascii=False)
    client.set_experiment_tag(experiment_id, VIEW_TAG + key, view)
    return _path(experiment_id, key)


def latest_view(client: "MlflowClient", experiment_id: str) -> str:
    """The path of the sweep's view that was saved last, or else of a new view of all runs."""
    tags = client.get_experiment(experiment_id).tags
    saved = [(json.loads(tags[tag])["createdAt"], tag) for tag in tags if tag.startswith(VIEW_TAG + SWEEP_VIEW)]
    if not saved:
        return save_view(client, experiment_id, None, ["instance", "seed"])
    return _path(experiment_id, max(saved)[1].removeprefix(VIEW_TAG))


def _path(experiment_id: str, key: str) -> str:
    return f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning&viewStateShareKey={key}"
