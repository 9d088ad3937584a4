"""From overrides and presets to grids: for each key, the override of each value that it takes."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig

from qpas.errors import InputError, first_line, quote
from qpas.experiments.planning.overrides import as_typed
from qpas.experiments.planning.request import with_paths_quoted

ALTERNATIVES = ({"seconds", "evaluations"}, {"radius", "target_gap"}, {"instance", "suite"})
MOST_JOBS = 1_000_000
NO_SUITE = "++suite=null"

Grid = dict[str, list[str]]


def grid_of(overrides: Iterable[str], loader: Any) -> Grid:
    parser, grid = OverridesParser.create(loader), {}
    for text in overrides:
        try:
            (override,) = parser.parse_overrides([text := as_typed(with_paths_quoted(text))])
            values = override.sweep_string_iterator() if override.is_sweep_override() else None
            key = override.get_key_element()
            each: Iterable[str] = [text] if values is None else (f"{key}={value}" for value in values)
            if "glob" in text:  # glob() yields the names of files without quotes
                each = map(as_typed, each)
            grid[override.key_or_group] = list(itertools.islice(each, MOST_JOBS + 1))
        except HydraException as error:
            raise InputError(f"cannot read {quote(text)}: {first_line(error)}") from None
        if not grid[override.key_or_group]:
            raise InputError(f"{quote(text)} gives its key no value")
    return grid


def grids_of(config: DictConfig, typed: Grid, loader: Any) -> Iterator[Grid]:
    """A grid for each variant of a preset. Typed keys win over its keys, and both over `hydra.sweeper.params`."""
    params = grid_of((f"{key}={values}" for key, values in (config.hydra.sweeper.get("params") or {}).items()), loader)
    preset: Any = config.get("experiment")
    if not isinstance(preset, DictConfig):
        preset = {"variants": [[]]}
    elif not preset.get("variants"):
        raise InputError("the preset lists no variants; one in Hydra's usual form starts with `# @package _global_`")
    # A budget, a target or instances that are typed replace the preset's, in whichever form those are given.
    given = {key for key in typed if typed[key] != [NO_SUITE]}
    replaced = {key for alike in ALTERNATIVES if given & alike for key in alike}
    for protocol, variant in itertools.product(preset.get("protocols", [[]]), preset["variants"]):
        grid = params | grid_of([*preset.get("shared", []), *protocol, *variant], loader)
        yield {key: grid[key] for key in grid if key in typed or key not in replaced} | typed
