"""The program behind `python run.py` and `qpas run`."""

import argparse
import os
import sys
from pathlib import Path

from qpas.experiments.processes import local_workers
from qpas.experiments.request import Request, split_overrides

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

    launcher = ""
    if any(argument.startswith("-") for argument in rest):  # --help, --cfg and the like are Hydra's to answer
        for_hydra, request = rest, Request([], False, "")
    else:
        # Hydra would check solver.* keys against the default solver, so only the sweeper sees our overrides.
        for_hydra, request = split_overrides(rest, known.multirun, flags)
        flags.append("--multirun")
        launcher = next((each.partition("=")[2] for each in for_hydra if each.startswith("hydra/launcher=")), "")
        if not launcher:
            launcher = "joblib" if known.multirun else "basic"
            for_hydra.append(f"hydra/launcher={launcher}")
    with local_workers(joblib=launcher == "joblib") as in_worker:
        from qpas.experiments.app import run_hydra  # only now, because the workers' imports take longer than ours

        return run_hydra([*flags, *for_hydra], request, in_worker)


def _make_importable(*folders: Path) -> None:
    """Let this process and its workers import a user's solver from these folders."""
    sys.path.extend(map(str, folders))
    os.environ["QPAS_IMPORT_PATH"] = os.pathsep.join(map(str, folders))
