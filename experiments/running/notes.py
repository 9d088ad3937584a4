"""How jobs tell the command that started them how they went, whichever launcher runs them: by small files."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from qpas.files import write_atomically

# "opened" names the store and the experiment. The others tell of one job.
Event = Literal["opened", "started", "finished", "waiting", "skipped", "failed", "killed"]


class Note(NamedTuple):
    job: int
    event: Event
    subject: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Notes:
    folder: Path

    def write(self, note: Note) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        write_atomically(self.folder / f"{note.job}.{note.event}", json.dumps(note))

    def take(self) -> list[Note]:
        """The notes since the last call, with a job's start before its end."""
        notes = []
        for path in list(self.folder.glob("[0-9]*")):
            notes.append(Note(*json.loads(path.read_text(encoding="utf-8"))))
            path.unlink()
        return sorted(notes, key=lambda note: (note.job, note.event != "started"))
