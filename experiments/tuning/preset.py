"""The winning settings as a YAML file that `qpas run` takes. The folder's name decides its form, as in Hydra."""

import os
import shlex
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import QuotedString
from omegaconf import OmegaConf

from qpas.errors import InputError, printable, quote
from qpas.experiments.planning.job import PASSED_ON
from qpas.experiments.planning.request import GROUP_KEYS
from qpas.files import check_writable, write_output
from qpas.solvers.runner import BUILT_IN

GROUPS = "jump", "step"
HEADER = "# Written by qpas tune."


def check_preset(path: Path, solver: str, overrides: list[str]) -> None:
    """Refuse now what could not be written after the tuning."""
    if path.suffix != ".yaml":
        raise InputError(f"Hydra reads only .yaml files, not {quote(path)}")
    if path.parent.name == "solver" and path.stem in (solver, *BUILT_IN):
        raise InputError(f"{quote(path)} would hide the solver {path.stem}; choose another name")
    if path.parent.name not in ("solver", "experiment") and path.stem == "config":
        raise InputError(f"{quote(path)} would be hidden by the config of qpas; choose another name")
    if path.parent.name == "solver" and (
        other := [key for key in _settings(overrides) if not key.startswith("solver.")]
    ):
        raise InputError(
            f"a solver's file cannot hold {quote(other[0])}; write the preset to a folder named experiment"
        )
    check_writable(path)


def write_preset(path: Path, solver: str, overrides: list[str], verdict: str, config_dir: Path | None) -> str:
    """Returns the command that uses the preset. `config_dir` is where the tuned solver's own file may be."""
    settings, folder = _settings(overrides), path.resolve().parent
    groups = {"solver": solver} | {key: settings.pop(key) for key in GROUPS if key in settings}
    tree = OmegaConf.create()
    for key, value in settings.items():
        OmegaConf.update(tree, key, value)
    values: Any = OmegaConf.to_container(tree)
    if folder.name == "solver":
        head, content = "", {"defaults": [solver, "_self_"], **values["solver"]}
        folder, use = folder.parent, [f"solver={path.stem}"]
    elif folder.name == "experiment":
        head, content = (
            "# @package _global_\n",
            {"defaults": [{f"override /{key}": groups[key]} for key in groups], **values},
        )
        folder, use = folder.parent, [f"experiment={path.stem}"]
    else:
        choices = [{f"override {key}": groups[key]} for key in groups]
        head, content, use = "", {"defaults": ["config", "_self_", *choices], **values}, ["--config-name", path.stem]
    text = f"{head}{HEADER} {printable(verdict)}\n{yaml.safe_dump(content, sort_keys=False, allow_unicode=True)}"
    write_output(path, text, make_folder=True)
    places = ["--config-dir", os.path.relpath(folder)]
    if config_dir and config_dir != folder:  # Hydra takes one folder by each flag
        places = ["--config-path", os.path.relpath(folder), "--config-dir", os.path.relpath(config_dir)]
    return shlex.join(["qpas", "run", "-m", *places, *use])


def _settings(overrides: list[str]) -> dict[str, Any]:
    """The overrides that are the solver's settings, as opposed to the instances, budget and store of the tuning."""
    parsed = OverridesParser.create().parse_overrides([each for each in overrides if _is_setting(each)])
    values = {each.key_or_group: each.value() for each in parsed}
    return {key: value.text if isinstance(value, QuotedString) else value for key, value in values.items()}


def _is_setting(override: str) -> bool:
    key = override.lstrip("+").partition("=")[0]
    return key in PASSED_ON or key.startswith(GROUP_KEYS)
