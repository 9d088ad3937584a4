"""How far a sweep has come: a bar on a terminal, and plain lines anywhere else."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.progress import BarColumn, Progress, TextColumn

from qpas.console import console, tell

MOST_LINES = 50  # plus one a minute, however long the sweep


@contextmanager
def progress(total: int) -> Iterator[Callable[[], None]]:
    """Yields the function to call as each job ends."""
    terminal = console(stderr=True)
    bar = Progress(BarColumn(), TextColumn("{task.description}"), console=terminal, transient=True)
    task = bar.add_task(f"0/{total} done", total=total)
    started = said = time.monotonic()
    done = 0

    def advance() -> None:
        nonlocal done, said
        done, now = done + 1, time.monotonic()
        text = f"{done}/{total} done, {timedelta(seconds=round((now - started) / done * (total - done)))} left"
        bar.update(task, completed=done, description=text)
        if not terminal.is_terminal and (done % -(-total // MOST_LINES) == 0 or done == total or now - said > 60):
            said = now
            tell(text)

    if terminal.is_terminal:
        with bar:
            yield advance
    else:
        yield advance
