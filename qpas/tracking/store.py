"""Where runs are tracked: finding the MLflow store, creating it once, and keeping its password to ourselves."""

import hashlib
import logging
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from filelock import FileLock

from qpas.errors import InputError, NoRuns, first_line, quote, without_password
from qpas.files import cache_folder, replacing
from qpas.tracking.relocation import HOME_TAG, follow_move

URI_VARIABLE, EXPERIMENT_VARIABLE = "MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"
DEFAULT_URI, DEFAULT_EXPERIMENT = "sqlite:///mlflow.db", "qpas"
ARTIFACTS = "mlruns"  # the folder beside a SQLite file
PATIENCE = 5  # seconds for a server to answer the first request
# The widths of MLflow's columns, which only SQLite ignores. A run's artifact path may have 200 characters, of which
# /mlruns/EXPERIMENT/RUN/artifacts takes up to 56.
LONGEST_EXPERIMENT, LONGEST_FOLDER = 256, 144
# MLflow's own defaults retry for minutes. A result that cannot be logged waits on disk instead.
IMPATIENCE = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_BACKOFF_JITTER": "0.2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}


def experiment_name(given: str | None = None) -> str:
    return given or os.environ.get(EXPERIMENT_VARIABLE) or DEFAULT_EXPERIMENT


@dataclass(frozen=True, repr=False)
class Store:
    uri: str
    folder: Path  # where a relative path starts

    @classmethod
    def at(cls, uri: str | None = None, folder: Path | None = None) -> "Store":
        store = cls(str(uri or os.environ.get(URI_VARIABLE) or DEFAULT_URI), folder or Path.cwd())
        if not re.match(r"sqlite:///.|(https?|postgresql|mysql|mssql)(\+\w+)?://.|databricks", store.uri):
            raise InputError(f"the tracking URI {quote(store)} is not like sqlite:///mlflow.db or http://host:5000")
        return store

    def __repr__(self) -> str:
        return without_password(self.uri)

    @property
    def file(self) -> Path | None:
        """The database, if it is SQLite. Of a link it is the target, since the artifacts lie beside that."""
        path = self.uri.removeprefix("sqlite:///")
        return None if path == self.uri else (self.folder / unquote(path.partition("?")[0])).resolve()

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
        name = hashlib.sha256(f"{self.file or self} {purpose}".encode()).hexdigest()[:24]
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
            raise InputError(f"cannot {action} the store {self}: {first_line(cause)}") from None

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
                _probe_file(self.file)
            elif self.uri.startswith("http"):
                import requests

                requests.get(f"{self.uri.rstrip('/')}/health", timeout=PATIENCE, **_tls_settings())
            elif not self.is_server:
                import sqlalchemy

                timeout = {"timeout" if self.uri.startswith("mssql") else "connect_timeout": PATIENCE}
                sqlalchemy.create_engine(self.uri, connect_args=timeout).connect().close()

    def open_experiment(self, name: str) -> str:
        """Create the store and the experiment unless they exist, and return the experiment's id."""
        # Two processes that open a new database together crash in its migration.
        with self.explained("write to"), self.locked("create", keep=True):
            if self.file and not (self.file.exists() and self.file.stat().st_size):
                _create_database(self.file)
            if (experiment := self.client.get_experiment_by_name(name)) is None:
                self._check_room(name)
                # The kind makes the UI open on the table of runs, and not on its pages for language models.
                tags = {"mlflow.experimentKind": "custom_model_development"} | ({HOME_TAG: "true"} if self.file else {})
                return self.client.create_experiment(name, self.file and (self.file.parent / ARTIFACTS).as_uri(), tags)
            if experiment.lifecycle_stage != "active":
                raise InputError(
                    f"the MLflow experiment {quote(name)} is deleted; restore it or set tracking.experiment"
                )
            return experiment.experiment_id

    def _check_room(self, experiment: str) -> None:
        """Refuse to create an experiment that the database could not hold, or whose runs it could not."""
        if not self.file and len(experiment) > LONGEST_EXPERIMENT:
            raise InputError(f"tracking.experiment may have at most {LONGEST_EXPERIMENT} characters in this store")
        if not self.file and not self.is_server and len(str(Path.cwd())) > LONGEST_FOLDER:
            raise InputError(
                f"the store {self} cannot record artifacts in a folder whose path has over {LONGEST_FOLDER} "
                "characters; work in one with a shorter path, or use an MLflow server"
            )

    def follow_move(self) -> None:
        if self.file:
            with self.explained("write to"):
                follow_move(self.file, self.file.parent / ARTIFACTS, version("mlflow"))

    def read_artifact(self, run_id: str, name: str) -> bytes:
        """Looks beside a SQLite file first, so a store that was moved still gives its layouts."""
        if self.file and (beside := self.file.parent / ARTIFACTS / run_id / "artifacts" / name).is_file():
            return beside.read_bytes()
        self.require()
        with self.explained(f"read {name} of run {run_id} from"), tempfile.TemporaryDirectory() as folder:
            return Path(self.client.download_artifacts(run_id, name, folder)).read_bytes()

    def read_artifacts(self, run_id: str) -> dict[str, bytes]:
        """All of a run's artifacts, by their paths."""
        with self.explained(f"read the artifacts of run {run_id} from"), tempfile.TemporaryDirectory() as name:
            folder = self.file.parent / ARTIFACTS / run_id / "artifacts" if self.file else None
            if folder is None or not folder.is_dir():
                if not self.client.list_artifacts(run_id):
                    return {}
                folder = Path(self.client.download_artifacts(run_id, "", name))
            return {
                path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
            }


def _sqlite_uri(file: Path) -> str:
    return "sqlite:///" + str(file).replace("%", "%25").replace("?", "%3F")


def _probe_file(file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    for folder in file.parent, file.parent / ARTIFACTS:
        if folder.exists():
            tempfile.TemporaryFile(dir=folder).close()
    if file.exists():
        with file.open("rb+") as database:
            if database.read(6) not in (b"", b"SQLite"):  # MLflow would retry for minutes
                raise OSError("it is not a SQLite database")


def _create_database(file: Path) -> None:
    """Make the database elsewhere and copy it, so a kill leaves no half-made store and no open file is replaced."""
    memory = (
        "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    )  # spares MLflow's migrations their waits for the disk
    with tempfile.TemporaryDirectory(dir=memory, ignore_cleanup_errors=True) as folder, replacing(file) as draft:
        _client.__wrapped__(_sqlite_uri(Path(folder, "new.db")))
        shutil.copyfile(Path(folder, "new.db"), draft)


def _tls_settings() -> dict[str, Any]:
    """The TLS settings that MLflow's own requests use."""
    insecure = os.environ.get("MLFLOW_TRACKING_INSECURE_TLS", "").lower() in ("1", "true")
    verify = not insecure and os.environ.get("MLFLOW_TRACKING_SERVER_CERT_PATH", True)
    return {"verify": verify, "cert": os.environ.get("MLFLOW_TRACKING_CLIENT_CERT_PATH")}


def load_mlflow(sql: bool = False) -> Any:
    """MLflow's client class. It takes seconds to import, so a command that needs no store never does.

    With `sql`, also do the set-up that its first query of a database would otherwise do.
    """
    for variable, value in IMPATIENCE.items():
        os.environ.setdefault(variable, value)
    from mlflow import MlflowClient

    if sql:
        import_module("mlflow.store.tracking.sqlalchemy_store")
        import_module("sqlalchemy.orm").configure_mappers()
    for library in "mlflow", "alembic", "urllib3":  # their notices bury ours, and may quote the URI
        logging.getLogger(library).setLevel(logging.CRITICAL)
    return MlflowClient


@cache
def _client(uri: str) -> Any:
    return load_mlflow()(uri)
