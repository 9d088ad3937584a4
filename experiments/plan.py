"""From a request to its jobs: expand presets and lists, compose each config, check it, and drop duplicates."""

import copy
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, QuotedString
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from qpas.errors import InputError, check_choice, quote
from qpas.experiments.job import Job
from qpas.experiments.request import Request, first_line
from qpas.problem.catalogue import is_built_in
from qpas.solvers.runner import Solver

GROUPS = ("solver", "jump", "step")
ALTERNATIVES = ({"seconds", "evaluations"}, {"radius", "target_gap"})
MOST_JOBS = 1_000_000


@dataclass(frozen=True)
class Setting:
    """One value of one key."""

    key: str
    text: str  # as Hydra's override grammar spells it
    value: Any
    adds: bool = False  # given as +key=value


Grid = dict[str, list[Setting]]


@dataclass(frozen=True, slots=True)
class Planned:
    overrides: tuple[str, ...]
    key: str
    params: dict[str, str]
    rerun: bool


class Planner:
    def __init__(self, loader: Any) -> None:
        self.loader = loader
        self.parser = OverridesParser.create()
        self._given: dict[str, None] = {}  # the keys that were set, in order
        self.tracking: tuple[str | None, str] | None = None
        self.readings: dict[str, None] = {}  # how each file was read
        self._composed: dict[tuple[str, ...], tuple[DictConfig, dict[str, str]]] = {}
        self.solvers: dict[str, Solver] = {}
        self._known: set[str] = set()

    def plan(self, request: Request) -> list[Planned]:
        """The distinct jobs, seed by seed, so that a sweep that is cut short still pairs up."""
        jobs: dict[str, Planned] = {}
        for grid in self._grids(request):
            self._given |= dict.fromkeys(grid)
            size = math.prod(map(len, grid.values()))
            if size > 1 and not request.multirun:
                raise InputError("a list of values or a preset makes a sweep: add -m")
            if size + len(jobs) > MOST_JOBS:
                raise InputError(f"the sweep has more than {MOST_JOBS:,} jobs")
            for settings in itertools.product(*grid.values()):
                job = self._job(settings)
                jobs.setdefault(job.key, job)
        if unknown := [key for key in self._given if key not in self._known]:
            group = unknown[0].partition(".")[0]
            choices = [key for key in sorted(self._known) if key.startswith(f"{group}.")]
            choices = choices or [key for key in sorted(self._known) if not key.startswith("solver.")]
            raise InputError(f"unknown key {quote(unknown[0])}; choose from {', '.join(choices)}")
        return sorted(jobs.values(), key=lambda job: int(job.params["seed"]))

    def _grids(self, request: Request) -> Iterator[Grid]:
        defaults, typed = self._parse(request.defaults), self._parse(request.overrides)
        presets = [setting for setting in typed.pop("experiment", []) if setting.value is not None]
        if not presets:
            yield defaults | typed
        for setting in presets:
            preset = self._compose([setting])[0].experiment
            if not isinstance(preset, DictConfig) or not preset.get("variants"):
                raise InputError(f"the preset {quote(setting.value)} lists no variants")
            shared = defaults | self._parse(preset.get("shared", []))
            for protocol, variant in itertools.product(preset.get("protocols", [[]]), preset.variants):
                grid = shared | self._parse(protocol) | self._parse(variant)
                # A budget or a target that is typed replaces the preset's, in whichever form that is given.
                replaced = {key for alike in ALTERNATIVES if typed.keys() & alike for key in alike}
                yield {key: grid[key] for key in grid if key not in replaced} | typed

    def _parse(self, overrides: Iterable[str]) -> Grid:
        grid = {}
        for text in overrides:
            try:
                override = self.parser.parse_override(text)
                grid[override.key_or_group] = settings = list(itertools.islice(self._settings(override), MOST_JOBS + 1))
            except HydraException as error:
                raise InputError(f"cannot read {quote(text)}: {first_line(error)}") from None
            if override.is_delete() or not settings:
                raise InputError(f"{quote(text)} gives its key no value")
        return grid

    def _settings(self, override: Override) -> Iterator[Setting]:
        adds = override.is_add() or override.is_force_add()
        override.config_loader = self.loader  # for glob(*)
        values: Iterator[Any]
        if override.is_sweep_override():
            texts, values = override.sweep_string_iterator(), override.sweep_iterator()
        else:
            texts, values = iter([override.get_value_element_as_str()]), iter([override.value()])
        for text, value in zip(texts, values, strict=True):
            yield Setting(override.key_or_group, text, value.text if isinstance(value, QuotedString) else value, adds)

    def _compose(self, groups: list[Setting]) -> tuple[DictConfig, dict[str, str]]:
        """Hydra's composition is slow, so it runs once for each choice of groups."""
        overrides = tuple(f"{setting.key}={setting.text}" for setting in groups)
        if overrides not in self._composed:
            for setting in groups:
                check_choice(setting.key, setting.value, self.loader.get_group_options(setting.key))
            try:
                config = self.loader.load_configuration("config", list(overrides), RunMode.RUN)
            except (yaml.YAMLError, ValueError, OSError) as error:
                raise InputError(f"cannot read the config of {' '.join(overrides)}: {first_line(error)}") from None
            choices = {group: config.hydra.runtime.choices[group] for group in GROUPS}
            with open_dict(config):
                del config["hydra"]
            self._composed[overrides] = config, choices
            self._known |= {*GROUPS, "experiment", *_leaves(OmegaConf.to_container(config))} - {
                "jump.name",
                "step.name",
            }
        return self._composed[overrides]

    def _job(self, settings: tuple[Setting, ...]) -> Planned:
        groups = [setting for setting in settings if setting.key in GROUPS]
        template, choices = self._compose(groups)
        config = copy.deepcopy(template)
        overrides = [f"{setting.key}={setting.text}" for setting in groups]
        for setting in settings:
            if setting.key in GROUPS:
                continue
            if setting.adds and setting.key.startswith(("solver.", "jump.")):
                self._known.add(setting.key)
            elif OmegaConf.select(template, setting.key, default=template, throw_on_missing=False) is template:
                continue  # another solver's key, or else a mistake that `plan` will name
            OmegaConf.update(config, setting.key, setting.value, force_add=True)
            overrides.append(f"{'++' * setting.adds}{setting.key}={setting.text}")
        job = Job.from_config(config, choices)
        if self.tracking not in (None, job.tracking):
            raise InputError("one sweep logs to one place: give tracking.experiment a single value")
        self.tracking, self.solvers[job.solver.name] = job.tracking, job.solver
        if not is_built_in(job.instance.name):
            self.readings[job.how_read] = None
        return Planned(tuple(overrides), job.key, job.params, job.rerun)


def _leaves(tree: Any, prefix: str = "") -> Iterator[str]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        elif not key.startswith("_") and not (prefix and str(value) == f"${{{key}}}"):
            yield f"{prefix}{key}"
