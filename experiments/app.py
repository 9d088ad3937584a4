"""The Hydra app, whose sweeper hands the request back to us."""

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import hydra
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from hydra_plugins.qpas_sweeper import QpasSweeper
from qpas.errors import InputError
from qpas.experiments.request import Request, first_line


def run_hydra(arguments: list[str], request: Request, in_worker: Callable[..., Any]) -> int:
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
