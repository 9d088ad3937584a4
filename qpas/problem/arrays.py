"""The types of NumPy arrays, for annotations, and how an instance protects its own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


def read_only(values: Floats) -> Floats:
    """A solver must not be able to change what it is scored on."""
    values.flags.writeable = False
    return values
