"""One run's config, checked and turned into the objects that do the work."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from importlib import import_module
from typing import Any

from omegaconf import DictConfig, OmegaConf

from qpas.errors import InputError, check_switch, check_whole, quote
from qpas.experiments.fingerprint import source_digest
from qpas.experiments.request import first_line
from qpas.formats.reading.discs import Reading, load_discs
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.source import STANDARD_INPUT
from qpas.problem.catalogue import is_built_in, target_radius
from qpas.problem.instance import Instance
from qpas.solvers.contract import Budget
from qpas.solvers.runner import Solver, check_signature


@dataclass(frozen=True)
class Job:
    instance: Instance
    solver: Solver
    budget: Budget
    seed: int
    params: dict[str, str]  # the settings that apply, and no others
    source: str  # a digest of the solver's code, then after a + that of a user's jump
    tracking: tuple[str | None, str]  # URI and experiment
    rerun: bool
    how_read: str

    @classmethod
    def from_config(cls, config: DictConfig, choices: Mapping[str, str]) -> "Job":
        """`choices` names the option taken in each config group."""
        values: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        read = {key: value for key, value in values["read"].items() if value is not None}
        columns = read.pop("column", [])
        columns = tuple(map(str, columns if isinstance(columns, list) else [columns]))
        reading = _read(str(values["instance"]), ReadOptions(column=columns, **{key: str(read[key]) for key in read}))
        instance = reading.instance.under(values["balance"], values["clearance"], values["wall_clearance"])
        radius, gap = values["radius"], values.get("target_gap")
        if radius is not None and gap is not None:
            raise InputError("give radius or target_gap, not both")
        budget = Budget(
            values["seconds"], values["evaluations"], radius if gap is None else target_radius(instance, gap)
        )
        seed = check_whole("seed", values["seed"], least=0)
        params = {"instance": instance.name, "solver": choices["solver"], "seed": seed}
        params |= {key: getattr(instance, key) for key in ("balance", "clearance", "wall_clearance")}
        params |= {key: value for key in ("seconds", "evaluations", "radius") if (value := getattr(budget, key))}
        params |= {} if gap is None else {"target_gap": gap}

        options = values["solver"]
        functions = [_function(options.pop("_target_", None), f"solver {choices['solver']}")]
        written: Any = OmegaConf.to_container(config.solver)
        for key, value in options.items():
            if written[key] != f"${{{key}}}":
                params |= _flat(f"solver.{key}", value)
            elif key not in choices:
                params |= _flat(key, value)
            elif "_target_" in value:
                functions.append(_function(value.pop("_target_"), f"{key} {choices[key]}"))
                params |= {key: choices[key], **dict(_flat(key, value))}
                options[key] = partial(functions[-1], **value)
                check_signature(options[key], f"{key} {choices[key]}", "round", "rng")
            else:
                params[key] = options[key] = value.get("name")
        experiment = str(values["tracking"]["experiment"] or "")
        if not experiment.strip():
            raise InputError("tracking.experiment must be a name")
        return cls(
            instance,
            Solver(choices["solver"], functions[0], options),
            budget,
            seed,
            {key: _text(value) for key, value in params.items()},
            "+".join(source_digest(function.__module__) for function in functions),
            (values["tracking"]["uri"], experiment),
            check_switch("rerun", values["rerun"]),
            reading.how,
        )

    @property
    def key(self) -> str:
        """The same for two jobs only if one's run can stand for the other's. A file counts by its content alone."""
        name = self.instance.name
        params = self.params | {"instance": name if is_built_in(name) else ""}
        content = json.dumps([params, self.instance.digest, self.source], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:24]


def variant_name(params: Mapping[str, str], overrides: Iterable[str], unnamed: Collection[str]) -> str:
    """Such as `jump=random`: the overrides that apply to this run, less those whose key is in `unnamed`."""
    keys = (override.partition("=")[0].lstrip("+") for override in overrides)
    named = [f"{key}={params[key]}" for key in keys if key in params and key not in unnamed]
    return " ".join(named) or f"solver={params['solver']}"


def run_name(params: Mapping[str, str], variant: str) -> str:
    return f"{params['instance']} {variant} seed={params['seed']}"


@lru_cache(maxsize=64)  # a sweep meets the same few instances again and again
def _read(source: str, options: ReadOptions) -> Reading:
    if source == STANDARD_INPUT:
        raise InputError("a sweep cannot read standard input, since its workers could not; give a file")
    try:
        return load_discs(source, options)
    except Ambiguous as error:
        raise InputError(error.for_sweeps) from None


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
