"""A run as it goes into MLflow."""

import hashlib
import json
import posixpath
import re
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from qpas.tracking.runs import HISTORY, HISTORY_BY_EVALUATIONS, StoredRun
from qpas.tracking.store import Store

LONGEST_KEY, LONGEST_VALUE = 250, 6000  # MLflow's limits on a param
LONGEST_TAG = 5000  # the limit of older MLflow servers
# The widths of MLflow's columns. It checks neither when it creates a run, and SQLite never does, but PostgreSQL does.
NAME_COLUMN, TAG_COLUMN = 250, 8000
NAME_END = 30  # a name that is cut keeps this many characters of its end, where the seed is
SHORT_VALUE = 40  # in a tag that is too long, each value is cut to this many characters
LATE_TAGS = "fit", "failure", "strategy"  # the tags that are known only once a run has ended


def now() -> int:
    return int(time.time() * 1000)


@dataclass
class RunRecord:
    """Its fields are also the format of a parked result."""

    experiment: str
    name: str
    params: dict[str, str]
    tags: dict[str, str]
    started: int = field(default_factory=now)
    ended: int = 0
    status: str = "RUNNING"
    run_id: str | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    history: dict[str, float] = field(default_factory=dict)  # R0 by millisecond
    artifacts: dict[str, str] = field(default_factory=dict)
    history_by_evaluations: dict[str, float] = field(default_factory=dict)  # R0 by the evaluations spent

    def begin(self, store: Store) -> None:
        """Create the run, with its params so that one which dies can still be told apart."""
        from mlflow.entities import Param

        if self.run_id is None:
            experiment_id = store.open_experiment(self.experiment)
            tags = {key: _cut(text, TAG_COLUMN) for key, text in self.tags.items()}
            name = _cut(self.name, NAME_COLUMN, NAME_END)
            self.run_id = store.client.create_run(experiment_id, self.started, tags, name).info.run_id
        params = [Param(_param_key(key), _cut(value, LONGEST_VALUE)) for key, value in self.params.items()]
        store.client.log_batch(self.run_id, params=params, synchronous=True)

    def finish(self, store: Store, begun: bool = False) -> None:
        """Store everything, and only then set the status. Safe to repeat after a failure at any point."""
        from mlflow.entities import Metric, RunTag

        if not begun:
            self.begin(store)
        metrics = [Metric(name, value, self.ended, 0) for name, value in self.metrics.items()]
        metrics += [Metric(HISTORY, value, self.started + int(step), int(step)) for step, value in self.history.items()]
        steps = self.history_by_evaluations.items()
        metrics += [Metric(HISTORY_BY_EVALUATIONS, value, self.ended, int(step)) for step, value in steps]
        tags = [RunTag(name, _cut(self.tags[name], TAG_COLUMN)) for name in LATE_TAGS if name in self.tags]
        store.client.log_batch(self.run_id, metrics, tags=tags, synchronous=True)
        add_artifacts(store, str(self.run_id), self.artifacts)
        store.client.set_terminated(self.run_id, self.status, self.ended)

    def withdraw(self, store: Store) -> None:
        store.client.set_terminated(self.run_id, "KILLED")
        store.client.delete_run(self.run_id)


def add_artifacts(store: Store, run_id: str, texts: Mapping[str, str]) -> None:
    if texts:
        with store.explained("write to"), tempfile.TemporaryDirectory() as folder:
            for name, text in texts.items():
                Path(folder, name).write_text(text, encoding="utf-8")
            store.client.log_artifacts(run_id, folder)


def amend_run(store: Store, run: StoredRun, tags: Mapping[str, str | None], metrics: Mapping[str, float]) -> None:
    """Write those tags and metrics that the run does not have yet, in one call. A tag of None is removed."""
    from mlflow.entities import Metric, RunTag

    # Of a metric's values at one step, MLflow shows the latest.
    new_metrics = [Metric(name, value, now(), 0) for name, value in metrics.items() if run.metrics.get(name) != value]
    changed = {name: text for name, text in tags.items() if run.tags.get(name) != text}
    new_tags = [RunTag(name, _cut(text, TAG_COLUMN)) for name, text in changed.items() if text is not None]
    with store.explained("write to"):
        if new_metrics or new_tags:
            store.client.log_batch(run.id, new_metrics, tags=new_tags, synchronous=True)
        for name in (name for name, text in changed.items() if text is None):
            store.client.delete_tag(run.id, name)


def params_as_tag(params: Mapping[str, str]) -> str:
    """A JSON object, spelled as logged params are. To fit a tag, long values are cut, and then the last keys go."""
    for longest in LONGEST_VALUE, SHORT_VALUE:
        spelled = {_param_key(key): _cut(value, longest) for key, value in params.items()}
        if len(text := json.dumps(spelled, ensure_ascii=False)) <= LONGEST_TAG:
            return text
    while len(text := json.dumps(spelled, ensure_ascii=False)) > LONGEST_TAG:
        spelled.popitem()
    return text


def _param_key(key: str) -> str:
    """A character that MLflow refuses becomes its code: `overlap (%)` is `overlap _28__25__29_`."""
    refused = r"[^\w.\- :/]" if posixpath.normpath(key) == key else r"[^\w.\- :]"
    return _cut(re.sub(refused, lambda match: f"_{ord(match[0]):x}_", key), LONGEST_KEY)


def _cut(text: str, longest: int, end: int = 0) -> str:
    """Shorten a text, keeping its last `end` characters. A hash keeps different texts different."""
    if len(text := text.replace("\0", r"\x00")) <= longest:  # PostgreSQL cannot store a NUL
        return text
    tail = f"-{hashlib.sha256(text.encode()).hexdigest()[:12]}" + (f"-{text[-end:]}" if end else "")
    return text[: longest - len(tail)] + tail
