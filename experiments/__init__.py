"""The harness: config → solver → verification → MLflow, and the sweep around it. Installed as `qpas.experiments`."""

import os

os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
