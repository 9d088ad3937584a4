"""How far a sweep has come: a bar on a terminal, and plain lines anywhere else."""

import time
from datetime import timedelta

from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from qpas.console import console, tell

MOST_LINES = 50  # without a terminal, a sweep prints at most this many lines of progress, plus one a minute


class Progress:
    """The clock starts with the first job, so compiling and the workers' start-up are no part of the estimate."""

    def __init__(self, total: int, quiet: bool = False) -> None:
        """`quiet` leaves out the plain lines."""
        self._quiet = quiet
        self._total, self._done, self._running, self._most_running = total, 0, 0, 0
        self._began = self._said = 0.0
        terminal = console(stderr=True)
        self._bar = Bar(BarColumn(), TextColumn("{task.description}"), console=terminal, transient=True)
        self._bar.disable = not terminal.is_terminal
        self._task = self._bar.add_task(f"0/{total} done", total=total)

    def __enter__(self) -> "Progress":
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:  # an older rich would print an empty line
            self._bar.stop()

    def job_started(self) -> None:
        self._began = self._began or time.monotonic()
        self._running += 1
        self._most_running = max(self._most_running, self._running)

    def job_ended(self) -> None:
        self._done, self._running, now = self._done + 1, self._running - 1, time.monotonic()
        # When the first job ends, those that started beside it are nearly done too.
        counted = max(self._done, self._most_running)
        left = (now - (self._began or now)) / counted * (self._total - counted)
        text = f"{self._done}/{self._total} done, {timedelta(seconds=round(left))} left"
        self._bar.update(self._task, completed=self._done, description=text)
        due = self._done % -(-self._total // MOST_LINES) == 0 or self._done == self._total or now - self._said > 60
        if self._bar.disable and due and not self._quiet:
            self._said = now
            tell(text)
