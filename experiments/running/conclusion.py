"""The end of a command: put the store in order, and say which runs went wrong."""

import os
from contextlib import suppress
from typing import NamedTuple

from qpas.console import counted, tell
from qpas.errors import INTERRUPTED, InputError, without_password
from qpas.experiments.running.notes import Note
from qpas.experiments.running.task import Task
from qpas.tracking.liveness import mark_dead_runs
from qpas.tracking.pending import PENDING, log_pending
from qpas.tracking.store import URI_VARIABLE, Store

FAILED = 1
LONGEST_LIST = 10


class Conclusion(NamedTuple):
    status: int
    sweep: str
    place: tuple[Store, str] | None = None  # the store and the experiment, if there are results to show


def conclude(task: Task, notes: list[Note], interrupted: bool) -> Conclusion:
    """Call this once no worker is left."""
    events = {event: [note for note in notes if note.event == event] for event in {note.event for note in notes}}
    if "opened" not in events:
        return Conclusion(INTERRUPTED * interrupted, task.sweep)
    _, _, uri, experiment = events["opened"][0]
    known = os.environ.get(URI_VARIABLE, "")
    store = Store.at(known if without_password(known) == uri else uri, task.folder)
    if interrupted or events.keys() & {"waiting", "killed"}:
        with suppress(InputError):  # if the store is unreachable, the next command does this
            if not interrupted and not log_pending(store)[1]:
                events.pop("waiting", None)
            mark_dead_runs(store, experiment, task.sweep)
    if interrupted:
        tell("Interrupted. Finished runs are kept: the same command does the rest.")
        return Conclusion(INTERRUPTED, task.sweep)
    for event in "skipped", "failed", "killed":
        if listed := events.get(event):
            tell(f"{counted(len(listed), 'run')} {event}:")
            tell(*(f"  {note.subject}: {note.detail}" for note in listed[:LONGEST_LIST]))
            if len(listed) > LONGEST_LIST:
                tell(f"  and {len(listed) - LONGEST_LIST:,} more")
    if waiting := events.get("waiting"):
        tell(f"{counted(len(waiting), 'result')} could not be logged ({waiting[0].detail}).")
        tell(f"They wait in {PENDING}, and the next command logs them.")
    return Conclusion(FAILED * bool(events.keys() & {"waiting", "failed", "killed"}), task.sweep, (store, experiment))
