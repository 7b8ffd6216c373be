"""Sixteen float32 values that a kernel holds in vector registers, on any processor.

numba vectorises loops over arrays, but keeps their state in memory. The filterbank and the network run three
times as fast with it in registers. These functions exist only inside kernels, and check no bounds.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _Lanes()
_FLOATS = types.float32[::1]


def _address(context: Any, builder: Any, array: Any, index: Any) -> Any:
    data = context.make_array(_FLOATS)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES]"""
    return _lanes(_FLOATS, types.intp), lambda c, builder, _, args: builder.load(_address(c, builder, *args), align=4)


def _store(_: Any, array: Any, index: Any, values: Any) -> Any:
    """array[index : index + LANES] = values"""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, args[0], args[1]), align=4)

    return types.none(_FLOATS, types.intp, _lanes), emit


def _spread(_: Any, value: Any) -> Any:
    """The same value in every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    return _lanes(types.float32), emit


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c"""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f32"), args)

    return _lanes(_lanes, _lanes, _lanes), emit


def _maximum(_: Any, a: Any, b: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _, builder, __, args: builder.select(builder.fcmp_ordered(">", *args), *args)


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
spread: Any = intrinsic(_spread)
multiply_add: Any = intrinsic(_multiply_add)
maximum: Any = intrinsic(_maximum)


def aligned_zeros(*shape: int) -> np.ndarray:
    """float32 zeros that start on a cache line, which halves the cost of loading them."""
    raw = np.zeros(math.prod(shape) + LANES, np.float32)
    return raw[-raw.ctypes.data // 4 % LANES :][: math.prod(shape)].reshape(shape)
