"""Imported once by the fork server, so that no worker spends seconds on imports."""

import gc
from importlib import import_module

from qpas.startup import fewer_collections
from qpas.tracking.store import load_mlflow

with fewer_collections():
    for module in "qpas.experiments.running.task", "qpas.kernels.lanes":
        import_module(module)
    load_mlflow(sql=True)
gc.freeze()
