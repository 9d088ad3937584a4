"""A run as it goes into MLflow, and the folder where it waits until it is there."""

import hashlib
import json
import tempfile
import time
import uuid
from dataclasses import asdict, dataclass, field
from pathlib import Path

from qpas.experiments.runs import HISTORY, read_runs
from qpas.experiments.store import Store
from qpas.files import write_atomically

PENDING = Path("outputs", "pending")
KEY_TAG = "run_key"


def now() -> int:
    return int(time.time() * 1000)


@dataclass
class Entry:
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

    def begin(self, store: Store, experiment_id: str) -> None:
        """Create the run, with its params so that one which dies can still be told apart."""
        from mlflow.entities import Param

        self.run_id = store.client.create_run(experiment_id, self.started, self.tags, self.name).info.run_id
        store.client.log_batch(self.run_id, params=[Param(*param) for param in self.params.items()])

    def finish(self, store: Store, experiment_id: str, again: bool = False) -> None:
        """Store everything, and only then set the status. Safe to repeat after a failure at any point."""
        from mlflow.entities import Metric, Param, RunTag

        if self.run_id is None:
            self.begin(store, experiment_id)
        metrics = [Metric(name, value, self.ended, 0) for name, value in self.metrics.items()]
        metrics += [Metric(HISTORY, value, self.started + int(step), int(step)) for step, value in self.history.items()]
        params = [Param(*param) for param in self.params.items() if again]
        tags = [RunTag(name, self.tags[name]) for name in ("fit", "failure") if name in self.tags]
        store.client.log_batch(self.run_id, metrics, params, tags)
        with tempfile.TemporaryDirectory() as folder:
            for name, text in self.artifacts.items():
                Path(folder, name).write_text(text, encoding="utf-8")
            store.client.log_artifacts(self.run_id, folder)
        store.client.set_terminated(self.run_id, self.status, self.ended)

    def park(self, store: Store) -> Path:
        """Keep the entry on disk. Delete the file once it is logged."""
        folder = _pending_folder(store)
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{self.tags[KEY_TAG]}-{uuid.uuid4().hex[:8]}.json"
        write_atomically(path, json.dumps(asdict(self)))
        return path


def log_pending(store: Store) -> int:
    """Log the results that were left waiting for this store, and return how many there were."""
    logged = 0
    for path in sorted(_pending_folder(store).glob("*.json")):
        key = path.stem.partition("-")[0]
        with store.locked(key), store.explained("write to"):  # a live worker holds the lock until it has logged
            if not path.exists():
                continue
            entry = Entry(**json.loads(path.read_text(encoding="utf-8")))
            experiment_id = store.open_experiment(entry.experiment)
            # The run may exist although its id never came back, or be gone with a store that was replaced.
            same = [
                run for run in read_runs(store, entry.experiment, (KEY_TAG, key), False) if run.started == entry.started
            ]
            entry.run_id = same[0].id if same else None
            if not same or same[0].status != entry.status:
                entry.finish(store, experiment_id, again=True)
                logged += 1
            path.unlink()
    return logged


def _pending_folder(store: Store) -> Path:
    return PENDING / hashlib.sha256(str(store).encode()).hexdigest()[:12]
