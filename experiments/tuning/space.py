"""From Hydra's sweep syntax to a search space."""

from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from qpas.errors import InputError, first_line, quote
from qpas.experiments.planning.grids import grid_of
from qpas.experiments.planning.request import ASKED_SUITE
from qpas.problem.rules import LIMIT_NAMES

# Several values of one of these keys are not a choice to tune, but cases that every setting is run on.
CASES = {"instance", "seed", "seconds", "evaluations", "balance", "radius", "target_gap", "clearance", "wall_clearance"}
CASES |= {*LIMIT_NAMES, "minimise", "start", "solver", "experiment", "suite", ASKED_SUITE, "best_known"}
DIGITS = 4  # a tuned value is rounded to this many significant digits, so that a preset is readable


@dataclass(frozen=True)
class Dimension:
    key: str
    interval: Any = None  # Hydra's IntervalSweep
    choices: tuple[str, ...] = ()  # whole overrides
    ordered: bool = False

    def suggest(self, trial: Any) -> str:
        """The override with the value that Optuna proposes for this trial."""
        if self.interval is None and self.ordered:
            return self.choices[trial.suggest_int(self.key, 0, len(self.choices) - 1)]
        if self.interval is None:
            return str(trial.suggest_categorical(self.key, self.choices))
        start, end, log = self.interval.start, self.interval.end, "log" in self.interval.tags
        if isinstance(start, int) and isinstance(end, int):
            return f"{self.key}={trial.suggest_int(self.key, start, end, log=log)}"
        value = trial.suggest_float(self.key, start, end, log=log)
        rounded = float(f"{value:.{DIGITS}g}")
        close = abs(rounded - value) < (end - start) / 100 and start <= rounded <= end
        return f"{self.key}={rounded if close else value!r}"

    @property
    def middle(self) -> str:
        if self.interval is None:
            return self.choices[len(self.choices) // 2]
        return f"{self.key}={type(self.interval.start)((self.interval.start + self.interval.end) / 2)!r}"


def split_space(overrides: list[str], loader: Any) -> tuple[list[Dimension], list[str]]:
    """The keys to tune, and the other overrides."""
    parser, space, others = OverridesParser.create(loader), [], []
    for text in overrides:
        try:
            (override,) = parser.parse_overrides([text])
        except HydraException as error:
            raise InputError(f"cannot read {quote(text)}: {first_line(error)}") from None
        key = override.get_key_element()
        value: Any = override.value()
        if override.key_or_group in CASES and override.is_interval_sweep():
            raise InputError(f"{quote(override.key_or_group)} is no setting of a solver, so it cannot be tuned")
        if not override.is_sweep_override() or override.key_or_group in CASES:
            others.append(text)
        elif not override.is_interval_sweep():
            (choices,) = grid_of([text], loader).values()
            space.append(Dimension(key, choices=tuple(choices), ordered=override.is_range_sweep()))
        elif not value.start < value.end < float("inf") or not value.start > (
            0 if "log" in value.tags else -float("inf")
        ):
            raise InputError(f"{quote(text.lstrip('+'))} must run upwards, and from above 0 on a log scale")
        else:
            space.append(Dimension(key, value))
    if not space:
        raise InputError("nothing to tune: give a key a range, such as 'solver.temperature=interval(0.001,0.01)'")
    return space, others
