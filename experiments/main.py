"""The program behind `python run.py` and `qpas run`."""

import argparse
import operator
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import hydra
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from hydra_plugins.qpas_sweeper import QpasSweeper
from qpas.errors import InputError
from qpas.experiments.processes import local_workers
from qpas.experiments.request import Request, first_line, split_overrides

ONE_CORE = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(arguments: list[str]) -> int:
    """Run what the command line asks for, and return the exit status."""
    parser = argparse.ArgumentParser(prog="qpas run", add_help=False, allow_abbrev=False)
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    known, rest = parser.parse_known_args(arguments)
    flags = ["--config-dir", known.config_dir] if known.config_dir else []
    os.environ.update(dict.fromkeys(ONE_CORE, "1"))
    _make_importable(Path.cwd(), *([Path(known.config_dir).resolve()] if known.config_dir else []))

    if any(argument.startswith("-") for argument in rest):  # --help, --cfg and the like are Hydra's to answer
        return _run_hydra([*flags, *rest], Request([], False, ""))
    for_hydra, request = split_overrides(rest, known.multirun, flags)
    launcher = next((each.partition("=")[2] for each in for_hydra if each.startswith("hydra/launcher=")), None)
    if launcher is None:
        launcher = "joblib" if known.multirun else "basic"
        for_hydra.append(f"hydra/launcher={launcher}")
    with local_workers(joblib=launcher == "joblib") as in_worker:
        # Hydra would check solver.* keys against the default solver, so only the sweeper sees our overrides.
        return _run_hydra(["--multirun", *flags, *for_hydra], request, in_worker)


def _make_importable(*folders: Path) -> None:
    """Let this process and its workers import a user's solver from these folders."""
    sys.path.extend(map(str, folders))
    os.environ["QPAS_IMPORT_PATH"] = os.pathsep.join(map(str, folders))


def _run_hydra(arguments: list[str], request: Request, in_worker: Callable[..., Any] = operator.call) -> int:
    status = 0

    def sweep(context: Any, config: Any, defaults: list[str]) -> None:
        from qpas.experiments.sweep import conduct

        nonlocal status
        status = conduct(replace(request, defaults=defaults if request.multirun else []), context, config, in_worker)

    def task(_: Any) -> None:
        raise InputError("these flags start no run, and neither does another sweeper; see `qpas run --help`")

    task.sweep = sweep  # type: ignore[attr-defined]  # what our sweeper calls
    Plugins.instance().register(QpasSweeper)  # Hydra's own scan does not see into an editable install
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise rather than print, so that errors get our wording and status
    sys.argv = ["qpas run", *arguments]
    try:
        hydra.main(config_path="pkg://qpas.conf", config_name="config", version_base="1.3")(task)()
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(first_line(error)) from None
    return status
