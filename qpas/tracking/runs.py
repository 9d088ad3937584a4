"""Finding runs."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

from qpas.tracking.store import Store

HISTORY, KEY_TAG, SWEEP_PREFIX = "best_R0", "run_key", "sweep."
HISTORY_BY_EVALUATIONS = "best_R0_by_evaluations"
DEFAULTS_TAG, BEST_KNOWN_TAG = "defaults", "best_known"
ORIGIN_TAG = "imported_from"  # the id that an imported run had in the store where it was made
PAGE = 1000
HISTORY_REQUESTS = 4  # this many histories are requested at a time, to hide a server's latency
FEW_KEYS = 30  # for up to this many run keys, a search for each is quicker than reading a large experiment
LONGEST_COMMAND = 4000  # a sweep's tag holds this many characters of its command; MLflow limits a tag's length


@dataclass(slots=True)
class StoredRun:
    id: str
    status: str
    started: int  # milliseconds since 1970
    params: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    history: list[tuple[int, float]] = field(default_factory=list)  # (milliseconds, R0)
    history_by_evaluations: list[tuple[int, float]] = field(default_factory=list)  # earlier releases kept none
    ended: int = 0

    @property
    def is_whole(self) -> bool:
        """Release 0.1 could mark a run as finished without its params."""
        return self.status == "FINISHED" and "seed" in self.params and "R0" in self.metrics


def read_runs(store: Store, experiment: str, query: str = "", histories: bool = False) -> list[StoredRun]:
    """An experiment's runs, oldest first. `query` is MLflow's filter, and must hold no text of a user's."""

    def convert(run: Any) -> StoredRun:
        info, data = run.info, run.data
        own = info.run_id, info.status, info.start_time, data.params, data.metrics, data.tags
        return StoredRun(*own, ended=info.end_time or 0)

    runs: list[StoredRun] = []
    with store.explained("read"):
        found = store.client.get_experiment_by_name(experiment)
        if found is not None and found.lifecycle_stage == "active":
            for page in _pages(store, found.experiment_id, query):
                runs += map(convert, page)
    runs.sort(key=lambda run: (run.started, run.id))
    return with_histories(store, runs) if histories else runs


def with_histories(store: Store, runs: list[StoredRun]) -> list[StoredRun]:
    def history(run: StoredRun, metric: str) -> list[tuple[int, float]]:
        points = store.client.get_metric_history(run.id, metric) if metric in run.metrics else []
        return sorted({(point.step, point.value) for point in points})

    def completed(run: StoredRun) -> StoredRun:
        return replace(run, history=history(run, HISTORY), history_by_evaluations=history(run, HISTORY_BY_EVALUATIONS))

    with store.explained("read"), ThreadPoolExecutor(HISTORY_REQUESTS if store.is_server else 1) as pool:
        return list(pool.map(completed, runs))


def _pages(store: Store, experiment_id: str, query: str) -> Iterator[list[Any]]:
    """Each run once, newest first, as MLflow orders them.

    Its page tokens are offsets, which shift when another process adds or removes a run. So each page is asked for by
    the start time at which the last one ended.
    """
    seen: set[str] = set()
    search, size = query, PAGE
    while True:
        page = store.client.search_runs([experiment_id], search, max_results=size)
        yield [run for run in page if run.info.run_id not in seen]
        if not page or not page.token:
            return
        seen.update(run.info.run_id for run in page)
        newest, oldest = page[0].info.start_time, page[-1].info.start_time
        size = 2 * size if newest == oldest else PAGE  # only a larger page gets past runs of one millisecond
        search = f"{query}{' AND ' * bool(query)}attributes.start_time <= {oldest}"


def runs_of_key(store: Store, experiment: str, key: str) -> list[StoredRun]:
    return read_runs(store, experiment, f"tags.{KEY_TAG} = '{key}'")


def runs_of_sweep(store: Store, experiment: str, sweep: str) -> list[StoredRun]:
    return read_runs(store, experiment, f"tags.`{SWEEP_PREFIX}{sweep}` LIKE '%'")


def finished_runs(store: Store, experiment: str, keys: Collection[str]) -> dict[str, StoredRun]:
    """The latest whole run of each of these run keys that has one."""
    if len(keys) > FEW_KEYS:
        runs = read_runs(store, experiment)
    else:
        runs = [run for key in keys for run in runs_of_key(store, experiment, key)]
    return {run.tags[KEY_TAG]: run for run in runs if run.is_whole and run.tags.get(KEY_TAG) in keys}
