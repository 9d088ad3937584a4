"""The `qpas` command inside the test's own process, which spares it seconds of imports.

It finds the process as a new one would be, and leaves it as it was. A sweep's workers are real. They are forked
from one server that outlives the command, and that has imported MLflow once.
"""

import gc
import importlib
import io
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from contextlib import ExitStack, chdir, contextmanager
from functools import cache
from multiprocessing import spawn
from pathlib import Path
from unittest.mock import patch

import pytest
from hydra.core.hydra_config import HydraConfig
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from joblib.externals.loky import reusable_executor
from joblib.externals.loky.backend import context

from qpas.cli import main
from qpas.experiments.hydra_app import ONE_CORE
from qpas.experiments.running.fork_server import ensure_fork_server
from qpas.tracking import store

import head_start

HARNESS = "qpas.analysis", "qpas.experiments", "qpas.tracking"  # their caches hold what a command has read
STARTS_WORKERS = "run", "tune"
HIDDEN_WARNINGS = DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning  # as by Python


def call(arguments, cwd, input=None, timeout=None):
    """Like `subprocess.run` of the command, with its output captured as text."""
    with ExitStack() as stack:
        output = stack.enter_context(_captured(input or ""))
        if arguments and arguments[0] in STARTS_WORKERS:
            stack.enter_context(_workers())
        for isolation in chdir(cwd), _own_settings(arguments), _own_imports(), _own_errors(), _deadline(timeout):
            stack.enter_context(isolation)
        try:
            main(arguments)
            status = 0
        except SystemExit as ending:
            status = ending.code or 0
    return subprocess.CompletedProcess(["qpas", *arguments], status, *output)


@cache
def _stream(descriptor):
    """A file to collect an output in, and a stream to write it with. The fork server and loggers keep hold of them."""
    file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    return file, os.fdopen(descriptor, "w", 1, encoding="utf-8", errors="backslashreplace", closefd=False)


@contextmanager
def _captured(text):
    """Yield a list, which afterwards holds the standard output and error of the block and of its child processes."""
    output = []
    with ExitStack() as stack:
        stack.enter_context(patch("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8")))
        for descriptor, name in (2, "sys.stderr"), (1, "sys.stdout"):
            (file, stream), usual = _stream(descriptor), os.dup(descriptor)
            file.seek(0)
            file.truncate()
            os.dup2(file.fileno(), descriptor)
            stack.callback(os.close, usual)
            stack.callback(os.dup2, usual, descriptor)
            stack.callback(lambda file=file: output.append(_text_of(file)))
            stack.callback(stream.flush)
            stack.enter_context(patch(name, stream))
        yield output


def _text_of(file):
    file.seek(0)
    return io.TextIOWrapper(io.BytesIO(file.read()), encoding="utf-8").read()


@contextmanager
def _own_settings(arguments):
    on_interrupt = signal.getsignal(signal.SIGINT)
    _forget()
    try:
        with patch.dict(os.environ), patch("sys.argv", ["qpas", *arguments]):
            yield
    finally:
        signal.signal(signal.SIGINT, on_interrupt)
        gc.unfreeze()
        _forget()


def _forget():
    """Drop what a command remembers, and close its connections, since a test may move or replace a store."""
    for name, module in list(sys.modules.items()):
        for value in list(vars(module).values()) if name.startswith(HARNESS) else ():
            if hasattr(value, "cache_clear") and getattr(value, "__module__", None) == name:
                value.cache_clear()
    for singleton in HydraConfig, JobRuntime:
        Singleton._instances.pop(singleton, None)
    if stores := sys.modules.get("mlflow.store.tracking.sqlalchemy_store"):
        for engine in stores.SqlAlchemyStore._engine_map.values():
            engine.dispose()


@contextmanager
def _own_imports():
    """Forget the plug-ins that the block imports from the folders that it adds to the path."""
    usual, modules = list(sys.path), set(sys.modules)
    try:
        yield
    finally:
        added = [folder for folder in sys.path if folder not in usual]
        for name in [name for name in sys.modules.keys() - modules if _was_found_in(added, name)]:
            # Python trusts old bytecode after an edit that keeps the file's size and falls in the same second.
            if bytecode := getattr(sys.modules.pop(name), "__cached__", None):
                Path(bytecode).unlink(missing_ok=True)
        sys.path[:] = usual
        for folder in added:
            sys.path_importer_cache.pop(folder, None)
        importlib.invalidate_caches()


def _was_found_in(folders, name):
    spec = getattr(sys.modules.get(name.partition(".")[0]), "__spec__", None)
    places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
    return any(str(Path(place).parent) in folders for place in places)


@contextmanager
def _own_errors():
    """Send warnings, logs and the errors of threads to standard error, where a user sees them, and not to pytest."""

    def show(message, category, filename, lineno, file=None, line=None):
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno, line))

    with (
        warnings.catch_warnings(),
        patch.object(logging.root, "handlers", []),
        patch("threading.excepthook", threading.__excepthook__),
        patch("sys.unraisablehook", sys.__unraisablehook__),
    ):
        warnings.showwarning, level = show, logging.root.level
        for category in HIDDEN_WARNINGS:
            warnings.simplefilter("ignore", category)
        try:
            yield
        finally:
            logging.root.setLevel(level)


@contextmanager
def _deadline(seconds):
    usual = signal.signal(signal.SIGALRM, lambda *_: pytest.fail(f"the command took more than {seconds} s"))
    signal.setitimer(signal.ITIMER_REAL, seconds or 0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual)


class _Environment:
    """Unpickling this gives a worker the command's environment, as a fork server of the command's own would."""

    def __reduce__(self):
        return exec, ("import os; os.environ.clear(); os.environ.update(ours)", {"ours": dict(os.environ)})


@contextmanager
def _workers():
    """The command spares a fork server that it did not start, and its workers. So they are ended here."""
    usual = spawn.get_preparation_data

    def preparation(name):
        without_pytest = {key: value for key, value in usual(name).items() if not key.startswith("init_main")}
        return without_pytest | {"environment": _Environment()}

    path = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]))
    with patch.dict(os.environ, dict.fromkeys(ONE_CORE, "1"), PYTHONPATH=path):
        ensure_fork_server("head_start_of_workers")
        head_start.load_mlflow()
    context.set_start_method(None, force=True)  # whether to use the server is the command's choice
    try:
        with (
            patch.object(spawn, "get_preparation_data", preparation),
            patch.object(store, "_create_database", head_start.copy_empty_database),
        ):
            yield
    finally:
        if executor := reusable_executor._executor:
            executor.shutdown(kill_workers=True)
        context.set_start_method(None, force=True)
