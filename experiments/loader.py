"""Gives a launcher each job's config without composing it afresh, which would be most of a short job's time."""

import copy
from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf

from qpas.experiments.plan import GROUPS

# A launcher sends the loader anew with each job, so what it has composed is kept by the process.
_composed: dict[tuple[str, ...], DictConfig] = {}


@dataclass(frozen=True)
class SweepLoader:
    """Wraps Hydra's config loader, and asks it once in each process for each choice of groups."""

    loader: Any
    sweep: str

    def load_sweep_config(self, master: DictConfig, overrides: list[str]) -> DictConfig:
        if OmegaConf.is_interpolation(master.hydra.sweep, "subdir"):  # it may name each job's overrides
            return self.loader.load_sweep_config(master, overrides)
        groups = [override for override in overrides if override.partition("=")[0] in GROUPS]
        if (key := (self.sweep, *groups)) not in _composed:
            _composed[key] = self.loader.load_sweep_config(master, groups)
        config = copy.deepcopy(_composed[key])
        for override in OverridesParser.create().parse_overrides([each for each in overrides if each not in groups]):
            OmegaConf.update(config, override.key_or_group, override.value(), force_add=True)
        config.hydra.overrides.task = overrides
        return config
