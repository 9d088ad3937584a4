"""Tracked runs as a tidy DataFrame."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from qpas.errors import NoRuns, quote
from qpas.formats.reading.layouts import read_layout
from qpas.problem.layout import Layout
from qpas.problem.rules import LIMIT_NAMES
from qpas.tracking.runs import HISTORY, HISTORY_BY_EVALUATIONS, SWEEP_PREFIX, StoredRun, read_runs
from qpas.tracking.store import Store, experiment_name
from qpas.tracking.sweeps import requests_of

TAGS = (
    "variant",
    "sweep",
    "run_key",
    "instance_digest",
    "solver_digest",
    "version",
    "git_commit",
    "user_git_commit",
    "user_git_dirty",
    "cpu",
    "failure",
    "fit",
    "strategy",
    "defaults",
    "best_known",
)
SCORES = "R0", "J", "runtime", "time_to_best", "evaluations", "gap_percent", "success"
# The settings that every run has or may have, with their types. `evaluations` is also a metric's name.
COMMON = {
    "instance": "str",
    "solver": "str",
    "seed": "Int64",
    "seconds": "float64",
    "evaluation_budget": "Int64",
    "balance": "boolean",
    "radius": "float64",
    "target_gap": "float64",
    "clearance": "float64",
    "wall_clearance": "float64",
    **dict.fromkeys(LIMIT_NAMES, "float64"),
    "minimise": "str",
    "start": "str",
    "start_digest": "str",
}
RENAMED = {"evaluations": "evaluation_budget"}


def load_runs(uri: str | None = None, experiment: str | None = None) -> pd.DataFrame:
    """Every run of an MLflow experiment, oldest first, one row a run, whatever its status.

    The defaults are `MLFLOW_TRACKING_URI` and `MLFLOW_EXPERIMENT_NAME`, or else sqlite:///mlflow.db and "qpas".

    The columns are `run_id`, `name`, `status` and `started`; the params, typed, with `evaluations` renamed to
    `evaluation_budget`; the metrics; the tags; `sweeps`, the ids of the sweeps that asked for the run;
    `history`, an array of (seconds, R0) rows; and `history_by_evaluations`, one of (evaluations, R0) rows, which is
    empty if the run did not record it. A setting that does not apply to a run is missing there.

    Raises:
        InputError: the store is missing, cannot be reached, or has no runs.
    """
    store, experiment = Store.at(uri), experiment_name(experiment)
    store.require()
    if not (runs := read_runs(store, experiment, histories=True)):
        raise NoRuns(f"there are no runs in experiment {quote(experiment)} of {store}")
    return frame_of(runs)


def frame_of(runs: list[StoredRun]) -> pd.DataFrame:
    """`attrs` lists the `settings` and `counters` columns, and what each of the `sweeps` asked for."""
    columns: dict[str, Any] = {
        "run_id": [run.id for run in runs],
        "name": pd.Series([run.tags.get("mlflow.runName") for run in runs], dtype="str"),
        "status": [run.status for run in runs],
        "started": pd.to_datetime([run.started for run in runs], unit="ms", utc=True),
    }
    params = pd.DataFrame([run.params for run in runs], dtype=object).rename(columns=RENAMED)
    settings = [*COMMON, *sorted(set(params) - {*COMMON, *columns, *SCORES, *TAGS})]
    for name in settings:
        columns[name] = _typed(params[name] if name in params else pd.Series([None] * len(runs)), COMMON.get(name))
    metrics = pd.DataFrame([run.metrics for run in runs], dtype="float64")
    columns |= {name: metrics.get(name, np.nan) for name in SCORES}
    taken = {*columns, *TAGS, "sweeps", "history", "history_by_evaluations"}
    own = sorted(set(metrics) - {*SCORES, HISTORY, HISTORY_BY_EVALUATIONS})
    counters = {f"counter.{name}" if name in taken else name: name for name in own}
    columns |= {column: metrics[name] for column, name in counters.items()}
    columns |= {name: pd.Series([run.tags.get(name) for run in runs], dtype="str") for name in TAGS}
    columns["sweeps"] = [tuple(sorted(requests_of(run))) for run in runs]
    columns["history"] = pd.Series([_history_of(run) for run in runs], dtype=object)
    by_evaluations = [np.array(run.history_by_evaluations, dtype=float).reshape(-1, 2) for run in runs]
    columns["history_by_evaluations"] = pd.Series(by_evaluations, dtype=object)
    frame = pd.DataFrame(columns)
    frame.attrs = {"settings": settings, "counters": list(counters), "sweeps": _requests(runs)}
    return frame


def spelled(value: Any) -> str:
    """A setting's value as a command line takes it."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def _typed(texts: pd.Series, dtype: str | None) -> pd.Series:
    if dtype == "str":
        return texts.astype("str")
    given = texts.dropna().unique().tolist()
    parsers: dict[str, Any] = {"boolean": {"true": True, "false": False}.__getitem__, "Int64": int, "float64": float}
    for kind in [dtype] if dtype else parsers:
        with suppress(KeyError, ValueError, OverflowError, TypeError):
            values = {text: parsers[kind](text.lower()) for text in given}
            return pd.Series([values.get(text) for text in texts], dtype=kind)
    return texts.astype("str")


def _history_of(run: StoredRun) -> np.ndarray:
    if not run.history and "R0" in run.metrics:
        return np.array([[run.metrics.get("time_to_best", np.nan), run.metrics["R0"]]])
    return np.array(run.history, dtype=float).reshape(-1, 2) / [1000, 1]


def _requests(runs: Iterable[StoredRun]) -> dict[str, str]:
    """Kept as text, which pandas copies cheaply. `request_of` reads one."""
    tags = (tag for run in runs for tag in run.tags.items() if tag[0].startswith(SWEEP_PREFIX))
    return {name.removeprefix(SWEEP_PREFIX): text for name, text in tags}


def stored_layout(store: Store, run_id: str) -> Layout:
    """The layout that a run logged."""
    return read_layout(store.read_artifact(run_id, "layout.json"), f"the layout of run {run_id}")
