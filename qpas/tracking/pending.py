"""Results wait on disk until they are in the store, so that losing the store loses none."""

import hashlib
import json
import uuid
from dataclasses import asdict
from pathlib import Path

from qpas.console import tell
from qpas.errors import first_line
from qpas.files import write_atomically
from qpas.tracking.record import RunRecord
from qpas.tracking.runs import KEY_TAG, runs_of_key
from qpas.tracking.store import Store

PENDING = Path("outputs", "pending")


def park(record: RunRecord, store: Store) -> Path:
    """Delete the file that this returns once the record is logged."""
    path = _folder(store) / f"{record.tags[KEY_TAG]}-{uuid.uuid4().hex[:8]}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, json.dumps(asdict(record)))
    return path


def log_pending(store: Store) -> tuple[int, int]:
    """Log the results that wait for this store. Returns how many were logged, and how many must wait on."""
    logged, stuck = 0, []
    for path in sorted(_folder(store).glob("*.json")):
        try:
            with store.locked(path.stem.partition("-")[0]):  # a live worker holds the lock until it has logged
                logged += path.exists() and _log(RunRecord(**json.loads(path.read_text(encoding="utf-8"))), store)
                path.unlink(missing_ok=True)
        except Exception as error:
            store.probe()  # if the store is unreachable, stop here, or each other result would wait for it too
            stuck.append(f"{path.name}: {first_line(error)}")
    if stuck:
        tell(f"Warning: {len(stuck):,} of the results in {PENDING} cannot be logged, and stay there ({stuck[0]}).")
    return logged, len(stuck)


def _log(record: RunRecord, store: Store) -> bool:
    # The run may exist although its id never came back, or be gone with a store that was replaced.
    same = [run for run in runs_of_key(store, record.experiment, record.tags[KEY_TAG]) if run.started == record.started]
    if same and same[0].status == record.status and same[0].params:
        return False
    record.run_id = same[0].id if same else None
    record.finish(store)
    return True


def _folder(store: Store) -> Path:
    return store.folder / PENDING / hashlib.sha256(str(store).encode()).hexdigest()[:12]
