"""A sweep from start to end: plan it, skip what is done, launch the rest, and say how it went."""

import json
import operator
import secrets
import shlex
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from qpas.console import counted, say, tell
from qpas.errors import InputError, quote
from qpas.experiments.cluster import is_cluster
from qpas.experiments.entry import KEY_TAG, PENDING, log_pending
from qpas.experiments.job import run_name, variant_name
from qpas.experiments.launch import Launch
from qpas.experiments.liveness import is_dead, this_process
from qpas.experiments.plan import Planned, Planner
from qpas.experiments.progress import Progress
from qpas.experiments.request import Request
from qpas.experiments.runs import StoredRun, mark_killed, read_runs, tag_runs
from qpas.experiments.store import DEFAULT_URI, Store
from qpas.experiments.worker import Outcome, Worker

FAILED, INTERRUPTED = 1, 130
LONGEST_LIST = 10
LONGEST_COMMAND = 4000  # MLflow limits a tag's length
NEVER_IN_VARIANT = {"instance", "seed"}
ONLY_IF_VARIED = {"seconds", "evaluations", "target_gap"}


def conduct(request: Request, context: Any, config: Any, in_worker: Callable[..., Any]) -> int:
    """Run the request's jobs through the configured launcher, and return the exit status."""
    planner = Planner(context.config_loader)
    jobs = planner.plan(request)
    for reading in list(planner.readings)[:LONGEST_LIST]:
        tell(reading)
    assert planner.tracking is not None
    sweep = Sweep(request, jobs, Store.at(planner.tracking[0]), planner.tracking[1])
    if is_cluster(config) and sweep.store.file:
        tell("Warning: the cluster's jobs would share one SQLite file, which can corrupt it. Use an MLflow server.")
    sweep.store.probe()
    import_module("qpas.analysis.comparisons")  # for the verdicts: now, while the workers are still loading
    # A server is reached through MLflow's client, so for one we import MLflow anyway.
    experiment_id = (in_worker if sweep.store.file else operator.call)(sweep.store.open_experiment, sweep.experiment)
    if todo := sweep.resume():
        for solver in planner.solvers.values():
            solver.warm_up()  # compiled once, before any job's clock starts
        try:
            sweep.launch(todo, experiment_id, context, config)
        except KeyboardInterrupt:
            sweep.settle(interrupted=True)
            tell("Interrupted. Finished runs are kept: the same command does the rest.")
            return INTERRUPTED
    return sweep.conclude()


class Sweep:
    def __init__(self, request: Request, jobs: list[Planned], store: Store, experiment: str) -> None:
        self.jobs, self.store, self.experiment = jobs, store, experiment
        self.id = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
        about = {"jobs": len(jobs), "command": request.command[:LONGEST_COMMAND]}
        self.membership = f"sweep.{self.id}", json.dumps(about, ensure_ascii=False)
        constant = {key for key in ONLY_IF_VARIED if len({job.params.get(key) for job in jobs}) == 1}
        self.unnamed = NEVER_IN_VARIANT | constant
        self.outcomes: dict[Outcome, list[tuple[Planned, str]]] = defaultdict(list)

    def resume(self) -> list[Planned]:
        """Clear up after earlier sweeps, adopt the runs that are already finished, and return the other jobs."""
        if logged := log_pending(self.store):
            tell(f"Logged {counted(logged, 'result')} that had been waiting on disk.")
        stored = read_runs(self.store, self.experiment, (KEY_TAG, None), whole=False)
        mark_killed(self.store, filter(is_dead, stored))
        finished = {run.tags[KEY_TAG]: run.id for run in stored if run.status == "FINISHED"}
        todo = [job for job in self.jobs if job.rerun or job.key not in finished]
        tag_runs(
            self.store,
            [finished[job.key] for job in self.jobs if not job.rerun and job.key in finished],
            *self.membership,
        )
        reused = len(self.jobs) - len(todo)
        tell(f"Sweep {self.id}: {counted(len(self.jobs), 'run')}, {reused:,} reused, {len(todo):,} to do.")
        return todo

    def launch(self, todo: list[Planned], experiment_id: str, context: Any, config: Any) -> None:
        folder = Path(config.hydra.sweep.dir).absolute()
        try:
            for needed in folder, PENDING:
                needed.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create the output folder {quote(error.filename)}: {error.strerror}") from None
        notes = folder / self.id
        worker = Worker(self.id, self.membership, self.unnamed, experiment_id, notes, this_process())
        with Progress(len(todo)) as progress:

            def on_end(index: int, outcome: Outcome, reason: str) -> None:
                self.outcomes[outcome].append((todo[index], reason))
                progress.job_started() if outcome == "started" else progress.job_ended()

            try:
                Launch(context, config, worker, on_end).run([job.overrides for job in todo])
            finally:
                with suppress(OSError):
                    folder.rmdir()  # unless the launcher left its logs there

    def settle(self, interrupted: bool = False) -> None:
        """Once no worker is left: log what they parked, and mark what they left running as killed."""
        with suppress(InputError):  # if the store is away, the next command does this
            if not interrupted:
                log_pending(self.store)
                self.outcomes["finished"] += self.outcomes.pop("waiting", [])
            runs = read_runs(self.store, self.experiment, ("sweep", self.id), whole=False)
            mark_killed(self.store, (run for run in runs if run.status == "RUNNING"))

    def conclude(self) -> int:
        if self.outcomes["waiting"] or self.outcomes["killed"]:
            self.settle()
        self._list("skipped")
        try:
            runs = read_runs(self.store, self.experiment, (self.membership[0], None))
        except InputError as error:
            tell(f"No table: {error}")
            runs = None
        self._list("failed")
        self._list("killed")
        if waiting := self.outcomes["waiting"]:
            tell(f"{counted(len(waiting), 'result')} could not be logged ({waiting[0][1]}).")
            tell(f"They wait in {PENDING}, and the next command logs them.")
        if runs and any(run.status == "FINISHED" for run in runs):
            self._print_results(runs)
        return FAILED if runs is None or waiting or self.outcomes["failed"] or self.outcomes["killed"] else 0

    def _print_results(self, runs: list[StoredRun]) -> None:
        from qpas.analysis.frame import frame_of
        from qpas.analysis.study import study_of
        from qpas.analysis.summary import print_results
        from qpas.analysis.verdicts import verdict_lines

        print_results(study := study_of(frame_of(runs)))
        where = "" if self.store.uri == DEFAULT_URI else f" --tracking-uri {shlex.quote(str(self.store))}"
        say(f"To browse the runs: qpas ui{where}")
        if lines := list(verdict_lines(study)):
            named = "" if self.experiment == "qpas" else f" --tracking-experiment {shlex.quote(self.experiment)}"
            say(f"For the full report: qpas report --sweep {self.id}{where}{named}", "", *lines)

    def variant(self, job: Planned) -> str:
        return variant_name(job.params, job.overrides, self.unnamed)

    def _list(self, outcome: Outcome) -> None:
        if jobs := self.outcomes[outcome]:
            tell(f"{counted(len(jobs), 'run')} {outcome}:")
            for job, reason in jobs[:LONGEST_LIST]:
                tell(f"  {run_name(job.params, self.variant(job))}: {reason}")
            if len(jobs) > LONGEST_LIST:
                tell(f"  and {len(jobs) - LONGEST_LIST:,} more")
