import numba
import numpy as np
import pytest

from qpas.kernels import lanes

from support import SEED


def use_every_operation(values, records, rows, out):
    a, b = lanes.load(values, 0), lanes.load(values, 17)
    lanes.store_records(records, 16, a, b, a - b)
    x, y, radius = lanes.gather_records(records, rows, 1)
    mixed = lanes.multiply_add(x, y, 2) * lanes.inverse_root(a) + lanes.maximum(radius, 0) - lanes.minimum(a, b)
    lanes.store(out, 3, mixed + 3 * lanes.filled(values, 0.5))
    return lanes.total(mixed), lanes.less_mask(a, b), lanes.lowest_bit(lanes.less_mask(b, a))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_compiled_lanes_agree_with_their_numpy_definitions(dtype):
    rng = np.random.default_rng(SEED)
    values, rows = rng.uniform(1, 2, 40).astype(dtype), rng.integers(16, 32, 20, dtype=np.uint32)
    plain, compiled = np.zeros((2, 20), dtype)
    expected = use_every_operation(values, np.zeros((32, 4), dtype), rows, plain)
    assert numba.njit(use_every_operation)(values, np.zeros((32, 4), dtype), rows, compiled) == pytest.approx(expected)
    assert compiled == pytest.approx(plain, rel=1e-6)
