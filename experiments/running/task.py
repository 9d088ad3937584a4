"""The Hydra task: from one composed config to a verified, tracked run and its R0."""

import json
import math
import os
import re
import secrets
import sys
import time
import traceback
from collections.abc import Iterable
from contextlib import chdir, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from qpas.console import counted, tell
from qpas.errors import Declined, IllegalLayout, InputError, first_line, quote, without_password
from qpas.experiments.planning.coverage import remarks_on
from qpas.experiments.planning.defaults import Defaults
from qpas.experiments.planning.fingerprint import environment, repository
from qpas.experiments.planning.inputs import inputs_of
from qpas.experiments.planning.job import UNNAMED, Job, resolved
from qpas.experiments.planning.request import Request
from qpas.experiments.planning.suites import refuse_suite
from qpas.experiments.running.adoption import DATA_TAG, Context, adopt, context_tags, remarks_on_reuse
from qpas.experiments.running.notes import Event, Note, Notes
from qpas.experiments.running.refusal import Refusal, refusing_a_full_disk
from qpas.formats.writing.layout_json import to_json
from qpas.formats.writing.svg import to_svg
from qpas.solvers.runner import Result, run
from qpas.tracking.liveness import OWNER_TAG, heartbeat, mark_dead_runs, this_process
from qpas.tracking.pending import log_pending, park
from qpas.tracking.record import RunRecord, now
from qpas.tracking.runs import HISTORY, HISTORY_BY_EVALUATIONS, KEY_TAG, LONGEST_COMMAND, SWEEP_PREFIX, finished_runs
from qpas.tracking.store import EXPERIMENT_VARIABLE, URI_VARIABLE, Store, experiment_name
from qpas.tracking.sweeps import ID_TIME

METRIC_NAME = re.compile(r"\w[\w -]{0,200}", re.ASCII)
HARNESS_METRICS = {"R0", "J", "runtime", "time_to_best", "evaluations", "gap_percent", "success"}
HARNESS_METRICS |= {HISTORY, HISTORY_BY_EVALUATIONS}


class RunFailed(Exception):
    """The run is logged as failed. This tells Hydra so."""


@dataclass(frozen=True)
class Task:
    """Carries all that a worker may not inherit, except a password, since a launcher may write a task to disk."""

    sweep: str
    request: Request
    uri: str
    experiment: str
    parent: str  # the process of the command
    defaults: Defaults  # our sweeper composes these before the launch, so that no worker has to
    jobs: int | None = None  # the number that our sweeper planned. If None, each job checks the store for itself.
    unnamed: frozenset[str] = UNNAMED  # keys that are no part of a variant's name
    output_folders: list[Path] = field(default_factory=list)  # made by Hydra, and removed if they stay empty

    @classmethod
    def for_request(cls, request: Request) -> "Task":
        sweep = f"{time.strftime(ID_TIME)}-{secrets.token_hex(2)}"
        uri = without_password(os.environ.get(URI_VARIABLE, ""))
        return cls(sweep, request, uri, experiment_name(), this_process(), Defaults(sweep))

    @property
    def folder(self) -> Path:
        """Where the command was given. Relative paths start here, even under `hydra.job.chdir`."""
        return self.request.folders[0]

    @property
    def notes(self) -> Notes:
        return Notes(self.folder / "outputs" / f"running-{self.sweep}")

    def context_of(self, job: Job, hydra: Any, overrides: Iterable[str]) -> Context:
        """What this command says of a job's run, whether it makes the run or reuses it. Call it in `folder`."""
        inputs = inputs_of(job, self.request, hydra, overrides)
        about = {"command": self.request.command[:LONGEST_COMMAND]} | ({"jobs": self.jobs} if self.jobs else {})
        membership = {SWEEP_PREFIX + self.sweep: json.dumps(about | {"inputs": inputs.digest}, ensure_ascii=False)}
        return Context(membership | context_tags(job, self.defaults.differing(job, hydra)), inputs)

    def enter(self) -> None:
        """Give this process the command's import path and tracking variables."""
        sys.path += [folder for folder in map(str, self.request.folders) if folder not in sys.path]
        os.environ[EXPERIMENT_VARIABLE] = self.experiment
        if without_password(os.environ.get(URI_VARIABLE, "")) != self.uri:
            os.environ[URI_VARIABLE] = self.uri

    def open_store(self, job: Job) -> Store:
        """Refuse a store that cannot be used, and clear up after earlier commands."""
        store, experiment = Store.at(job.tracking[0], self.folder), job.tracking[1]
        store.probe()
        store.open_experiment(experiment)
        store.follow_move()
        if logged := log_pending(store)[0]:
            tell(f"Logged {counted(logged, 'result')} that had been waiting on disk.")
        mark_dead_runs(store, experiment)
        try:
            with refusing_a_full_disk():
                self.notes.write(Note(0, "opened", str(store), experiment))
        except OSError as error:
            raise InputError(f"cannot create the output folder {quote(error.filename)}: {error.strerror}") from None
        os.environ[URI_VARIABLE] = store.uri  # with its password, which the note lacks
        return store

    @refusing_a_full_disk()
    def __call__(self, config: DictConfig) -> float:
        """The score of the job's objective, or NaN if the solver declines the job."""
        hydra = HydraConfig.get()
        number = OmegaConf.select(hydra, "job.num", default=0)  # type: ignore[arg-type]
        self.enter()
        self.output_folders.append(Path(hydra.runtime.output_dir))
        try:
            with chdir(self.folder):
                refuse_suite(config, hydra.overrides.task)
                job = Job.from_config(config, hydra.runtime.choices)
                context = self.context_of(job, hydra, hydra.overrides.task)
            if not self.jobs and isinstance(config.get("experiment"), DictConfig):
                raise InputError("a preset that lists variants makes a sweep: add -m, and keep hydra/sweeper=qpas")
            store = Store.at(job.tracking[0], self.folder) if self.jobs else self.open_store(job)
        except (InputError, OmegaConfBaseException) as error:
            if self.jobs:
                raise
            raise Refusal(str(error) if isinstance(error, InputError) else first_line(error)) from None
        if job.how_read and not self.jobs and not number:
            tell(*job.how_read)
        for remark in () if self.jobs else (*job.remarks_on_typed(hydra.overrides.task), *remarks_on([job])):
            _tell_once(self.sweep, remark)
        variant = job.variant(hydra.overrides.task, self.unnamed)
        self.notes.write(Note(number, "started"))
        with store.locked(job.key):  # another sweep may want the same run
            radius, event, detail = self._reuse(job, store, context) or self._solve(
                job, store, variant, context, config
            )
        sys.stdout.flush()  # what a user's solver printed
        self.notes.write(Note(number, event, job.run_name(variant), detail))
        if event == "failed":
            raise RunFailed(detail)
        return radius

    def _reuse(self, job: Job, store: Store, context: Context) -> tuple[float, Event, str] | None:
        with suppress(InputError):  # without the store, the job simply runs
            if not job.rerun and (found := finished_runs(store, job.tracking[1], [job.key])):
                adopt(store, found[job.key], job, context)
                for remark in remarks_on_reuse([(job, found[job.key], context.inputs)]):
                    _tell_once(self.sweep, remark)
                return found[job.key].metrics[job.instance.rules.objective.metric], "finished", "reused"
        return None

    def _solve(
        self, job: Job, store: Store, variant: str, context: Context, config: DictConfig
    ) -> tuple[float, Event, str]:
        job.solver.warm_up(job.instance)
        tags = context.tags | {"variant": variant, "sweep": self.sweep, KEY_TAG: job.key, OWNER_TAG: this_process()}
        tags |= {"instance_digest": job.instance.digest, "solver_digest": job.source}
        tags |= {DATA_TAG: digest} if (digest := context.inputs.data_digest) else {}
        tags |= environment() | repository(str(self.folder), context.inputs.paths)
        record = RunRecord(job.tracking[1], job.run_name(variant), job.params, tags)
        record.artifacts |= context.inputs.as_artifacts()
        settings = OmegaConf.to_yaml(resolved(config, HydraConfig.get().runtime.choices))
        record.artifacts["config.yaml"], begun = without_password(settings), False
        with suppress(Exception):  # the result can wait on disk
            record.begin(store)
            begun = True
        try:
            with heartbeat(store, record.run_id, self.parent):
                _fill(record, job, run(job.solver, job.instance, job.budget, job.seed, artifacts=record.artifacts))
        except Declined as reason:
            with suppress(Exception):
                record.withdraw(store)
            return math.nan, "skipped", first_line(reason)
        except (Exception, SystemExit) as error:
            kind = "illegal layout" if isinstance(error, IllegalLayout) else type(error).__name__
            record.status, record.tags["failure"] = "FAILED", f"{kind}: {first_line(error)}"
            record.artifacts["traceback.txt"] = without_password(traceback.format_exc())
        record.ended, refusal = now(), ""
        try:
            parked = park(record, store)
        except OSError:
            with suppress(Exception):  # the store may be on another disk
                record.finish(store, begun)
            raise
        try:
            with store.explained("write to"):
                record.finish(store, begun)
            parked.unlink(missing_ok=True)
        except InputError as error:
            refusal = str(error)
        if record.status == "FAILED":
            return math.nan, "failed", record.tags["failure"]
        return record.metrics[job.instance.rules.objective.metric], "waiting" if refusal else "finished", refusal


@lru_cache(maxsize=1024)
def _tell_once(sweep: str, remark: str) -> None:
    """Print a remark once in each process of a sweep, and not for every seed."""
    tell(remark)


def _fill(record: RunRecord, job: Job, result: Result) -> None:
    layout = result.layout
    for name in result.counters:
        if name in HARNESS_METRICS or not METRIC_NAME.fullmatch(name):
            raise ValueError(f"a counter cannot be called {quote(name)}")
    record.metrics = {name: float(value) for name, value in result.counters.items()} | {
        "R0": layout.radius,
        "J": layout.imbalance,
        "runtime": result.runtime,
        "time_to_best": result.time_to_best,
        "evaluations": result.evaluations,
        job.instance.rules.objective.metric: layout.score,
    }
    if layout.couple is not None:
        record.metrics["couple"] = layout.couple
    if (gap := job.gap_percent(layout.radius)) is not None:
        record.metrics["gap_percent"] = gap
    if layout.fit:
        record.metrics["success"], record.tags["fit"] = float(layout.fit == "fits"), layout.fit
    if result.strategy:
        record.tags["strategy"] = json.dumps(result.strategy, default=str)
    record.history = {str(round(1000 * seconds)): radius for seconds, radius in result.history}
    record.history_by_evaluations = {str(spent): radius for spent, radius in result.history_by_evaluations}
    record.artifacts |= {"layout.json": to_json(layout), "layout.svg": to_svg(layout)}
    record.status = "FINISHED"
