"""A solver's settings, each declared once with its type, its default and its range."""

from collections import namedtuple
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, ClassVar, dataclass_transform

from qpas.errors import check_number, check_switch, check_whole


def setting(default: float, **limits: float) -> Any:
    """A field with a range of its own. `limits` are the keywords of `check_number` or `check_whole`."""
    return field(default=default, metadata=limits)


@dataclass_transform()
class SolverSettings:
    """A subclass is a frozen dataclass. Each value is checked, and given its field's type so kernels compile once."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    Tuple: ClassVar[Any]
    CHECKS: ClassVar[dict[Any, Callable[..., Any]]] = {
        bool: check_switch,
        int: check_whole,
        float: partial(check_number, most=1e30),
    }

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)
        # Numba takes no dataclass, so kernels get a named tuple. Its cache finds the tuple's class by this name.
        cls.Tuple = namedtuple("Tuple", [each.name for each in fields(cls)], module=cls.__module__)  # type: ignore[misc]
        cls.Tuple.__qualname__ = f"{cls.__qualname__}.Tuple"

    def __post_init__(self) -> None:
        for each in fields(self):
            if check := self.CHECKS.get(each.type):
                vars(self)[each.name] = check(each.name, getattr(self, each.name), **each.metadata)

    def for_kernels(self) -> Any:
        """The same fields as a named tuple. Kernels annotate it with the class of the settings."""
        return self.Tuple(**vars(self))
