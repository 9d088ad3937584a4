"""What a command says of a run beside its params. A reused run is brought up to date with it."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from qpas.errors import InputError
from qpas.experiments.planning.coverage import listed
from qpas.experiments.planning.inputs import Inputs
from qpas.experiments.planning.job import Job
from qpas.tracking.record import add_artifacts, amend_run, params_as_tag
from qpas.tracking.runs import BEST_KNOWN_TAG, DEFAULTS_TAG, SWEEP_PREFIX, StoredRun
from qpas.tracking.store import Store
from qpas.tracking.sweeps import request_of, requests_of

DATA_TAG = "data_digest"


class Context(NamedTuple):
    tags: dict[str, str]
    inputs: Inputs


def context_tags(job: Job, defaults: dict[str, str] | None) -> dict[str, str]:
    """The tags that may differ between two commands that ask for the same run."""
    tags = {} if defaults is None else {DEFAULTS_TAG: params_as_tag(defaults)}
    if job.best_known and job.given_radius:
        about = {"R0": job.given_radius, "source": Path(job.best_known.path).name}
        tags[BEST_KNOWN_TAG] = json.dumps(about)
    return tags


def adopt(store: Store, run: StoredRun, job: Job, context: Context) -> None:
    """Update a reused run. A metric cannot be removed, so a job with no best known radius leaves the old gap's tag."""
    tags, inputs = context
    if _data_has_changed(run, inputs):  # an export must give the files that the run really read
        original = requests_of(run).get(run.tags.get("sweep", ""), {}).get("inputs")
        sweeps = {name: request_of(text) for name, text in tags.items() if name.startswith(SWEEP_PREFIX)}
        tags = tags | {name: json.dumps(request | {"inputs": original}) for name, request in sweeps.items()}
    elif all(request.get("inputs") != inputs.digest for request in requests_of(run).values()):
        with suppress(InputError):  # another user's artifact folder may be closed to us; an export then says so
            add_artifacts(store, run.id, inputs.as_artifacts())
    if (gap := job.gap_percent(run.metrics["R0"])) is None:
        amend_run(store, run, tags, {})
    else:
        amend_run(store, run, {BEST_KNOWN_TAG: None, **tags}, {"gap_percent": gap})


def _data_has_changed(run: StoredRun, inputs: Inputs) -> bool:
    return run.tags.get(DATA_TAG, inputs.data_digest) != inputs.data_digest


def remarks_on_reuse(reused: Iterable[tuple[Job, StoredRun, Inputs]]) -> Iterator[str]:
    """Where a reused run will not read as a new one would."""
    renamed, stale, changed = {}, [], set()
    for job, run, inputs in reused:
        if _data_has_changed(run, inputs):
            changed |= {file.name for file in inputs.files if file.role == "data"}
        name, logged = job.instance.name, run.params.get("instance", "")
        if Path(name).stem != Path(logged).stem:
            renamed[name] = logged
        if BEST_KNOWN_TAG in run.tags and job.gap_percent(run.metrics["R0"]) is None:
            stale.append(name)
    if changed:
        yield (
            f"Warning: a file that the solver's settings name ({listed(sorted(changed))}) has changed since the reused "
            "runs were made. If the solver reads it, give rerun=true."
        )
    if renamed:
        yield (
            f"Warning: the discs of {listed(renamed)} have already run as {listed(renamed.values())}. "
            "The reused runs keep the earlier name; rerun=true makes new ones."
        )
    if stale:
        names = listed(dict.fromkeys(stale))
        yield f"Warning: the reused runs of {names} keep their gaps to an earlier command's best_known file."
