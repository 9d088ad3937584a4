"""Work that each command and each worker would repeat, done once. A real launch gets none of this.

The test's process and its fork server both import this module. It remembers only results that cannot change.
"""

import copy
import gc
import io
import pickle
import tempfile
import warnings
from contextlib import redirect_stderr
from functools import cache
from importlib import import_module
from pathlib import Path

import omegaconf._utils
import omegaconf.base
from hydra._internal import defaults_list
from hydra.core.plugins import Plugins
from omegaconf import OmegaConf, grammar_parser

from qpas.tracking import store

_load, _scan, _create_database = OmegaConf.load, Plugins._scan_all_plugins, store._create_database
_interpolation_map = defaults_list._create_interpolation_map
_configs, _scans = {}, {}


def _load_once(file):
    """Hydra parses the same YAML texts for each job. Unpickling is the quickest way to a fresh copy."""
    if not isinstance(file, io.TextIOBase):
        return _load(file)
    start, text = file.tell(), file.read()
    if text not in _configs:
        file.seek(start)
        _configs[text] = pickle.dumps(_load(file))
    return pickle.loads(_configs[text])


def _scan_once(modules):
    """Hydra runs the modules of all its plug-ins again for each job."""
    if (folders := tuple(folder for module in modules for folder in module.__path__)) not in _scans:
        _scans[folders] = _scan(modules)
    return _scans[folders]


def _interpolation_map_if_used(overrides, defaults, self_added):
    """Hydra builds this for each config file, though only a default with ${…} reads it."""
    is_used = "${" in repr((defaults, overrides.override_choices))
    return _interpolation_map(overrides, defaults, self_added) if is_used else None


def _copy_metadata(metadata, memo):
    """Hydra copies thousands of config nodes for each job. All fields but these two are immutable."""
    twin = object.__new__(type(metadata))
    cached = metadata.resolver_cache
    vars(twin).update(vars(metadata), flags=dict(metadata.flags))
    twin.resolver_cache = copy.deepcopy(cached, memo) if cached else cached.copy()
    return twin


@cache
def _empty_database():
    with tempfile.TemporaryDirectory() as folder:
        _create_database(file := Path(folder, "mlflow.db"))
        return file.read_bytes()


def copy_empty_database(file):
    """Stands in for MLflow's migrations, which take over a second."""
    file.write_bytes(_empty_database())


@cache
def load_mlflow():
    """MLflow reads all its migrations whenever it opens a database, to learn which is the last."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # SQLAlchemy's, about MLflow
        store.load_mlflow(sql=True)
    database = import_module("mlflow.store.db.utils")
    database._get_latest_schema_revision = cache(database._get_latest_schema_revision)
    database._get_latest_schema_revision()


def prepare_for_workers():
    from qpas.experiments.planning.fingerprint import source_digest
    from qpas.solvers import paper
    from qpas.solvers.runner import Solver

    load_mlflow()
    Plugins.instance()
    import_module("hydra_plugins.hydra_joblib_launcher._core")
    with redirect_stderr(io.StringIO()):  # a notice of compiling would land in some command's output
        Solver.named("qpas").warm_up()
    source_digest(paper.__name__)
    gc.freeze()


gc.set_threshold(100_000)  # with MLflow and Numba loaded, each search for garbage is long
OmegaConf.load, Plugins._scan_all_plugins = staticmethod(_load_once), staticmethod(_scan_once)
defaults_list._create_interpolation_map = _interpolation_map_if_used
omegaconf.base.Metadata.__deepcopy__ = _copy_metadata
omegaconf.base.parse = omegaconf._utils.parse = cache(grammar_parser.parse)
