"""Run any solver on an instance, and score what it reports."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import Any

import numpy as np

from qpas.errors import Declined, IllegalLayout, InputError, NoLayout, check_choice, check_whole, quote
from qpas.problem.bounds import lower_bound, why_too_small
from qpas.problem.contradictions import check_rules
from qpas.problem.instance import Floats, Instance
from qpas.problem.layout import Fit, Layout
from qpas.problem.rules import Rules
from qpas.problem.rules.balance import Balance
from qpas.problem.start import pinned_start
from qpas.problem.verify import check_legal, faults, in_range, needed_radius
from qpas.solvers.contract import Budget, Report
from qpas.startup import fewer_collections

RIVALS = "pso", "scatter_search", "annealing", "tabu_search", "basin_filling"
# Each of these modules has `solve`, a self-checking dataclass `Settings` of its options, and either `KERNEL_SETS` or
# `warm_up`.
BUILT_IN = {"qpas": "qpas.solvers.paper", "fast": "qpas.solvers.fast", "slsqp": "qpas.solvers.slsqp"}
BUILT_IN |= {name: f"qpas.solvers.rivals.{name}" for name in RIVALS}
OPTIMAL = 2e-10  # a search stops once its radius is within this share of the lower bound


def check_signature(function: Callable[..., Any], what: str, /, *arguments: str, **options: Any) -> None:
    try:
        inspect.signature(function).bind(*arguments, **options)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must take ({', '.join(arguments)}) and the keys of its YAML file: {error}") from None


@dataclass(frozen=True)
class Solver:
    """A solver function with its options, which are checked at once."""

    name: str
    function: Callable[..., Any]
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def named(cls, name: str, **options: Any) -> "Solver":
        with fewer_collections():
            return cls(name, import_module(BUILT_IN[check_choice("solver", name, BUILT_IN)]).solve, options)

    def __post_init__(self) -> None:
        if module := self._module:
            known = [option.name for option in fields(module.Settings)]
            for option in self.options:
                if option not in known:
                    choices = f"choose from {', '.join(known)}" if known else "it has none"
                    raise InputError(f"unknown option '{option}' for solver {self.name}; {choices}")
            module.Settings(**self.options)
            return
        check_signature(self.function, f"solver {self.name}", "instance", "budget", "rng", "report", **self.options)

    @property
    def _module(self) -> Any:
        home = getattr(self.function, "__module__", None)
        return import_module(str(home)) if home in BUILT_IN.values() else None

    @property
    def signature(self) -> inspect.Signature:
        """A signature that has the solver's options among its parameters, with their annotations."""
        return inspect.signature(self._module.Settings if self._module else self.function)

    def check_honours(self, instance: Instance) -> None:
        """Decline an instance with a rule or an objective that the function's attribute `honours` does not name."""
        if ignored := [name for name in instance.demands if name not in getattr(self.function, "honours", ())]:
            raise Declined(f"solver {self.name} cannot honour {', '.join(ignored)}; fast and slsqp can")

    def warm_up(self, instance: Instance | None = None) -> None:
        """Compile or load the kernels, so that this takes none of a budget's time."""
        warm_up_all([(self, instance)])


def warm_up_all(uses: Iterable[tuple[Solver, Instance | None]], cores: int | None = None) -> None:
    """Compile or load the kernels that each solver needs for its instance."""
    sets = []
    for module, rules in ((solver._module, instance.rules if instance else Rules()) for solver, instance in uses):
        if hasattr(module, "KERNEL_SETS"):
            names = module.kernel_sets_for(rules) if hasattr(module, "kernel_sets_for") else module.KERNEL_SETS
            sets += [(module.__name__, name) for name in names]
        elif module:
            module.warm_up()
    if sets:
        from qpas.solvers.warming import KernelSet, warm_up  # this imports Numba, which a plug-in does not need

        warm_up(map(KernelSet._make, sets), cores)


@dataclass(frozen=True)
class Result:
    layout: Layout
    runtime: float
    evaluations: int
    history: list[tuple[float, float]]  # (seconds, R0) of each gain; the last is the layout's
    counters: dict[str, float]
    history_by_evaluations: list[tuple[int, float]] = field(default_factory=list)  # (evaluations, R0) of those gains
    strategy: dict[str, object] = field(default_factory=dict)

    @property
    def time_to_best(self) -> float:
        return self.history[-1][0]


def cannot_fit(instance: Instance, radius: float) -> str:
    """The proof that the discs cannot fit this radius, and its cause, as sentences without the last full stop."""
    unit, causes = f" {instance.unit}".rstrip(), why_too_small(instance, radius)
    text = f"The discs cannot fit a radius of {radius!r}{unit}: "
    text += f"no layout is smaller than {lower_bound(instance):.12g}{unit}"
    text += f". The cause is {', and also '.join(causes)}" * bool(causes)
    advice = ". To get the least imbalance instead, and the trim mass that cancels it, give --minimise imbalance"
    return text + advice * (causes == [Balance.words] and not instance.rules.objective.is_imbalance)


def _start_if_legal(instance: Instance, report: Report) -> Floats | None:
    """Report the start as it stands, so that the search cannot end worse."""
    if instance.start is None:
        return None
    centers = pinned_start(instance)
    is_legal = in_range(centers) and not faults(instance, centers, needed_radius(instance, centers))
    return centers if is_legal and report(centers) else None


def _hardest_rule(report: Report) -> str:
    text = "No legal layout was found in time, which proves nothing"
    if not (fault := report.nearest_miss):
        return text
    return f"{text}. The hardest rule to meet was {quote(fault.rule)}: at best, {fault.message}"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best layout so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def run(
    solver: Solver,
    instance: Instance,
    limits: Budget,
    seed: int,
    watch: Callable[[float], None] | None = None,
    artifacts: dict[str, str] | None = None,
) -> Result:
    """Solve under a fresh budget like `limits`. `watch` is called with the score of each better layout.

    `artifacts` gets the files that the solver leaves, even if it fails.
    """
    rng = np.random.default_rng(check_whole("seed", seed, least=0))
    check_rules(instance)
    solver.check_honours(instance)
    floor, asked = lower_bound(instance), instance.rules.deck_radius or limits.radius
    possible = asked is not None and asked >= floor
    if instance.rules and asked and not possible:
        raise NoLayout(cannot_fit(instance, asked))
    solver.warm_up(instance)
    budget = Budget(limits.seconds, limits.evaluations, asked - instance.rim if asked and possible else None)
    # Any legal layout is enough where the radius asked for is provably too small.
    enough = floor * (1 + OPTIMAL) if asked is None else asked if possible else math.inf
    if instance.rules.objective.container_is_given:
        budget.radius, enough = None, -math.inf
    report = Report(instance, budget, enough, watch)
    report.artifacts = report.artifacts if artifacts is None else artifacts
    start = _start_if_legal(instance, report)

    def scored() -> Result:
        runtime = budget.elapsed
        if report.fault:
            raise report.fault
        if report.centers is None:
            raise NoLayout(_hardest_rule(report)) if instance.rules else IllegalLayout("the solver gave no layout")
        # The report compares rounded radii, so a layout that beat the start there may be an ulp worse.
        found = [(each, needed_radius(instance, each)) for each in (start, report.centers) if each is not None]
        centers, radius = min(found, key=lambda each: instance.rules.objective.score(instance, *each))
        check_legal(instance, centers, radius)
        fit: Fit | None = None
        if asked is not None:
            fit = "fits" if radius <= asked else "not found in time" if possible else "cannot fit"
        history = [*report.history[:-1], (report.history[-1][0], radius)]
        by_evaluations = [*report.history_by_evaluations[:-1], (report.history_by_evaluations[-1][0], radius)]
        layout = Layout(instance, centers[: instance.parts], radius, fit, asked if fit == "fits" else None)
        return Result(layout, runtime, int(budget.spent), history, report.counters, by_evaluations, report.strategy)

    try:
        is_done = budget.stopped  # the start may be good enough
        centers = None if is_done else solver.function(instance.padded, budget, rng, report, **solver.options)
        if centers is not None:
            report(centers)
    except KeyboardInterrupt:
        if report.centers is None:
            raise
        raise Interrupted(scored()) from None
    return scored()
