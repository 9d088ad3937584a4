"""Making a new SQLite store. MLflow's migrations take over a second, so their result is kept and copied."""

import os
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from qpas.files import cache_folder, replacing


def create_database(file: Path, migrate: Callable[[Path], object]) -> None:
    """A kill at any point leaves no half-made store. `migrate` has MLflow open a file."""
    blank = cache_folder() / f"blank-mlflow-{version('mlflow')}.db"
    with replacing(file) as draft:
        if _is_sound(blank):
            shutil.copyfile(blank, draft)
        else:
            _make_blank(draft, migrate)
            with suppress(OSError), replacing(blank) as kept:
                shutil.copyfile(draft, kept)
        with draft.open("rb+") as made:
            os.fsync(made.fileno())


def _is_sound(blank: Path) -> bool:
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"{blank.resolve().as_uri()}?mode=ro", uri=True)) as database:
        return database.execute("SELECT quick_check FROM alembic_version, pragma_quick_check").fetchall() == [("ok",)]
    return False


def _make_blank(file: Path, migrate: Callable[[Path], object]) -> None:
    from sqlalchemy import Engine, event

    def unsynced(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA synchronous = OFF")

    event.listen(Engine, "connect", unsynced)
    try:
        migrate(file)
    finally:
        event.remove(Engine, "connect", unsynced)
    with closing(sqlite3.connect(file)) as database:
        # The default experiment records this folder. MLflow adds it again wherever a copy is first opened.
        database.executescript("DELETE FROM experiments; VACUUM")
