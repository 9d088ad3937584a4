"""The stores that earlier releases made, in `tracking/format_1` (b5796cd) and `tracking/e6d4ae8`."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from qpas.tracking.store import load_mlflow

RELEASES = "format_1", "e6d4ae8"


def released_store(release, folder):
    """A copy of that release's working folder, as if it had been moved to `folder`."""
    load_mlflow()
    from mlflow.db import commands

    shutil.copytree(Path(__file__).parent / "tracking" / release, folder)
    (folder / "artifacts").rename(folder / "mlruns")
    with closing(sqlite3.connect(folder / "mlflow.db")) as database:
        database.executescript((folder / "mlflow.sql").read_text(encoding="utf-8"))
    # MLflow's own step, after an upgrade of MLflow that changes its tables.
    commands(["upgrade", f"sqlite:///{folder}/mlflow.db"], standalone_mode=False)
    return folder
