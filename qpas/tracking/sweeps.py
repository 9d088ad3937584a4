"""The sweeps of an experiment, as the tags of its runs tell them."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from qpas.errors import InputError, quote
from qpas.tracking.liveness import HEARTBEAT_TAG, OWNER_TAG
from qpas.tracking.runs import KEY_TAG, ORIGIN_TAG, SWEEP_PREFIX, StoredRun

ID_TIME = "%Y%m%d-%H%M%S"  # a sweep's id starts with the local time of its command
MOST_CHOICES = 8  # the most sweeps that an error message lists
REQUEST_TYPES = {"command": str, "jobs": int, "inputs": str}


@dataclass
class Sweep:
    id: str
    started: datetime
    command: str
    jobs: int | None  # how many runs our sweeper planned
    asked: set[str] = field(default_factory=set)  # the keys of its runs
    finished: set[str] = field(default_factory=set)


def request_of(tag: str) -> dict[str, Any]:
    """What a sweep's tag records: its `command`, its count of `jobs`, and the digest of this run's `inputs`."""
    with suppress(ValueError, RecursionError):
        if isinstance(request := json.loads(tag), dict):
            return {key: request[key] for key, kind in REQUEST_TYPES.items() if type(request.get(key)) is kind}
    return {}


def requests_of(run: StoredRun) -> dict[str, dict[str, Any]]:
    """By id, the sweeps that made or reused a run."""
    tags = {name.removeprefix(SWEEP_PREFIX): text for name, text in run.tags.items() if name.startswith(SWEEP_PREFIX)}
    maker: dict[str, dict[str, Any]] = {run.tags["sweep"]: {}} if "sweep" in run.tags else {}
    return maker | {sweep: request_of(text) for sweep, text in tags.items()}


def sweeps_of(runs: Iterable[StoredRun]) -> list[Sweep]:
    """The sweeps that made or reused these runs, oldest first."""
    found: dict[str, Sweep] = {}
    for run in runs:
        for name, request in requests_of(run).items():
            if name not in found:
                found[name] = Sweep(name, _start_of(name, run), request.get("command", ""), request.get("jobs"))
            found[name].asked.add(key := run.tags.get(KEY_TAG, run.id))
            if run.is_whole:
                found[name].finished.add(key)
    return [found[name] for name in sorted(found)]


def chosen_sweeps(asked: Sequence[str], known: set[str]) -> list[str]:
    """The ids that each `--sweep` stands for, oldest first, or without any, all that are known."""
    chosen = {max(known) if each == "latest" and known else each for each in asked}
    if unknown := sorted(chosen - known):
        choices = ", ".join(["latest", *sorted(known, reverse=True)[:MOST_CHOICES]])
        raise InputError(f"there is no sweep {quote(unknown[0])}; choose from {choices} (qpas sweeps lists them all)")
    return sorted(chosen or known)


def is_shared_tag(name: str) -> bool:
    """Whether a tag says something of the run itself, and not of the machine or the store that holds it."""
    return name not in (OWNER_TAG, HEARTBEAT_TAG, ORIGIN_TAG) and (
        not name.startswith("mlflow.") or name == "mlflow.note.content"
    )


def _start_of(sweep: str, run: StoredRun) -> datetime:
    with suppress(ValueError):
        return datetime.strptime(sweep.rpartition("-")[0], ID_TIME)
    return datetime.fromtimestamp(run.started / 1000)
