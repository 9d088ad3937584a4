"""From a sweep's overrides to its jobs: have Hydra compose each, check it, and drop duplicates."""

import itertools
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from omegaconf import DictConfig, OmegaConf

from qpas.errors import InputError, quote
from qpas.experiments.planning.coverage import Coverage
from qpas.experiments.planning.grids import MOST_JOBS, NO_SUITE, Grid, grid_of, grids_of
from qpas.experiments.planning.job import Job
from qpas.experiments.planning.request import ASKED_SUITE, GROUP_KEYS, literal
from qpas.experiments.planning.suites import suite_of

GROUPS = {"solver", "jump", "step", "experiment"}
PLAIN_SEED = re.compile(r"seed=(0|[1-9][0-9]*)")


@dataclass(frozen=True, slots=True)
class PlannedJob:
    overrides: tuple[str, ...]
    job: Job


class Planner:
    def __init__(self, loader: Any, master: DictConfig, forced: Collection[str] = ()) -> None:
        self._loader, self._forced = loader, forced
        self._compose = lru_cache(maxsize=16)(lambda *overrides: loader.load_sweep_config(master, list(overrides)))
        self._group_keys: dict[tuple[str, ...], set[str]] = {}  # the keys that each choice of groups has
        self.remarks: list[str] = []  # what the user should know about the instances of the last plan

    def plan(self, overrides: list[str]) -> list[PlannedJob]:
        """The distinct jobs, seed by seed, so that a sweep that is cut short still pairs up."""
        overrides = [re.sub(rf"^\+\+{ASKED_SUITE}=", "++suite=", each) for each in overrides]
        unforced = (
            each.removeprefix("++") if each[2:].partition("=")[0] in self._forced else each for each in overrides
        )
        typed, asked, places = grid_of(unforced, self._loader), set(), set()
        jobs: dict[str, PlannedJob] = {}
        coverage, self.remarks = Coverage(), []
        for preset in [[each] for each in typed.pop("experiment", [])] or [[]]:
            for grid in self._grids(preset, typed):
                if len(jobs) + math.prod(map(len, grid.values())) > MOST_JOBS:
                    raise InputError(f"the sweep has more than {MOST_JOBS:,} jobs")
                asked |= {key for key, (first, *_) in grid.items() if first.startswith(GROUP_KEYS)}
                seeds = grid.pop("seed", [""])
                for *settings, seed in itertools.product(*grid.values(), seeds):
                    planned = self._job([*preset, *settings], seed)
                    coverage.add(planned.job, jobs.setdefault(planned.job.key, planned).job)
                    self.remarks += planned.job.remarks_on_typed(planned.overrides)
                    places.add(planned.job.tracking)
        known = set().union(*self._group_keys.values())
        if unknown := sorted(asked - known):
            raise InputError(unknown_key(unknown[0], [key for key in known if key.startswith(unknown[0][:4])]))
        if len(places) > 1:
            raise InputError("one sweep logs to one place: give tracking.experiment a single value")
        self.remarks = list(dict.fromkeys([*self.remarks, *coverage.remarks()]))
        return sorted(jobs.values(), key=lambda each: each.job.seed)

    def _grids(self, preset: list[str], typed: Grid) -> Iterator[Grid]:
        """No job has a suite: each has one of its instances, so that its config runs again by itself."""
        for grid in grids_of(self._compose(*preset), typed, self._loader):
            if len(best_known := grid.get("best_known", [])) > 1:
                raise InputError("a sweep has one file of best known radii: give best_known a single value")
            for chosen in [[each] for each in grid.pop("suite", [])] or [[]]:
                asked = [f"++{ASKED_SUITE}={each.partition('=')[2]}" for each in chosen]
                config = self._compose(*preset, *asked, *best_known)
                value = config.get(ASKED_SUITE if chosen else "suite")
                cleared = {} if config.get("suite") is None else {"suite": [NO_SUITE]}
                if value is not None and "instance" not in grid:
                    suite = suite_of(value, config.get("best_known"))
                    self.remarks += suite.remarks
                    expanded = {"instance": [f"instance={literal(name)}" for name in suite.instances]}
                    if suite.best_known and config.get("best_known") is None:
                        expanded["best_known"] = [f"++best_known={literal(suite.best_known)}"]
                    yield expanded | grid | cleared
                elif value is not None and chosen:
                    raise InputError("give suite or instance, not both")
                else:  # there is no suite, or an instance that was typed outranks that of a config file
                    yield grid | cleared

    def _job(self, overrides: list[str], seed: str) -> PlannedJob:
        """The checked job of these overrides, without those that set a key of another solver or jump."""
        groups = tuple(each for each in overrides if each.partition("=")[0] in GROUPS)
        if groups not in self._group_keys and any(each.startswith(GROUP_KEYS) for each in overrides):
            self._group_keys[groups] = _group_keys(self._compose(*groups))
        kept = [
            each
            for each in overrides
            if not each.startswith(GROUP_KEYS) or each.partition("=")[0] in self._group_keys[groups]
        ]
        whole = (*kept, seed) if seed else tuple(kept)
        # Composing is most of a repeated sweep's time, so a job is checked on the config of the previous seed.
        # When it runs, Hydra always composes its config afresh.
        if plain := PLAIN_SEED.fullmatch(seed):
            config = self._compose(*kept, "seed=0")
            config.seed = int(plain[1])
        else:
            config = self._compose(*whole)
        return PlannedJob(whole, Job.from_config(config, config.hydra.runtime.choices))


def _group_keys(config: DictConfig) -> set[str]:
    groups = (group for group in ("solver", "jump") if group in config)
    return set().union(*(settable_keys(group, OmegaConf.to_container(config[group])) for group in groups))


def settable_keys(name: str, value: Any) -> set[str]:
    """The keys under `name`, without those that only pass a key of the top level on, which must be set there."""
    found = set()
    for key, each in value.items() if isinstance(value, dict) else ():
        if not str(key).startswith("_") and each != f"${{{key}}}":
            found |= {f"{name}.{key}", *settable_keys(f"{name}.{key}", each)}
    return found - {"jump.name"}


def unknown_key(key: str, known: Collection[str]) -> str:
    choices = ", ".join(sorted(known))
    return f"unknown key {quote(key)}; {f'choose from {choices}' if choices else 'it has none'}"
