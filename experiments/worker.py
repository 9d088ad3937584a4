"""One job of a sweep, in whichever process the launcher gives it: solve, verify, and log."""

import json
import os
import re
import sys
import traceback
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from qpas.errors import Declined, IllegalLayout, quote
from qpas.experiments.entry import KEY_TAG, Entry, now
from qpas.experiments.fingerprint import environment
from qpas.experiments.job import Job, run_name, variant_name
from qpas.experiments.liveness import OWNER_TAG, heartbeat, this_process
from qpas.experiments.plan import GROUPS
from qpas.experiments.request import first_line
from qpas.experiments.runs import read_runs
from qpas.experiments.store import Store, without_password
from qpas.files import write_atomically
from qpas.formats.writing.layout_json import to_json
from qpas.formats.writing.svg import to_svg
from qpas.problem.catalogue import record_for
from qpas.solvers.runner import Result, run

Outcome = Literal["started", "finished", "reused", "waiting", "skipped", "failed", "killed"]
METRIC_NAME = re.compile(r"\w[\w -]{0,200}", re.ASCII)
HARNESS_METRICS = {"R0", "J", "runtime", "time_to_best", "evaluations", "gap_percent", "success", "best_R0"}


@dataclass(frozen=True)
class Worker:
    """The task that the launcher pickles. It holds no URI, since a launcher may write it to disk."""

    sweep: str
    membership: tuple[str, str]  # the tag that every run of the sweep carries
    unnamed: set[str]  # keys that are no part of a variant's name
    experiment_id: str
    notes: Path  # where it tells the sweep how each job went
    conductor: str  # the sweep's process

    def __call__(self, config: DictConfig) -> None:
        hydra = HydraConfig.get()
        sys.path += [
            folder for folder in os.environ.get("QPAS_IMPORT_PATH", "").split(os.pathsep) if folder not in sys.path
        ]
        self._note(hydra.job.num, "started")
        try:
            job = Job.from_config(config, {group: hydra.runtime.choices[group] for group in GROUPS})
            store = Store.at(job.tracking[0])
            with store.locked(job.key):  # another sweep may want the same run
                outcome = self._reuse(job, store) or self._run(job, store, config)
        except Exception as error:
            outcome = "failed", first_line(error)
        sys.stdout.flush()  # what a user's solver printed
        self._note(hydra.job.num, *outcome)

    def _note(self, number: int, outcome: Outcome, reason: str = "") -> None:
        write_atomically(self.notes / f"{number}.{outcome}", json.dumps(reason))

    def _reuse(self, job: Job, store: Store) -> tuple[Outcome, str] | None:
        with suppress(Exception):  # without the store, the job simply runs
            for found in [] if job.rerun else read_runs(store, job.tracking[1], (KEY_TAG, job.key), whole=False):
                if found.status == "FINISHED":
                    store.client.set_tag(found.id, *self.membership)
                    return "reused", ""
        return None

    def _run(self, job: Job, store: Store, config: DictConfig) -> tuple[Outcome, str]:
        job.solver.warm_up()
        variant = variant_name(job.params, HydraConfig.get().overrides.task, self.unnamed)
        entry = Entry(job.tracking[1], run_name(job.params, variant), job.params, self._tags(job, variant))
        entry.artifacts["config.yaml"] = without_password(OmegaConf.to_yaml(config, resolve=True))
        with suppress(Exception):  # the result can wait on disk
            entry.begin(store, self.experiment_id)
        try:
            with heartbeat(store, entry.run_id, self.conductor):
                _fill(entry, job, run(job.solver, job.instance, job.budget, job.seed))
        except Declined as reason:
            with suppress(Exception):
                store.client.set_terminated(entry.run_id, "KILLED")
                store.client.delete_run(entry.run_id)
            return "skipped", first_line(reason)
        except (Exception, SystemExit) as error:
            kind = "illegal layout" if isinstance(error, IllegalLayout) else type(error).__name__
            entry.status, entry.tags["failure"] = "FAILED", f"{kind}: {first_line(error)}"
            entry.artifacts["traceback.txt"] = without_password(traceback.format_exc())
        entry.ended = now()
        parked = entry.park(store)
        try:
            with store.explained("write to"):
                entry.finish(store, self.experiment_id)
        except Exception as error:
            if entry.status == "FINISHED":
                return "waiting", str(error)
        else:
            parked.unlink(missing_ok=True)
        return ("finished", "") if entry.status == "FINISHED" else ("failed", entry.tags["failure"])

    def _tags(self, job: Job, variant: str) -> dict[str, str]:
        return environment() | {
            "variant": variant,
            "sweep": self.sweep,
            self.membership[0]: self.membership[1],
            KEY_TAG: job.key,
            "instance_digest": job.instance.digest,
            "solver_digest": job.source,
            OWNER_TAG: this_process(),
        }


def _fill(entry: Entry, job: Job, result: Result) -> None:
    layout = result.layout
    for name in result.counters:
        if name in HARNESS_METRICS or not METRIC_NAME.fullmatch(name):
            raise ValueError(f"a counter cannot be called {quote(name)}")
    entry.metrics = {name: float(value) for name, value in result.counters.items()} | {
        "R0": layout.radius,
        "J": layout.imbalance,
        "runtime": result.runtime,
        "time_to_best": result.time_to_best,
        "evaluations": result.evaluations,
    }
    if record := record_for(job.instance):
        entry.metrics["gap_percent"] = 100 * (layout.radius / record.radius - 1)
    if layout.fit:
        entry.metrics["success"], entry.tags["fit"] = float(layout.fit == "fits"), layout.fit
    entry.history = {str(round(1000 * seconds)): radius for seconds, radius in result.history}
    entry.artifacts |= {"layout.json": to_json(layout), "layout.svg": to_svg(layout)}
    entry.status = "FINISHED"
