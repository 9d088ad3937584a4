"""Following a SQLite store that was moved or copied together with its artifacts.

MLflow records artifact folders by absolute path and has no call to change them, so this alone touches its tables.
Without it, the UI shows no artifact of a moved store, and new runs go to the old folder. On tables other than the
tested ones nothing is changed, and `Store.read_artifact` still finds every layout.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

HOME_TAG = "qpas.artifacts_beside_store"
TESTED_MLFLOW = "3."


def follow_move(file: Path, artifacts: Path, mlflow_version: str) -> None:
    """Point our experiments at the folder `artifacts`, and each of their runs that is really there."""
    if not mlflow_version.startswith(TESTED_MLFLOW):
        return
    home = artifacts.as_uri()
    strays = "SELECT experiment_id FROM experiments JOIN experiment_tags USING (experiment_id) WHERE key = ? AND "
    with closing(sqlite3.connect(f"{file.as_uri()}?mode=rw", uri=True, timeout=30)) as database, database:
        for (experiment,) in database.execute(f"{strays} artifact_location != ?", (HOME_TAG, home)).fetchall():
            runs = database.execute("SELECT run_uuid FROM runs WHERE experiment_id = ?", (experiment,)).fetchall()
            moved = [(f"{home}/{run}/artifacts", run) for (run,) in runs if (artifacts / run).is_dir()]
            database.executemany("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", moved)
            if moved or not runs:
                change = "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?"
                database.execute(change, (home, experiment))
