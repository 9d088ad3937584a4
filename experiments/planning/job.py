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
from qpas.formats.reading.advice import warnings_of
from qpas.formats.reading.best_known import BestKnown, load_best_known
from qpas.formats.reading.discs import load_discs
from qpas.formats.reading.layouts.loading import load_layout
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.source.file_bytes import STANDARD_INPUT
from qpas.formats.saved_settings import differences
from qpas.formats.starts import forgotten_settings, start_from
from qpas.problem.catalogue import is_built_in, record_for, target_radius
from qpas.problem.contradictions import check_rules
from qpas.problem.instance import Instance
from qpas.problem.objectives import DEFAULT_OBJECTIVE, objective_named
from qpas.problem.rules import limits_from_keys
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
    how_read: tuple[str, ...]  # how the instance's file was read, and any warnings; empty for a built-in instance
    groups: dict[str, str]  # the solver, jump and step that Hydra chose; empty for a run's config.yaml
    best_known: BestKnown | None  # the user's file of radii
    given_radius: float | None  # the instance's radius in that file
    modules: tuple[str, ...]  # the modules that name or define the solver's function and a user's jump

    @classmethod
    def from_config(cls, config: DictConfig, choices: Mapping[str, str]) -> "Job":
        """`choices` names the option that Hydra took in each config group."""
        try:
            groups = chosen_groups(choices)
            return cls._of(resolved(config, choices), config.solver if "solver" in groups else None, groups)
        except (KeyError, ConfigAttributeError) as error:
            raise InputError(
                f"the config lacks {first_line(error)}; start yours with `defaults: [config, _self_]`"
            ) from None

    @classmethod
    def _of(cls, values: dict[str, Any], group: DictConfig | None, groups: dict[str, str]) -> "Job":
        options = ReadOptions.of(values["read"])
        objective = objective_named(values.get("minimise", DEFAULT_OBJECTIVE.name))  # an old config.yaml lacks the key
        rules = {key: values[key] for key in ("balance", "clearance", "wall_clearance")} | limits_from_keys(values)
        rules |= {"minimise": objective.name, "radius": values["radius"] if objective.container_is_given else None}
        start = None if values.get("start") is None else str(values["start"])
        instance, how_read = _read(str(values["instance"]), options, json.dumps(rules, default=str), start)
        best_known = None if values.get("best_known") is None else load_best_known(str(values["best_known"]))
        given = best_known.radius_of(instance.name, instance.unit) if best_known else None
        radius, gap = values["radius"], values.get("target_gap")
        if radius is not None and gap is not None:
            raise InputError("give radius or target_gap, not both")
        radius = radius if gap is None else target_radius(instance, gap, given)
        budget = Budget(values["seconds"], values["evaluations"], radius)
        seed = check_whole("seed", values["seed"], least=0)
        solver, settings, source, modules = _solver(values, group)
        params = {"instance": instance.name, "solver": solver.name, "seed": seed}
        params |= {key: getattr(instance, key) for key in ("balance", "clearance", "wall_clearance")}
        params |= {key: value for key in ("seconds", "evaluations", "radius") if (value := getattr(budget, key))}
        params |= instance.rules.limits | ({} if start is None else {"start": start})
        if instance.start is not None:
            params["start_digest"] = hashlib.sha256(repr(instance.start.tolist()).encode()).hexdigest()[:16]
        if objective != DEFAULT_OBJECTIVE:
            params["minimise"] = objective.name
        params |= ({} if gap is None else {"target_gap": gap}) | settings
        if not (experiment := str(values["tracking"]["experiment"] or "")).strip():
            raise InputError("tracking.experiment must be a name")
        texts = {key: spelled(value) for key, value in params.items()}
        tracking, rerun = (values["tracking"]["uri"], experiment), check_switch("rerun", values["rerun"])
        about = tracking, rerun, how_read, groups, best_known, given, modules
        return cls(instance, solver, budget, seed, texts, source, *about)

    @cached_property
    def key(self) -> str:
        return run_key(self.params, self.instance.digest, self.source)

    def gap_percent(self, radius: float) -> float | None:
        """How far a radius lies above the instance's radius in the user's file, or else above its record."""
        record = None if self.given_radius else record_for(self.instance)
        best = record.radius if record else self.given_radius
        return 100 * (radius / best - 1) if best else None

    def variant(self, overrides: Iterable[str], unnamed: Collection[str]) -> str:
        """Such as `jump=random`: the overrides that apply to this run, less those whose key is in `unnamed`."""
        keys = dict.fromkeys(override.partition("=")[0].lstrip("+") for override in overrides)
        named = [f"{key}={self.params[key]}" for key in keys if key in self.params and key not in unnamed]
        return " ".join(named) or f"solver={self.solver.name}"

    def remarks_on_typed(self, overrides: Iterable[str]) -> Iterator[str]:
        """A warning for an override that does not do what its user is likely to expect."""
        typed = {key.lstrip("+"): value for key, _, value in (each.partition("=") for each in overrides)}
        if (
            not (self.instance.balance or self.instance.rules.objective.is_imbalance)
            and typed.get("max_imbalance", "null").lower() != "null"
        ):
            yield "Warning: max_imbalance=0 sets no limit beside balance=false. For J = 0, give balance=true."

    def run_name(self, variant: str) -> str:
        return f"{self.instance.name} {variant} seed={self.seed}"


def run_key(params: Mapping[str, str], instance_digest: str, source: str) -> str:
    """The same for two jobs only if one's run can stand for the other's. A file counts by its content alone."""
    name = params["instance"]
    settings = {key: value for key, value in params.items() if key != "start"}  # `start_digest` stands for that file
    content = json.dumps(
        [settings | {"instance": name if is_built_in(name) else ""}, instance_digest, source], sort_keys=True
    )
    return hashlib.sha256(content.encode()).hexdigest()[:24]


def resolved(config: DictConfig, choices: Mapping[str, str]) -> dict[str, Any]:
    """A run's config.yaml, which Hydra can run again. `choices` stands in for the groups that it no longer has."""
    values: dict[Any, Any] = {}
    for key in (key for key in config if key not in ("hydra", "experiment")):
        node = config[key]
        values[key] = (
            OmegaConf.to_container(node, resolve=True, throw_on_missing=True) if OmegaConf.is_config(node) else node
        )
    return values | {"suite": None, "choices": values.get("choices", {}) | chosen_groups(choices)}


def chosen_groups(choices: Mapping[str, str]) -> dict[str, str]:
    return {group: choices[group] for group in ("solver", "jump", "step") if choices.get(group)}


def solver_params(values: dict[str, Any], group: DictConfig | None) -> dict[str, Any]:
    """The params that a solver's options are logged as.

    `group` is the solver's YAML file as written, where `tabu: ${tabu}` passes a key of the top level on.
    """
    params: dict[str, Any] = {}
    passed_on = _passed_on(values, group)
    for key, value in _without_target(values["solver"]).items():
        if key not in passed_on:
            params |= _flat(f"solver.{key}", value)
        elif key not in ("jump", "step") or not isinstance(value, dict):
            params |= _flat(key, value)
        elif "_target_" in value:
            params[key] = values["choices"].get(key) or value["_target_"]
            params |= _flat(key, _without_target(value))
        else:
            params[key] = value.get("name")
    return params


def _passed_on(values: dict[str, Any], group: DictConfig | None) -> set[str]:
    """The options that come from the top level. A run's config.yaml has no groups, so only equal values show that."""
    if group is None:
        return {key for key, value in values["solver"].items() if key in PASSED_ON and value == values.get(key)}
    written: Any = OmegaConf.to_container(group)
    return {key for key, value in written.items() if value == f"${{{key}}}"}


def _without_target(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key != "_target_"}


def _solver(values: dict[str, Any], group: DictConfig | None) -> tuple[Solver, dict[str, Any], str, tuple[str, ...]]:
    """The solver, the params that its options are logged as, the digest of its code, and the code's modules."""
    options = dict(values["solver"])
    target = options.pop("_target_", None)
    home = str(target).rpartition(".")[0]
    name = values["choices"].get("solver") or next((name for name in BUILT_IN if BUILT_IN[name] == home), home)
    functions, homes = [_function(target, f"solver {name}")], [home]
    params, passed_on = solver_params(values, group), _passed_on(values, group)
    for key, value in options.items():
        if group is None and key in PASSED_ON and home == BUILT_IN["qpas"] and key not in passed_on:
            raise InputError(f"{key} and solver.{key} disagree; a run's config.yaml needs both changed")
        if key not in passed_on or key not in ("jump", "step") or not isinstance(value, dict):
            continue
        if "_target_" in value:
            functions.append(_function(value["_target_"], f"{key} {params[key]}"))
            homes.append(value["_target_"].rpartition(".")[0])
            options[key] = partial(functions[-1], **_without_target(value))
            check_signature(options[key], f"{key} {params[key]}", "round", "rng")
        else:
            options[key] = params[key]
    source = "+".join(source_digest(function.__module__) for function in functions)
    if functions[0] is program.solve:
        source, options["folder"] = f"{source}+{program.digest_of(options.get('command'))}", str(Path.cwd())
    return Solver(name, functions[0], options), params, source, (*homes, *(each.__module__ for each in functions))


@lru_cache(maxsize=64)  # a sweep meets the same few instances again and again
def _read(source: str, options: ReadOptions, rules: str, start: str | None) -> tuple[Instance, tuple[str, ...]]:
    if STANDARD_INPUT in (source, start):
        raise InputError("a sweep cannot read standard input, since its workers could not; give a file")
    try:
        reading, earlier = load_discs(source, options), None if start is None else load_layout(start, tolerance=None)
    except Ambiguous as error:
        raise InputError(error.doubt.for_sweeps) from None
    how_read: tuple[str, ...] = () if is_built_in(source) else (reading.how, *reading.warnings(for_sweeps=True))
    if earlier:
        centers, changes = start_from(earlier.layout, reading.instance)
        instance = reading.instance.under(**json.loads(rules), start=centers)
        how_read += (
            changes,
            *forgotten_settings(earlier.layout, instance, {}),
            *warnings_of(earlier.doubts, has_radius=True),
        )
    else:
        instance = reading.instance.under(**json.loads(rules))
    if changed := differences(reading.settings, json.loads(rules)):
        how_read += (f"Warning: the config decides, and not the saved layout {quote(source)}: {changed}.",)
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


def spelled(value: Any) -> str:
    """One spelling for each value, and the one that a command line takes: 3 and 3.0 are the same setting."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), default=str)
