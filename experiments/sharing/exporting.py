"""From the runs of some sweeps to a study file."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import qpas
from qpas.console import counted
from qpas.errors import InputError, quote
from qpas.experiments.planning.coverage import listed
from qpas.experiments.planning.inputs import Inputs
from qpas.experiments.planning.job import run_key
from qpas.experiments.sharing.archive import ArchiveWriter, writing
from qpas.experiments.sharing.authors_files import AuthorsFiles, portable_for
from qpas.experiments.sharing.portable import Portable, is_secret
from qpas.experiments.sharing.study_file import (
    INDEX,
    RUN_FILES,
    RUN_TABLE,
    STATUSES,
    STUDY_FORMAT,
    SharedRun,
    run_table,
)
from qpas.tracking.record import params_as_tag
from qpas.tracking.runs import (
    DEFAULTS_TAG,
    HISTORY,
    HISTORY_BY_EVALUATIONS,
    KEY_TAG,
    ORIGIN_TAG,
    SWEEP_PREFIX,
    StoredRun,
    read_runs,
    with_histories,
)
from qpas.tracking.store import Store
from qpas.tracking.sweeps import chosen_sweeps, is_shared_tag, requests_of

ABOUT = (
    "A study of disc packing, exported by qpas. runs.csv has a row for each run, and runs/ID/ its settings, history "
    "and layout. discs/ lists each instance's discs. files/ is the part of the author's working folder in which the "
    "commands below run: instances, configs and the source of the author's solvers, as they were when they ran."
)
VERSION_TAGS = "version", "git_commit", "python", "packages", "cpu", "user_git_commit", "user_git_dirty"


class Exported(NamedTuple):
    runs: int
    files: list[str]  # the author's own, by their paths
    notes: list[str]


def export_study(store: Store, experiment: str, sweeps: Sequence[str], path: Path) -> Exported:
    """Write the runs of these sweeps to a study file, or of all sweeps if none is named."""
    store.require()
    everything = read_runs(store, experiment)
    chosen = set(chosen_sweeps(sweeps, {each for run in everything for each in requests_of(run)}))
    asked = [run for run in everything if not chosen.isdisjoint(requests_of(run))]
    if not (runs := [run for run in asked if run.status in STATUSES]):
        raise InputError(
            f"no run has ended in experiment {quote(experiment)} of {store}; --tracking-experiment names another"
        )
    with writing(path) as writer:
        export = _Export(store, writer, chosen)
        export.write(with_histories(store, runs))
    notes = export.authors.lacks()
    if len(runs) < len(asked):
        notes.append(f"Left out: {counted(len(asked) - len(runs), 'run')} still running or dead.")
    if export.foreign:
        notes.append(f"Left out, since qpas did not log them: the artifacts {listed(sorted(export.foreign))}.")
    return Exported(len(runs), sorted({file.path for file in export.authors.files if file.member}), notes)


class _Export:
    def __init__(self, store: Store, writer: ArchiveWriter, sweeps: set[str]) -> None:
        self._store, self._writer, self._sweeps = store, writer, sweeps
        self.authors = AuthorsFiles(writer)
        self.foreign: set[str] = set()  # the names of artifacts that someone else added
        self._inputs: dict[str, dict[str, Inputs]] = defaultdict(dict)  # by sweep, and then by digest
        self._instances: dict[str, set[str]] = defaultdict(set)  # by sweep
        self._portables: dict[tuple[str, ...], Portable] = {}

    def write(self, runs: list[StoredRun]) -> None:
        latest_first = sorted(runs, key=lambda run: max(self._requests(run)), reverse=True)
        distinct = {run.tags.get(ORIGIN_TAG, run.id): run for run in latest_first}
        shared = {origin: self._add_run(origin, run) for origin, run in distinct.items()}
        sweeps = {}
        for run in distinct.values():
            for sweep, request in self._requests(run).items():
                if sweep not in sweeps:
                    portable = portable_for(list(self._inputs[sweep].values()), list(self._instances[sweep]))
                    sweeps[sweep] = {
                        "id": sweep,
                        "command": portable.command(request.get("command", "")),
                        "jobs": request.get("jobs"),
                    }
        for origin, run in distinct.items():
            for sweep, request in self._requests(run).items():
                own = request | ({"command": sweeps[sweep]["command"]} if "command" in request else {})
                shared[origin].tags[SWEEP_PREFIX + sweep] = json.dumps(own, ensure_ascii=False)
            self._writer.add(shared[origin].member("run.json"), shared[origin].to_json())
        ordered = sorted(shared.values(), key=lambda run: (run.started, run.id))
        self._writer.add(RUN_TABLE, run_table(ordered))
        index = {
            "format": STUDY_FORMAT,
            "about": ABOUT,
            "exported_by": f"qpas {qpas.__version__}",
            "lacks": self.authors.lacks(),
            "sweeps": [sweeps[each] for each in sorted(sweeps)],
            "versions": {tag: sorted({run.tags[tag] for run in runs if tag in run.tags}) for tag in VERSION_TAGS},
            "discs": self.authors.instances,
            "files": [file._asdict() for file in self.authors.files],
            "inputs": self.authors.numbers,
            "runs": [run.id for run in ordered],
        }
        self._writer.add(INDEX, json.dumps(index, indent=1))

    def _requests(self, run: StoredRun) -> dict[str, dict[str, Any]]:
        return {sweep: request for sweep, request in requests_of(run).items() if sweep in self._sweeps}

    def _add_run(self, origin: str, run: StoredRun) -> SharedRun:
        """Write a run's artifacts. Its run.json comes later: the commands in it need the files of all the runs."""
        artifacts, instance, recorded = self._store.read_artifacts(run.id), run.params.get("instance", ""), {}
        # A sweep of this release records the files of the older runs that it reuses, and their source is the same.
        requests = (
            self._requests(run) if any("inputs" in each for each in self._requests(run).values()) else requests_of(run)
        )
        for sweep in self._requests(run):
            self._instances[sweep].add(instance)
        for sweep in sorted(requests, reverse=True):
            if inputs := self.authors.add_inputs(digest := requests[sweep].get("inputs"), artifacts):
                recorded[str(digest)] = self._inputs[sweep][str(digest)] = inputs
        secrets = [value for name, value in run.params.items() if is_secret(name, value) and value != "***"]
        if (key := (instance, *recorded, *secrets)) not in self._portables:
            self._portables[key] = portable_for(list(recorded.values()), [instance], secrets)
        portable = self._portables[key]
        self.authors.add_instance(run, artifacts, portable, bool(recorded))
        shared = _shared(origin, run, portable, self._sweeps)
        for name, content in artifacts.items():
            if name in RUN_FILES:
                text = content.decode(errors="replace")
                if name != "layout.json":
                    text = portable.config(text) if name == "config.yaml" else portable.text(text)
                self._writer.add(shared.member(name), text)
            elif name != "layout.svg" and not name.startswith("inputs-"):
                self.foreign.add(name)
        return shared


def _shared(origin: str, run: StoredRun, portable: Portable, sweeps: set[str]) -> SharedRun:
    params = {key: portable.value(key, value) for key, value in run.params.items()}
    tags = {
        key: portable.text(value)
        for key, value in run.tags.items()
        if is_shared_tag(key) and not key.startswith(SWEEP_PREFIX)
    }
    if DEFAULTS_TAG in tags:
        defaults = json.loads(run.tags[DEFAULTS_TAG]).items()
        tags[DEFAULTS_TAG] = params_as_tag({key: portable.value(key, value) for key, value in defaults})
    if tags.get("sweep") not in sweeps:
        tags.pop("sweep", None)
    # A setting with another path makes another key, and a later sweep must find the run under that.
    if KEY_TAG in tags and any(params[key] != value for key, value in run.params.items() if key != "instance"):
        tags[KEY_TAG] = run_key(params, tags.get("instance_digest", ""), tags.get("solver_digest", ""))
    metrics = {key: value for key, value in run.metrics.items() if key not in (HISTORY, HISTORY_BY_EVALUATIONS)}
    name = portable.text(run.tags.get("mlflow.runName", ""))
    times = run.started, run.ended or run.started
    return SharedRun(origin, name, run.status, *times, params, metrics, tags, run.history, run.history_by_evaluations)
