"""Imported once by the process that workers are forked from, so that none of them spends seconds on imports."""

import gc
from importlib import import_module

from sqlalchemy.orm import configure_mappers

SLOW = (
    "qpas.experiments.worker",
    "hydra_plugins.hydra_joblib_launcher._core",
    "mlflow.store.tracking.sqlalchemy_store",
    "sqlalchemy.dialects.sqlite",
    "qpas.kernels.lanes",
)

gc.set_threshold(100_000)  # importing makes many objects and no garbage
for module in SLOW:
    import_module(module)
configure_mappers()
import_module("numba.core.registry").cpu_target.target_context.refresh()  # Numba's own lazy imports
gc.freeze()
