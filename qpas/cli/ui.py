"""`qpas ui`."""

import os
import socket
import sys
from typing import Annotated

import typer

from qpas.cli.options import TrackingUri
from qpas.errors import InputError

LOOPBACK = "127.0.0.1"


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port, on loopback.")] = 5000,
    tracking_uri: TrackingUri = None,
) -> None:
    """Open the tracked runs in the MLflow UI."""
    from qpas.experiments.store import Store

    store = Store.at(tracking_uri)
    if store.is_server:
        print(f"The tracking server has its own UI: open {store}")
        return
    store.require()
    store.follow_move()
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise InputError(
            f"cannot use port {port}: {os.strerror(error.errno or 0)}; choose another with --port"
        ) from None
    print(f"Starting the MLflow UI at http://{LOOPBACK}:{port} (Ctrl-C stops it)", flush=True)
    # The URI goes through the environment, where other users cannot read its password.
    settings = {"MLFLOW_BACKEND_STORE_URI": store.uri, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    command = [sys.executable, "-m", "mlflow", "ui", "--host", LOOPBACK, "--port", str(port), "--workers", "1"]
    os.execve(sys.executable, command, os.environ | settings)
