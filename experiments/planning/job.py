"""One run's config, checked and turned into the objects that do the work."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigAttributeError

from qpas.errors import InputError, check_switch, check_whole, first_line, quote
from qpas.experiments.planning.fingerprint import source_digest
from qpas.formats.reading.discs import load_discs
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.source import STANDARD_INPUT
from qpas.problem.catalogue import is_built_in, target_radius
from qpas.problem.contradictions import check_rules
from qpas.problem.instance import Instance
from qpas.solvers import program
from qpas.solvers.contract import Budget
from qpas.solvers.runner import BUILT_IN, Solver, check_signature

UNNAMED = frozenset({"instance", "seed", "seconds", "evaluations", "target_gap"})
PASSED_ON = ("jump", "step", "early_termination", "coarse_to_fine", "tabu")  # from the top level, to the paper's solver


@dataclass(frozen=True)
class Job:
    instance: Instance
    solver: Solver
    budget: Budget
    seed: int
    params: dict[str, str]  # the settings that apply, and no others
    source: str  # a digest of the solver's code, then after a + that of a user's jump or program
    tracking: tuple[str | None, str]  # URI and experiment
    rerun: bool
    how_read: tuple[str, ...]  # and any warnings; empty for a built-in instance

    @classmethod
    def from_config(cls, config: DictConfig, choices: Mapping[str, str]) -> "Job":
        """`choices` names the option that Hydra took in each config group."""
        try:
            return cls._of(resolved(config, choices), config.solver if choices.get("solver") else None)
        except (KeyError, ConfigAttributeError) as error:
            raise InputError(
                f"the config lacks {first_line(error)}; start yours with `defaults: [config, _self_]`"
            ) from None

    @classmethod
    def _of(cls, values: dict[str, Any], group: DictConfig | None) -> "Job":
        read = {key: value for key, value in values["read"].items() if value is not None}
        columns = read.pop("column", [])
        columns = tuple(map(str, columns if isinstance(columns, list) else [columns]))
        options = ReadOptions(column=columns, **{key: str(read[key]) for key in read})
        rules = [values[key] for key in ("balance", "clearance", "wall_clearance")]
        minimise = values.get("minimise", "radius")  # the config of a run of the first release has neither key
        rules += [values.get("max_imbalance"), minimise, values["radius"] if minimise == "inertia" else None]
        instance, how_read = _read(str(values["instance"]), options, json.dumps(rules, default=str))
        radius, gap = values["radius"], values.get("target_gap")
        if radius is not None and gap is not None:
            raise InputError("give radius or target_gap, not both")
        radius = radius if gap is None else target_radius(instance, gap)
        budget = Budget(values["seconds"], values["evaluations"], radius)
        seed = check_whole("seed", values["seed"], least=0)
        solver, settings, source = _solver(values, group)
        params = {"instance": instance.name, "solver": solver.name, "seed": seed}
        params |= {key: getattr(instance, key) for key in ("balance", "clearance", "wall_clearance")}
        params |= {key: value for key in ("seconds", "evaluations", "radius") if (value := getattr(budget, key))}
        if instance.rules.max_imbalance:
            params["max_imbalance"] = instance.rules.max_imbalance
        if instance.rules.deck_radius:
            params["minimise"] = "inertia"
        params |= ({} if gap is None else {"target_gap": gap}) | settings
        if not (experiment := str(values["tracking"]["experiment"] or "")).strip():
            raise InputError("tracking.experiment must be a name")
        texts = {key: _text(value) for key, value in params.items()}
        tracking, rerun = (values["tracking"]["uri"], experiment), check_switch("rerun", values["rerun"])
        return cls(instance, solver, budget, seed, texts, source, tracking, rerun, how_read)

    @cached_property
    def key(self) -> str:
        """The same for two jobs only if one's run can stand for the other's. A file counts by its content alone."""
        name = self.instance.name
        params = self.params | {"instance": name if is_built_in(name) else ""}
        content = json.dumps([params, self.instance.digest, self.source], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:24]

    def variant(self, overrides: Iterable[str], unnamed: Collection[str]) -> str:
        """Such as `jump=random`: the overrides that apply to this run, less those whose key is in `unnamed`."""
        keys = dict.fromkeys(override.partition("=")[0].lstrip("+") for override in overrides)
        named = [f"{key}={self.params[key]}" for key in keys if key in self.params and key not in unnamed]
        return " ".join(named) or f"solver={self.solver.name}"

    def run_name(self, variant: str) -> str:
        return f"{self.instance.name} {variant} seed={self.seed}"


def resolved(config: DictConfig, choices: Mapping[str, str]) -> dict[str, Any]:
    """A run's config.yaml, which Hydra can run again. `choices` stands in for the groups that it no longer has."""
    values: dict[Any, Any] = {}
    for key in (key for key in config if key not in ("hydra", "experiment")):
        node = config[key]
        values[key] = (
            OmegaConf.to_container(node, resolve=True, throw_on_missing=True) if OmegaConf.is_config(node) else node
        )
    chosen = {group: choices[group] for group in ("solver", "jump", "step") if choices.get(group)}
    return values | {"choices": values.get("choices", {}) | chosen}


def _solver(values: dict[str, Any], group: DictConfig | None) -> tuple[Solver, dict[str, Any], str]:
    """The solver, the params that its options are logged as, and the digest of its code.

    `group` is the solver's YAML file as written, where `tabu: ${tabu}` passes a key of the top level on. A run's
    config.yaml has no groups, and there only an equal value shows that link.
    """
    options, choices = dict(values["solver"]), values["choices"]
    params: dict[str, Any] = {}
    target = options.pop("_target_", None)
    home = str(target).rpartition(".")[0]
    name = choices.get("solver") or next((name for name in BUILT_IN if BUILT_IN[name] == home), home)
    functions = [_function(target, f"solver {name}")]
    written: Any = {} if group is None else OmegaConf.to_container(group)
    for key, value in options.items():
        copied = group is None and key in PASSED_ON and value == values.get(key)
        if group is None and key in PASSED_ON and home == BUILT_IN["qpas"] and not copied:
            raise InputError(f"{key} and solver.{key} disagree; a run's config.yaml needs both changed")
        if written.get(key) != f"${{{key}}}" and not copied:
            params |= _flat(f"solver.{key}", value)
        elif key not in ("jump", "step") or not isinstance(value, dict):
            params |= _flat(key, value)
        elif "_target_" in value:
            own = {option: each for option, each in value.items() if option != "_target_"}
            choice = choices.get(key) or value["_target_"]
            functions.append(_function(value["_target_"], f"{key} {choice}"))
            params |= {key: choice, **dict(_flat(key, own))}
            options[key] = partial(functions[-1], **own)
            check_signature(options[key], f"{key} {choice}", "round", "rng")
        else:
            params[key] = options[key] = value.get("name")
    source = "+".join(source_digest(function.__module__) for function in functions)
    if functions[0] is program.solve:
        source, options["folder"] = f"{source}+{program.digest_of(options.get('command'))}", str(Path.cwd())
    return Solver(name, functions[0], options), params, source


@lru_cache(maxsize=64)  # a sweep meets the same few instances again and again
def _read(source: str, options: ReadOptions, rules: str) -> tuple[Instance, tuple[str, ...]]:
    if source == STANDARD_INPUT:
        raise InputError("a sweep cannot read standard input, since its workers could not; give a file")
    try:
        reading = load_discs(source, options)
    except Ambiguous as error:
        raise InputError(error.doubt.for_sweeps) from None
    how_read = () if is_built_in(source) else (reading.how, *reading.warnings(for_sweeps=True))
    instance = reading.instance.under(*json.loads(rules))
    check_rules(instance)
    return instance, how_read


@cache
def _function(target: str | None, what: str) -> Callable[..., Any]:
    module, _, name = str(target or "").rpartition(".")
    if not module:
        raise InputError(f"the YAML file of {what} needs `_target_: module.function`")
    try:
        function = getattr(import_module(module), name)
    except Exception as error:  # importing runs the user's code
        raise InputError(f"cannot load {quote(target)} for {what}: {first_line(error)}") from None
    if not callable(function):
        raise InputError(f"{quote(target)}, the target of {what}, is not a function")
    return function


def _flat(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flat(f"{name}.{key}", inner)
    else:
        yield name, value


def _text(value: Any) -> str:
    """One spelling for each value, and the one that a command line takes: 3 and 3.0 are the same setting."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), default=str)
