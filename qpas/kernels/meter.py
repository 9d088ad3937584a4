"""How a kernel counts its work and learns that it must stop.

A meter is two integers. Another thread ends a running kernel by setting its limit to zero.
"""

from qpas.kernels.jit import inlined
from qpas.problem.instance import Ints

DONE, LIMIT = 0, 1


@inlined
def spent(meter: Ints) -> bool:
    return meter[DONE] >= meter[LIMIT]
