"""Reading and marking many runs at once.

A SQLite store is reached through its tables: MLflow takes seconds to import, and builds an object for every value.
"""

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from qpas.experiments.store import Store

HISTORY = "best_R0"
PAGE = 1000
HISTORY_REQUESTS = 4  # at a time, to hide a server's latency


@dataclass(slots=True)
class StoredRun:
    id: str
    status: str
    started: int  # milliseconds since 1970
    params: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    history: list[tuple[int, float]] = field(default_factory=list)  # (milliseconds, R0)


def read_runs(
    store: Store, experiment: str, tag: tuple[str, str | None] | None = None, whole: bool = True
) -> list[StoredRun]:
    """An experiment's runs, oldest first, or those that have a tag (with any value, if that is None).

    Unless `whole`, only their status and tags are sure to be read.
    """
    read = _from_sqlite if store.file else _from_client
    with store.explained("read"):
        return sorted(read(store, experiment, tag, whole), key=lambda run: (run.started, run.id))


def tag_runs(store: Store, ids: list[str], key: str, value: str) -> None:
    with store.explained("write to"):
        if store.file:
            with store.database("rw") as database:
                rows = ((key, value, run) for run in ids)
                database.executemany("INSERT OR REPLACE INTO tags (key, value, run_uuid) VALUES (?, ?, ?)", rows)
        else:
            for run in ids:
                store.client.set_tag(run, key, value)


def mark_killed(store: Store, runs: Iterable[StoredRun]) -> None:
    """Mark these runs as killed, unless they have ended since they were read."""
    with store.explained("write to"):
        for run in runs:
            if store.file:
                with store.database("rw") as database:
                    database.execute(
                        "UPDATE runs SET status = 'KILLED', end_time = ? WHERE run_uuid = ? AND status = 'RUNNING'",
                        (int(1000 * time.time()), run.id),
                    )
            elif store.client.get_run(run.id).info.status == "RUNNING":
                store.client.set_terminated(run.id, "KILLED")


def _from_client(store: Store, experiment: str, tag: tuple[str, str | None] | None, whole: bool) -> Iterator[StoredRun]:
    found = store.client.get_experiment_by_name(experiment)
    if found is None or found.lifecycle_stage != "active":
        return
    # Only run keys and sweep ids of our own making get here, so the filter needs no quoting.
    query = "" if tag is None else f"tags.`{tag[0]}` " + ("LIKE '%'" if tag[1] is None else f"= '{tag[1]}'")

    def convert(run: Any) -> StoredRun:
        info, data = run.info, run.data
        points = store.client.get_metric_history(info.run_id, HISTORY) if whole and HISTORY in data.metrics else []
        history = sorted({(point.step, point.value) for point in points})
        return StoredRun(info.run_id, info.status, info.start_time, data.params, data.metrics, data.tags, history)

    token = None
    with ThreadPoolExecutor(HISTORY_REQUESTS) as pool:
        while True:
            page = store.client.search_runs([found.experiment_id], query, max_results=PAGE, page_token=token)
            yield from pool.map(convert, page)
            if not (token := page.token):
                return


def _from_sqlite(store: Store, experiment: str, tag: tuple[str, str | None] | None, whole: bool) -> Iterator[StoredRun]:
    chosen = (
        "SELECT run_uuid FROM runs JOIN experiments USING (experiment_id) WHERE experiments.name = :experiment "
        "AND runs.lifecycle_stage = 'active' AND experiments.lifecycle_stage = 'active'"
    )
    if tag is not None:
        tagged = "SELECT run_uuid FROM tags WHERE key = :key AND (:value IS NULL OR value = :value)"
        chosen = f"{chosen} AND run_uuid IN ({tagged})"
    key, value = tag or (None, None)
    bindings = {"experiment": experiment, "key": key, "value": value, "history": HISTORY}
    with store.database() as database:

        def select(columns: str, table: str, rest: str = "") -> Any:
            return database.execute(
                f"SELECT run_uuid, {columns} FROM {table} WHERE run_uuid IN ({chosen}) {rest}", bindings
            )

        runs = {row[0]: StoredRun(*row) for row in select("status, start_time", "runs")}
        for run, name, text in select("key, value", "tags"):
            runs[run].tags[name] = text
        if whole:
            for run, name, text in select("key, value", "params"):
                runs[run].params[name] = text
            for run, name, number, is_nan in select("key, value, is_nan", "latest_metrics"):
                runs[run].metrics[name] = float("nan") if is_nan else number
            for run, step, number in select("step, value", "metrics", "AND +key = :history ORDER BY step"):
                runs[run].history.append((step, number))
    yield from runs.values()
