"""Drive Hydra's launcher in the background, while following the jobs and listening for Ctrl-C."""

import gc
import io
import signal
import threading
from contextlib import redirect_stderr
from typing import Any

from qpas.errors import first_line
from qpas.experiments.planning.plan import PlannedJob
from qpas.experiments.running.cluster import batch_size, cancel_jobs, wait_for_jobs
from qpas.experiments.running.notes import Event, Note
from qpas.experiments.running.processes import deaf_to_interrupts, kill_workers
from qpas.experiments.running.progress import Progress
from qpas.experiments.running.refusal import Refusal, refusing_a_full_disk
from qpas.experiments.running.task import Task

POLL = 0.05  # seconds between looks at the notes
GRACE = 0.7  # seconds for the launcher to notice that its workers are gone


class Launch:
    def __init__(self, launcher: Any, config: Any, task: Task, jobs: list[PlannedJob], quiet: bool = False) -> None:
        self._launcher, self._config, self._task, self._jobs = launcher, config, task, jobs
        self._progress = Progress(len(jobs), quiet)
        self._started: set[int] = set()
        self._ended: set[int] = set()
        self._numbers: list[int] = []  # the job behind each number that the launcher has handed out
        self._kept: list[Note] = task.notes.take()  # for the conclusion

    def run(self) -> None:
        """If a worker dies, the jobs in flight count as killed and the rest go on."""
        size = batch_size(self._config)
        try:
            with self._progress:
                while todo := [index for index in range(len(self._jobs)) if index not in self._ended][:size]:
                    if before := len(self._ended):
                        gc.collect()  # the last batch's configs are cycles, which would otherwise pile up
                    reason = self._launch(todo)
                    for index in self._started.intersection(todo):
                        self._end(index, "killed", "a worker process died")
                    for index in range(len(self._jobs)) if len(self._ended) == before else ():
                        self._end(index, "failed", f"the launcher could not start it: {reason}", ran=False)
        finally:
            for note in self._kept:
                self._task.notes.write(note)

    def _launch(self, todo: list[int]) -> str:
        first, problem, finished = len(self._numbers), ["no reason given"], threading.Event()
        returns: list[Any] = []
        refusals: list[Refusal] = []
        self._numbers += todo

        def launch() -> None:
            try:
                with deaf_to_interrupts(), refusing_a_full_disk():
                    returns.extend(self._launcher.launch([self._jobs[each].overrides for each in todo], first))
            except Refusal as refusal:
                refusals.append(refusal)
                cancel_jobs(self._config)
            except Exception as error:
                problem.append(first_line(error))
                wait_for_jobs(self._config)  # submitit gives up at the first dead job, but the others go on
            finally:
                finished.set()

        threading.Thread(target=launch, daemon=True).start()
        try:
            while not finished.wait(POLL):
                self._read_notes()
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
            cancel_jobs(self._config)
            kill_workers()
            finished.wait(GRACE)
            raise
        self._read_notes()
        if refusals:
            self._kept.clear()  # there will be no conclusion, and may be no room for them
            raise refusals[0]
        for index, returned in zip(todo, returns, strict=False):
            try:
                with redirect_stderr(io.StringIO()), refusing_a_full_disk():  # Hydra would announce it again
                    _ = returned.return_value
            except Exception as error:  # one that the task could not note, such as a module that is gone
                self._end(index, "failed", first_line(error), ran=index in self._started)
        return problem[-1]

    def _read_notes(self) -> None:
        for note in self._task.notes.take():
            if note.event != "started":
                self._end(self._numbers[note.job], note.event, note.detail)
            elif self._numbers[note.job] not in self._ended:
                self._started.add(self._numbers[note.job])
                self._progress.job_started()

    def _end(self, index: int, event: Event, detail: str, ran: bool = True) -> None:
        if index not in self._ended:
            self._ended.add(index)
            if ran:
                self._progress.job_ended()
            if event != "finished":
                job, overrides = self._jobs[index].job, self._jobs[index].overrides
                self._kept.append(Note(index, event, job.run_name(job.variant(overrides, self._task.unnamed)), detail))
