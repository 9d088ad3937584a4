"""From a study file to a store. Nothing in the file is ever run."""

import json
from typing import NamedTuple

from qpas.experiments.planning.inputs import InputFile, Inputs, artifact_name
from qpas.experiments.sharing.checks import faults_of
from qpas.experiments.sharing.study_file import RUN_FILES, SharedRun, StudyFile
from qpas.formats.reading.layouts import read_layout
from qpas.formats.writing.svg import to_svg
from qpas.tracking.record import RunRecord, add_artifacts, amend_run
from qpas.tracking.runs import ORIGIN_TAG, SWEEP_PREFIX, read_runs
from qpas.tracking.store import Store
from qpas.tracking.sweeps import is_shared_tag


class Imported(NamedTuple):
    added: int
    known: int  # the runs that the store already had


def check_study(study: StudyFile) -> None:
    """Refuse a file that was edited, or whose figures are not those of its layouts."""
    if fault := next(faults_of(study), None):
        raise study.archive.refusal(f"{fault}. qpas verify lists every fault")


def import_runs(study: StudyFile, store: Store, experiment: str) -> Imported:
    """A run gets its status last, so one that was cut short is still RUNNING, and the next import completes it."""
    store.probe()
    store.open_experiment(experiment)
    store.follow_move()
    inputs, added = {digest: _inputs_artifact(study, digest) for digest in study.inputs}, 0
    with store.locked(f"import {experiment}", keep=True):
        present = {run.tags.get(ORIGIN_TAG, run.id): run for run in read_runs(store, experiment)}
        for run in study.runs:
            tags = {key: value for key, value in run.tags.items() if is_shared_tag(key)}
            digests = {request.get("inputs") for request in run.sweeps.values()}
            artifacts = {artifact_name(digest): inputs[digest] for digest in inputs.keys() & digests}
            if (known := present.get(run.id)) and known.status != "RUNNING":
                # Since it was last imported, more of the author's sweeps may have asked for the run.
                if more := {key: tags[key] for key in tags.keys() - known.tags if key.startswith(SWEEP_PREFIX)}:
                    add_artifacts(store, known.id, artifacts)
                    amend_run(store, known, more, {})
                continue
            record = RunRecord(experiment, run.name, run.params, tags | {ORIGIN_TAG: run.id}, run.started, run.ended)
            record.status, record.run_id, record.metrics = run.status, known.id if known else None, run.metrics
            record.history = {str(step): radius for step, radius in run.history}
            record.history_by_evaluations = {str(step): radius for step, radius in run.history_by_evaluations}
            record.artifacts = artifacts | _artifacts(study, run)
            with store.explained("write to"):
                record.finish(store)
            added += 1
    return Imported(added, len(study.runs) - added)


def _artifacts(study: StudyFile, run: SharedRun) -> dict[str, str]:
    """The picture is drawn here, so that the MLflow UI never shows a stranger's SVG."""
    found = {
        name: study.archive.read(run.member(name)) for name in RUN_FILES if run.member(name) in study.archive.names
    }
    texts = {name: content.decode(errors="replace") for name, content in found.items()}
    if run.has_layout:
        texts["layout.svg"] = to_svg(read_layout(found["layout.json"], "layout.json"))
    return texts


def _inputs_artifact(study: StudyFile, digest: str) -> str:
    """The author's files stay with the runs, so that these can be exported again."""
    files = (
        InputFile.of(file.role, "", file.path, study.archive.read(file.member), file.executable)
        if file.member
        else InputFile(file.role, "", file.path, "", None, file.executable)
        for file in study.inputs[digest]
    )
    return next(iter(Inputs("", tuple(files)).as_artifacts().values()), json.dumps({"folder": "", "files": []}))
