"""Imported once by the process that workers are forked from, so that none of them spends seconds on imports."""

import gc
from importlib import import_module

from sqlalchemy.orm import configure_mappers

from qpas.startup import fewer_collections

SLOW = (
    "qpas.experiments.worker",
    "hydra_plugins.hydra_joblib_launcher._core",
    "mlflow.store.tracking.sqlalchemy_store",
    "sqlalchemy.dialects.sqlite",
    "qpas.kernels.lanes",
)

with fewer_collections():
    for module in SLOW:
        import_module(module)
    configure_mappers()
gc.freeze()
