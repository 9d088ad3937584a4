"""Drive Hydra's launcher in the background, while following the jobs and listening for Ctrl-C."""

import gc
import json
import os
import shutil
import signal
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

from hydra.core.plugins import Plugins

from qpas.experiments.cluster import cancel_jobs, is_cluster, keep_jobs_apart, wait_for_jobs
from qpas.experiments.loader import SweepLoader
from qpas.experiments.processes import deaf_to_interrupts, kill_workers
from qpas.experiments.request import first_line
from qpas.experiments.worker import Outcome, Worker

# The launcher keeps every job's config until it returns, and Slurm's arrays hold 1,001 jobs by default.
BATCH, CLUSTER_BATCH = max(200, 16 * (os.cpu_count() or 1)), 1000
GLANCE = 0.05  # seconds between looks at the notes
GRACE = 0.7  # seconds for the launcher to notice that its workers are gone


class Launch:
    def __init__(self, context: Any, config: Any, worker: Worker, on_end: Callable[[int, Outcome, str], None]) -> None:
        keep_jobs_apart(config, worker.sweep)
        context = replace(context, config_loader=SweepLoader(context.config_loader, worker.sweep))
        self._launcher = Plugins.instance().instantiate_launcher(context, worker, config)
        self._config, self._notes, self._on_end = config, worker.notes, on_end
        self._started: set[int] = set()
        self._ended: set[int] = set()
        self._numbers: list[int] = []  # the job behind each number that the launcher has handed out

    def run(self, jobs: Sequence[Sequence[str]]) -> None:
        """Run each list of overrides. If a worker dies, the jobs in flight count as killed and the rest go on."""
        self._notes.mkdir(parents=True, exist_ok=True)
        try:
            while todo := [index for index in range(len(jobs)) if index not in self._ended]:
                todo = todo[: CLUSTER_BATCH if is_cluster(self._config) else BATCH]
                if before := len(self._ended):
                    gc.collect()  # the last batch's configs are cycles, which would otherwise pile up
                reason = self._launch(todo, jobs)
                for index in todo:
                    if index in self._started:
                        self._end(index, "killed", "a worker process died")
                if len(self._ended) == before:
                    for index in range(len(jobs)):
                        self._end(index, "failed", f"the launcher could not start it: {reason}")
        finally:
            shutil.rmtree(self._notes, ignore_errors=True)

    def _launch(self, todo: list[int], jobs: Sequence[Sequence[str]]) -> str:
        first, problem = len(self._numbers), ["no reason given"]
        self._numbers += todo
        finished = threading.Event()

        def launch() -> None:
            try:
                with deaf_to_interrupts():
                    self._launcher.launch([jobs[index] for index in todo], initial_job_idx=first)
            except Exception as error:
                problem.append(first_line(error))
                wait_for_jobs(self._config)  # submitit gives up at the first dead job, but the others go on
            finally:
                finished.set()

        threading.Thread(target=launch, daemon=True).start()
        try:
            while not finished.wait(GLANCE):
                self._read_notes()
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
            cancel_jobs(self._config)
            kill_workers()
            finished.wait(GRACE)
            self._read_notes()
            raise
        self._read_notes()
        return problem[-1]

    def _read_notes(self) -> None:
        for note in sorted(self._notes.glob("[0-9]*"), key=lambda note: (int(note.stem), note.suffix != ".started")):
            index, outcome = self._numbers[int(note.stem)], cast(Outcome, note.suffix[1:])
            if outcome == "started":
                self._started.add(index)
                self._on_end(index, outcome, "")
            else:
                self._end(index, outcome, json.loads(note.read_text()))
            note.unlink()

    def _end(self, index: int, outcome: Outcome, reason: str) -> None:
        if index not in self._ended:
            self._ended.add(index)
            self._on_end(index, outcome, reason)
