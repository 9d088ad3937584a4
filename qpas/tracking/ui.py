"""Serving MLflow's UI, and links into it."""

import os
import socket
import subprocess
import sys
from contextlib import suppress
from typing import NoReturn

from qpas.errors import InputError
from qpas.tracking.runs import StoredRun
from qpas.tracking.store import Store
from qpas.tracking.views import latest_view, save_view

LOOPBACK, PORT = "127.0.0.1", 5000


def link_to_sweep(store: Store, experiment: str, sweep: str, runs: list[StoredRun]) -> str:
    keys = dict.fromkeys(key for run in runs for key in run.params)
    # A key that only some solvers have varies with the solver, and would only crowd the page.
    varied = [key for key in keys if len({run.params[key] for run in runs if key in run.params}) > 1]
    with store.explained("write to"):
        return _address(store, PORT) + save_view(store.client, store.open_experiment(experiment), sweep, varied)


def link_to_latest(store: Store, experiment: str, port: int) -> str:
    with store.explained("read"):
        found = store.client.get_experiment_by_name(experiment)
        return _address(store, port) + (latest_view(store.client, found.experiment_id) if found else "")


def check_port(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(f"cannot use port {port}: {reason}; choose another with --port") from None


def serve(store: Store, port: int) -> NoReturn:
    # The URI goes through the environment, where other users cannot read its password.
    settings = {"MLFLOW_BACKEND_STORE_URI": store.uri, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    command = [sys.executable, "-m", "mlflow", "ui", "--host", LOOPBACK, "--port", str(port), "--workers", "1"]
    if sys.platform != "win32":
        os.execve(sys.executable, command, os.environ | settings)
    # Windows cannot replace a process: execve would give the prompt back, and leave the server running.
    server = subprocess.Popen(command, env=os.environ | settings)
    while True:
        with suppress(KeyboardInterrupt):  # the console sends Ctrl-C to the server too
            sys.exit(server.wait())


def _address(store: Store, port: int) -> str:
    if not store.is_server:
        return f"http://{LOOPBACK}:{port}"
    scheme, _, rest = str(store).partition("://")
    return f"{scheme}://{rest.rpartition('@')[2].partition('?')[0].rstrip('/')}"
