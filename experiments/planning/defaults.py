"""The values that a run's settings have when neither the command line nor a preset overrides them."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from qpas.experiments.planning.job import UNNAMED, Job, chosen_groups, solver_params, spelled
from qpas.experiments.planning.request import literal
from qpas.problem.rules import LIMIT_NAMES

NO_DEFAULT = ""  # the default of a key that was added with +, or that its file marks as mandatory
CONDITIONS = UNNAMED | {
    "radius",
    "balance",
    "clearance",
    "wall_clearance",
    *LIMIT_NAMES,
    "minimise",
    "start",
    "start_digest",
}


@dataclass(frozen=True)
class Defaults:
    """Has Hydra compose the defaults once for each solver or jump with keys of its own. Workers get the results."""

    sweep: str
    _known: dict[tuple[str, ...], dict[str, str]] = field(default_factory=dict)

    def differing(self, job: Job, hydra: Any) -> dict[str, str] | None:
        """The default of each setting that has another value in this job. `hydra` is the config's `hydra` node.

        None for a run's config.yaml, which holds that run's values and no longer tells what the defaults were.
        """
        if "solver" not in job.groups:
            return None
        usual = self._of(hydra).get("solver", NO_DEFAULT)
        solver = [] if job.groups["solver"] == usual else [f"solver={literal(job.groups['solver'])}"]
        defaults = self._of(hydra, *solver) | {"solver": usual}
        for group in job.groups.keys() - {"solver"}:
            if own := [key for key in job.params if key.startswith(f"{group}.")]:
                chosen = self._of(hydra, *solver, f"{group}={literal(job.groups[group])}")
                defaults |= {key: chosen.get(key, NO_DEFAULT) for key in own}
        settings = {key: defaults.get(key, NO_DEFAULT) for key in job.params if key not in CONDITIONS}
        return {key: default for key, default in settings.items() if default != job.params[key]}

    def _of(self, hydra: Any, *groups: str) -> dict[str, str]:
        if groups not in self._known:
            paths = (each for each in hydra.overrides.hydra if each.lstrip("+").startswith("hydra.searchpath="))
            self._known[groups] = _composed(self.sweep, hydra.job.config_name, *paths, *groups)
        return self._known[groups]


@lru_cache(maxsize=64)  # another sweeper hands each job a new copy of `Defaults`, so the worker remembers too
def _composed(sweep: str, config_name: str, *overrides: str) -> dict[str, str]:
    """The params of the solver that these overrides choose."""
    try:
        config = GlobalHydra.instance().config_loader().load_configuration(config_name, list(overrides), RunMode.RUN)
    except HydraException:  # the primary config leaves a choice to the command line
        return {}
    if "solver" not in (groups := chosen_groups(config.hydra.runtime.choices)):
        return {}
    params = solver_params({"solver": _values(config, "solver"), "choices": groups}, config.solver)
    return {key: spelled(value) for key, value in params.items()} | {"solver": groups["solver"]}


def _values(parent: DictConfig, key: Any) -> Any:
    """Resolved key by key, since a mandatory key has no value here and the others still have theirs."""
    try:
        node = parent[key]
        if isinstance(node, DictConfig):
            return {inner: _values(node, inner) for inner in node}
        return OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node
    except OmegaConfBaseException:
        return NO_DEFAULT
