"""How a kernel counts its work and learns that it must stop.

A work counter is two integers. Another thread ends a running kernel by setting its limit to zero.
"""

from qpas.kernels.jit import inlined
from qpas.problem.instance import Ints

DONE, LIMIT = 0, 1


@inlined
def out_of_budget(work_counter: Ints) -> bool:
    return work_counter[DONE] >= work_counter[LIMIT]
