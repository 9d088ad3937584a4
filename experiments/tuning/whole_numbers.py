"""Hydra's `interval(1,7)` gives fractions, which a key that counts something cannot take."""

import inspect
import math
from dataclasses import replace
from functools import partial
from typing import get_args

from qpas.console import tell
from qpas.errors import InputError, quote
from qpas.experiments.tuning.space import Dimension
from qpas.solvers.runner import Solver


def fitted_to(solver: Solver, dimension: Dimension) -> Dimension:
    """The dimension, with only whole numbers if the solver or its jump declares the key as `int`.

    A whole default is not enough, since a YAML file may well say `0` for a real number.
    """
    interval, key = dimension.interval, dimension.key.lstrip("+")
    if interval is None or isinstance(interval.start, int):
        return dimension
    annotation, default = _declared(solver, key)
    if annotation in (int, "int"):
        start, end = math.ceil(interval.start), math.floor(interval.end)
        if start > end:
            raise InputError(f"{quote(key)} takes whole numbers, and its interval holds none")
        return replace(dimension, interval=replace(interval, start=start, end=end))
    if annotation is inspect.Parameter.empty and type(default) is int and interval.end - interval.start > 1:
        whole = f"int(interval({math.ceil(interval.start)},{math.floor(interval.end)}))"
        tell(f"{key} will get fractions. If it takes only whole numbers, write {whole}.")
    return dimension


def _declared(solver: Solver, key: str) -> tuple[object, object]:
    """The annotation of the parameter that the key sets, and its value in the YAML file."""
    group, _, name = key.partition(".")
    if group == "solver":
        signature, values = solver.signature, solver.options
    elif isinstance(function := solver.options.get(group), partial):  # a user's jump
        signature, values = inspect.signature(function), function.keywords
    else:
        return inspect.Parameter.empty, None
    outer, nested, _ = name.partition(".")
    parameter = signature.parameters.get(outer)
    if nested:  # a key of a dictionary, such as one that is annotated dict[str, int]
        return (get_args(parameter.annotation if parameter else None) or [inspect.Parameter.empty])[-1], None
    return parameter.annotation if parameter else inspect.Parameter.empty, values.get(name)
