"""The only importer of MLflow: open a store, write a run, find runs, and link to the UI."""

import os

os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
