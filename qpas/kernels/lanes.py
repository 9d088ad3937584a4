"""Sixteen numbers at a time, as a value that kernels can do arithmetic on.

In a kernel these are LLVM vectors, which become the widest instructions that the CPU has. In plain Python they
are NumPy arrays, so each function's body below is both its definition and its naive twin. Arrays are addressed
by flat offset whatever their shape, and nothing checks the bounds: allocate them with `aligned`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from qpas.problem.instance import Floats, Ints

LANES = 16
CACHE_LINE = 64
Lanes = Any  # mixes with scalars in arithmetic, which no static type describes


def whole_lanes(count: int) -> int:
    """The count, rounded up to a multiple of LANES."""
    return -(-count // LANES) * LANES


def aligned(shape: int | tuple[int, ...], dtype: Any = np.float64) -> Any:
    """Zeros that start on a cache line, so that no load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def load(array: Floats, at: int) -> Lanes:
    return array.reshape(-1)[at : at + LANES].copy()


def store(array: Floats, at: int, value: Lanes) -> None:
    array.reshape(-1)[at : at + LANES] = value


def filled(like: Floats, value: float) -> Lanes:
    """One value in every lane, in the precision of the array `like`."""
    return np.full(LANES, value, like.dtype)


def total(value: Lanes) -> float:
    return float(value.sum())


def maximum(a: Lanes, b: Lanes) -> Lanes:
    return np.maximum(a, b)


def minimum(a: Lanes, b: Lanes) -> Lanes:
    return np.minimum(a, b)


def where_positive(test: Lanes, a: Lanes, b: Lanes) -> Lanes:
    """a in the lanes where `test` is above zero, and b in the others."""
    return np.where(test > 0, a, b)


def multiply_add(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """a·b + c, in one instruction where the CPU has it."""
    return a * b + c


def inverse_root(value: Lanes) -> Lanes:
    """1/√value. In single precision it may be a few units in the last place off."""
    return 1 / np.sqrt(value)


def less_mask(a: Lanes, b: Lanes) -> int:
    """A mask whose bit k says whether a < b in lane k."""
    return sum(1 << int(lane) for lane in np.flatnonzero(a < b))


def lowest_bit(mask: int) -> int:
    return int(mask & -mask).bit_length() - 1


def store_records(records: Floats, at: int, x: Lanes, y: Lanes, radius: Lanes) -> None:
    """Write rows `at` to `at + LANES` of an (n, 4) array, for `gather_records`."""
    records[at : at + LANES] = np.column_stack([x, y, radius, radius])


def gather_records(records: Floats, rows: Ints, at: int) -> tuple[Lanes, Lanes, Lanes]:
    """Columns 0 to 2 of the rows named by `rows[at : at + LANES]`. One load a row is faster than three gathers."""
    x, y, radius, _ = records[rows.reshape(-1)[at : at + LANES]].T
    return x, y, radius


# What follows registers the functions above with Numba.


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


class _Emitter:
    """One call being compiled: its LLVM builder, and its arguments in the forms that the rules below need."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.types, self.values = context, builder, signature.args, values
        self.dtype: Any = next((each.dtype for each in self.types if hasattr(each, "dtype")), None)

    def lanes(self, k: int) -> Any:
        """Argument k as a vector; a scalar goes into every lane."""
        if isinstance(self.types[k], LanesType):
            return self.values[k]
        scalar = self.context.cast(self.builder, self.values[k], self.types[k], self.dtype)
        single = self.builder.insert_element(ir.VectorType(scalar.type, 1)(ir.Undefined), scalar, ir.IntType(32)(0))
        return self.shuffle(single, single, [0] * LANES)

    def index(self, k: int) -> Any:
        return self.context.cast(self.builder, self.values[k], self.types[k], types.intp)

    def address(self, k: int, offset: Any, width: int) -> Any:
        """A pointer to `width` elements of the array in argument k."""
        data = self.context.make_array(self.types[k])(self.context, self.builder, self.values[k]).data
        element = self.context.get_data_type(self.types[k].dtype)
        return self.builder.bitcast(self.builder.gep(data, [offset]), ir.VectorType(element, width).as_pointer())

    def shuffle(self, a: Any, b: Any, picks: Any) -> Any:
        picks = list(picks)
        return self.builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(picks))(picks))

    def join(self, a: Any, b: Any) -> Any:
        return self.shuffle(a, b, range(2 * a.type.count))

    def intrinsic(self, name: str, *values: Any, fastmath: tuple[str, ...] = ()) -> Any:
        signature = ir.FunctionType(values[0].type, [value.type for value in values])
        full_name = f"llvm.{name}.v16f{self.dtype.bitwidth}"
        function = cgutils.get_or_insert_function(self.builder.module, signature, full_name)
        return self.builder.call(function, values, fastmath=fastmath)


def _lanes_type(*arguments: Any) -> Any:
    return next((each for each in arguments if isinstance(each, LanesType)), None)


def _register(
    function: Any, result: Callable[..., Any], emit: Callable[[_Emitter], Any], *forms: tuple[Any, ...]
) -> None:
    """`result` gives the return type for the argument types, and `emit` the code, for each form of call."""
    type_callable(function)(lambda _: result)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = emit(_Emitter(context, builder, signature, values))
        return context.get_dummy_value() if signature.return_type == types.none else value

    for form in forms:
        lower_builtin(function, *form)(lower)


def _total(e: _Emitter) -> Any:
    value = e.lanes(0)
    for step in range(int(math.log2(LANES))):
        half = LANES >> (step + 1)
        value = e.builder.fadd(e.shuffle(value, value, range(half)), e.shuffle(value, value, range(half, 2 * half)))
    return e.context.cast(e.builder, e.builder.extract_element(value, ir.IntType(32)(0)), e.dtype, types.float64)


def _inverse_root(e: _Emitter) -> Any:
    root = e.intrinsic("sqrt", e.lanes(0), fastmath=("fast",))
    return e.builder.fdiv(root.type([1.0] * LANES), root, flags=("fast",))


def _less_mask(e: _Emitter) -> Any:
    mask = e.builder.bitcast(e.builder.fcmp_ordered("<", e.lanes(0), e.lanes(1)), ir.IntType(LANES))
    return e.builder.zext(mask, ir.IntType(64))


def _store_records(e: _Emitter) -> Any:
    columns = e.join(e.lanes(2), e.lanes(3)), e.join(e.lanes(4), e.lanes(4))
    rows = e.shuffle(*columns, (column * LANES + row for row in range(LANES) for column in range(4)))
    at = e.index(1)
    return e.builder.store(rows, e.address(0, e.builder.mul(at, at.type(4)), 4 * LANES), align=4)


def _gather_records(e: _Emitter) -> Any:
    at, builder = e.index(2), e.builder

    def record(lane: int) -> Any:
        row = builder.load(e.address(1, builder.add(at, at.type(lane)), 1), align=4)
        row = builder.zext(builder.extract_element(row, ir.IntType(32)(0)), at.type)
        return builder.load(e.address(0, builder.mul(row, at.type(4)), 4), align=4)

    def within_fours(u: Any, v: Any, picks: tuple[int, ...]) -> Any:
        return e.shuffle(u, v, (start + pick for start in range(0, LANES, 4) for pick in picks))

    # A 4×4 transpose inside each group of four lanes, which every vector unit does cheaply.
    a, b, c, d = (e.join(e.join(record(k), record(k + 4)), e.join(record(k + 8), record(k + 12))) for k in range(4))
    low, high = (0, LANES, 1, LANES + 1), (2, LANES + 2, 3, LANES + 3)
    firsts, seconds = (0, 1, LANES, LANES + 1), (2, 3, LANES + 2, LANES + 3)
    places = within_fours(a, b, low), within_fours(c, d, low)
    sizes = within_fours(a, b, high), within_fours(c, d, high)
    columns = [within_fours(*places, firsts), within_fours(*places, seconds), within_fours(*sizes, firsts)]
    return e.context.make_tuple(builder, types.UniTuple(LanesType(e.dtype), 3), columns)


def _arithmetic(instruction: str) -> Callable[[_Emitter], Any]:
    return lambda e: getattr(e.builder, instruction)(e.lanes(0), e.lanes(1))


def _choice(comparison: str) -> Callable[[_Emitter], Any]:
    return lambda e: e.builder.select(e.builder.fcmp_ordered(comparison, e.lanes(0), e.lanes(1)), *map(e.lanes, (0, 1)))


def _where_positive(e: _Emitter) -> Any:
    test = e.lanes(0)
    return e.builder.select(e.builder.fcmp_ordered(">", test, test.type([0.0] * LANES)), e.lanes(1), e.lanes(2))


def _register_all() -> None:
    array, index, anything = types.Array, types.Integer, types.Any
    mixed = (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)
    for name in "add", "sub", "mul":
        for operation in getattr(operator, name), getattr(operator, f"i{name}"):
            _register(operation, lambda a, b: _lanes_type(a, b), _arithmetic(f"f{name}"), *mixed)
    _register(maximum, lambda a, b: _lanes_type(a, b), _choice(">"), *mixed)
    _register(minimum, lambda a, b: _lanes_type(a, b), _choice("<"), *mixed)
    _register(less_mask, lambda a, b: types.int64, _less_mask, *mixed)
    _register(where_positive, lambda test, a, b: test, _where_positive, (LanesType,) * 3)
    _register(total, lambda a: types.float64, _total, (LanesType,))
    _register(inverse_root, lambda a: a, _inverse_root, (LanesType,))
    _register(filled, lambda a, value: LanesType(a.dtype), lambda e: e.lanes(1), (array, types.Number))
    _register(lowest_bit, lambda a: a, lambda e: e.builder.cttz(e.values[0], ir.IntType(1)(0)), (index,))
    _register(
        multiply_add,
        lambda a, b, c: _lanes_type(a, b, c),
        lambda e: e.intrinsic("fmuladd", *map(e.lanes, range(3))),
        (anything,) * 3,
    )
    _register(
        load,
        lambda a, at: LanesType(a.dtype),
        lambda e: e.builder.load(e.address(0, e.index(1), LANES), align=4),
        (array, index),
    )
    _register(
        store,
        lambda a, at, value: types.none,
        lambda e: e.builder.store(e.lanes(2), e.address(0, e.index(1), LANES), align=4),
        (array, index, anything),
    )
    _register(store_records, lambda a, at, x, y, r: types.none, _store_records, (array, index, *[LanesType] * 3))
    _register(
        gather_records,
        lambda a, rows, at: types.UniTuple(LanesType(a.dtype), 3),
        _gather_records,
        (array, array, index),
    )


_register_all()
