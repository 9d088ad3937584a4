"""The value that each setting of a run has when nothing overrides it."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from omegaconf import OmegaConf

from qpas.analysis.runs.frame import spelled

UNSET = "unset"  # the value of a key that a run lacks, although others of its solver added it with +


def defaults_of(settings: dict[str, str], recorded: Any) -> dict[str, str]:
    """`recorded` is the run's tag `defaults`, which lists the defaults that differ from its settings.

    A run of an earlier release lacks that tag, and then only the defaults of our own config are known.
    """
    if not isinstance(recorded, str):
        ours = packaged_defaults(settings["solver"])
        return {key: ours[key] for key in settings if key in ours}
    defaults = settings | {key: value for key, value in json.loads(recorded).items() if key in settings}
    return {key: value or UNSET for key, value in defaults.items()}


@cache
def packaged_defaults(solver: str) -> dict[str, str]:
    """Our config's default for each setting, with those of this solver if it is one of ours."""
    folder = files("qpas.conf")
    config: Any = OmegaConf.to_container(OmegaConf.create((folder / "config.yaml").read_text(encoding="utf-8")))
    found = {key: value for choice in config["defaults"] if isinstance(choice, dict) for key, value in choice.items()}
    for file in (file for file in (folder / "solver").iterdir() if file.name == f"{solver}.yaml"):
        own: Any = OmegaConf.to_container(OmegaConf.create(file.read_text(encoding="utf-8")))
        found |= {f"solver.{key}": value for key, value in own.items()}
    return {key: spelled(value) for key, value in (found | config).items()}


def same_value(one: str, other: str) -> bool:
    """Whether two spellings mean one value, as `True` and `true` do, or `1e-3` and `0.001`."""
    if one == other or (one.lower() == other.lower() and one.lower() in ("true", "false")):
        return True
    try:
        return float(one) == float(other)
    except ValueError:
        return False
