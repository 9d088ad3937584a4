"""Where runs are tracked: finding the MLflow store, creating it once, and keeping its password to ourselves."""

import hashlib
import logging
import os
import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from filelock import FileLock

from qpas.errors import InputError, NoRuns, quote
from qpas.experiments.database import create_database
from qpas.files import cache_folder

URI_VARIABLE = "MLFLOW_TRACKING_URI"
DEFAULT_URI = "sqlite:///mlflow.db"
ARTIFACTS = "mlruns"  # the folder beside a SQLite file
HOME_TAG = "qpas.artifacts_beside_store"
PATIENCE = 5  # seconds for a server to answer the first request
PASSWORD = re.compile(r"(?<=://)([^:/@\s]*):[^\s]*(?=@)|(?<=[?&])(password|token)=[^&\s]*", re.IGNORECASE)
# MLflow's own defaults retry for minutes. A result that cannot be logged waits on disk instead.
IMPATIENCE = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_BACKOFF_JITTER": "0.2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}


def without_password(text: str) -> str:
    return PASSWORD.sub(lambda match: f"{match[2]}=***" if match[2] else f"{match[1]}:***", text)


@dataclass(frozen=True, repr=False)
class Store:
    uri: str

    @classmethod
    def at(cls, uri: str | None = None) -> "Store":
        store = cls(str(uri or os.environ.get(URI_VARIABLE) or DEFAULT_URI))
        if not re.match(r"sqlite:///.|(https?|postgresql|mysql|mssql)(\+\w+)?://.|databricks", store.uri):
            raise InputError(f"the tracking URI {quote(store)} is not like sqlite:///mlflow.db or http://host:5000")
        return store

    def __repr__(self) -> str:
        return without_password(self.uri)

    @property
    def file(self) -> Path | None:
        """The database, if it is SQLite."""
        path = self.uri.removeprefix("sqlite:///")
        return None if path == self.uri else Path(unquote(path.partition("?")[0])).absolute()

    @property
    def is_server(self) -> bool:
        return self.uri.startswith(("http", "databricks"))

    @property
    def client(self) -> Any:
        return _client(_sqlite_uri(self.file) if self.file else self.uri)

    @contextmanager
    def locked(self, purpose: str, keep: bool = False) -> Iterator[None]:
        """Shut out this machine's other processes that want this store for the same purpose.

        The lock's file is removed unless `keep`, or there would be one for every run. Removing it can let two
        waiting processes in together, which costs at worst a repeated run.
        """
        name = hashlib.sha256(f"{self.file.resolve() if self.file else self} {purpose}".encode()).hexdigest()[:24]
        path = cache_folder() / "locks" / name
        with FileLock(path):
            yield
        if not keep:
            with suppress(OSError):
                path.unlink()

    @contextmanager
    def explained(self, action: str) -> Iterator[None]:
        """Turn any failure of the store, whichever library it comes from, into a short message."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause: BaseException = error
            while (deeper := cause.__cause__ or cause.__context__) is not None:
                cause = deeper
            reason = without_password(str(cause)).strip().partition("\n")[0][:200] or type(cause).__name__
            raise InputError(f"cannot {action} the store {self}: {reason}") from None

    @contextmanager
    def database(self, mode: str = "ro") -> Iterator[sqlite3.Connection]:
        """One transaction on the SQLite file, which this never creates."""
        assert self.file is not None
        with closing(sqlite3.connect(f"{self.file.as_uri()}?mode={mode}", uri=True, timeout=30)) as database, database:
            database.execute("BEGIN" if mode == "ro" else "BEGIN IMMEDIATE")
            yield database

    def require(self) -> None:
        """Refuse a store that is missing or does not answer, within seconds and without creating anything."""
        if not self.file:
            self.probe()
        elif not self.file.is_file() or not self.file.stat().st_size:
            raise NoRuns(f"there is no store at {self}")

    def probe(self) -> None:
        """Refuse, within seconds, a store that could not take a run."""
        with self.explained("write to" if self.file else "reach"):
            if self.file:
                self._probe_file(self.file)
            elif self.uri.startswith("http"):
                import requests

                requests.get(f"{self.uri.rstrip('/')}/health", timeout=PATIENCE, verify=_tls_setting())
            elif not self.is_server:
                import sqlalchemy

                timeout = {"timeout" if self.uri.startswith("mssql") else "connect_timeout": PATIENCE}
                sqlalchemy.create_engine(self.uri, connect_args=timeout).connect().close()

    def open_experiment(self, name: str) -> str:
        """Create the store and the experiment unless they exist, and return the experiment's id."""
        # Two processes that open a new database together crash in its migration.
        with self.explained("write to"), self.locked("create", keep=True):
            location, tags = None, None
            if self.file:
                if not self.file.exists() or not self.file.stat().st_size:
                    create_database(self.file, lambda draft: _client.__wrapped__(_sqlite_uri(draft)))
                self.follow_move()
                location, tags = (self.file.parent / ARTIFACTS).as_uri(), {HOME_TAG: "true"}
            if (experiment := self.client.get_experiment_by_name(name)) is None:
                # The kind makes the UI open on the table of runs, and not on its pages for language models.
                tags = {"mlflow.experimentKind": "custom_model_development", **(tags or {})}
                return self.client.create_experiment(name, location, tags)
            if experiment.lifecycle_stage != "active":
                raise InputError(
                    f"the MLflow experiment {quote(name)} is deleted; restore it or set tracking.experiment"
                )
            return experiment.experiment_id

    def _probe_file(self, file: Path) -> None:
        file.parent.mkdir(parents=True, exist_ok=True)
        for folder in file.parent, file.parent / ARTIFACTS:
            if folder.exists():
                tempfile.TemporaryFile(dir=folder).close()
        if file.exists() and file.stat().st_size:
            with self.database("rw") as database:  # fails at once on a read-only or foreign file
                database.execute("UPDATE experiments SET name = name WHERE 0")

    def follow_move(self) -> None:
        """MLflow records artifact folders by absolute path. Point ours at where the SQLite file is now."""
        if not self.file:
            return
        home = (self.file.parent / ARTIFACTS).as_uri()
        moved = (
            "SELECT experiment_id, artifact_location FROM experiments JOIN experiment_tags USING (experiment_id) "
            "WHERE key = ? AND artifact_location != ?"
        )
        with self.explained("read"), self.database() as database:
            strays = database.execute(moved, (HOME_TAG, home)).fetchall()
        for experiment, old in strays:
            with self.explained("write to"), self.database("rw") as database:
                database.execute(
                    "UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) WHERE experiment_id = ?",
                    (old, home, experiment),
                )
                database.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", (home, experiment)
                )

    def read_artifact(self, run_id: str, name: str) -> bytes:
        """Looks beside a SQLite file first, so a store that was moved still gives its layouts."""
        if self.file and (beside := self.file.parent / ARTIFACTS / run_id / "artifacts" / name).is_file():
            return beside.read_bytes()
        self.require()
        with self.explained(f"read {name} of run {run_id} from"), tempfile.TemporaryDirectory() as folder:
            return Path(self.client.download_artifacts(run_id, name, folder)).read_bytes()


def _sqlite_uri(file: Path) -> str:
    return "sqlite:///" + str(file).replace("%", "%25").replace("?", "%3F")


def _tls_setting() -> bool | str:
    insecure = os.environ.get("MLFLOW_TRACKING_INSECURE_TLS", "").lower() in ("1", "true")
    return not insecure and os.environ.get("MLFLOW_TRACKING_SERVER_CERT_PATH", True)


@cache
def _client(uri: str) -> Any:
    for variable, value in IMPATIENCE.items():
        os.environ.setdefault(variable, value)
    from mlflow import MlflowClient

    for library in "mlflow", "alembic", "urllib3":  # their notices bury ours, and may quote the URI
        logging.getLogger(library).setLevel(logging.CRITICAL)
    return MlflowClient(uri)
