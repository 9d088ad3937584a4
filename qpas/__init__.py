"""Pack discs into the smallest circle, with their centre of mass on its centre.

The names in `__all__` and `qpas.analysis.load_runs` are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qpas.errors import Declined, InputError, NoLayout

if TYPE_CHECKING:
    from qpas.api import load, read, solve
    from qpas.problem.layout import Layout
    from qpas.problem.legalise import legalise

__version__ = "0.1.0"
__all__ = ["Declined", "InputError", "Layout", "NoLayout", "legalise", "load", "read", "solve"]

# Loaded on first use, so that `qpas --help` does not wait for NumPy.
_HOMES = dict.fromkeys(("load", "read", "solve"), "qpas.api")
_HOMES |= {"Layout": "qpas.problem.layout", "legalise": "qpas.problem.legalise"}


def __getattr__(name: str) -> Any:
    if name == "analysis":
        return import_module("qpas.analysis")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'qpas' has no attribute {name!r}")
