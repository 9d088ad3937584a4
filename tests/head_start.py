"""Work that each command and each worker would repeat, done once. A real launch gets none of this.

The test's process and its fork server both import this module. Only results that cannot change are remembered.
"""

import copy
import gc
import io
import tempfile
from contextlib import redirect_stderr
from functools import cache
from importlib import import_module
from pathlib import Path

import omegaconf._utils
import omegaconf.base
from hydra._internal.core_plugins.importlib_resources_config_source import ImportlibResourcesConfigSource as Packaged
from hydra.core.plugins import Plugins
from omegaconf import grammar_parser

from qpas.tracking import store

_read_config, _configs = Packaged._read_config, {}
_create_database = store._create_database


def _read_config_once(source, file):
    """Hydra parses its own YAML files and ours again for each job. A user's files are not read through here."""
    if (key := (source.provider, source.path, str(file))) not in _configs:
        _configs[key] = _read_config(source, file)
    return copy.deepcopy(_configs[key])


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
    store.load_mlflow(sql=True)
    database = import_module("mlflow.store.db.utils")
    database._get_latest_schema_revision = cache(database._get_latest_schema_revision)
    database._get_latest_schema_revision()


def prepare_for_workers():
    from qpas.experiments.planning.fingerprint import source_digest
    from qpas.solvers import paper

    load_mlflow()
    Plugins.instance()
    import_module("hydra_plugins.hydra_joblib_launcher._core")
    with redirect_stderr(io.StringIO()):  # a notice of compiling would land in some command's output
        paper.warm_up()
    source_digest(paper.__name__)
    gc.freeze()


gc.set_threshold(100_000)  # with MLflow and Numba loaded, each search for garbage is long
Packaged._read_config = _read_config_once
omegaconf.base.parse = omegaconf._utils.parse = cache(grammar_parser.parse)
