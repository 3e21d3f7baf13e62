"""Rows of 1,024 input vectors for compiled code.

They are a quarter of the fault kernel's, so that a few hundred gates stay in the first-level cache while a
search changes them. A *literal* is twice a row's number, plus one for its complement.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from engine.arrays import Words
from engine.sensitivity.kernel.lanes import Lanes, Records

__all__ = [
    "LANES",
    "WIDTH",
    "Records",
    "Words",
    "count",
    "is_zero",
    "new_rows",
    "read",
    "widen",
    "write",
]

WIDTH = 16
"""Words in a row."""
LANES = 64 * WIDTH

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WIDTH)
_LINE_WORDS = 8


widen: Any = np.int64
"""For an argument that is a constant or a narrow integer, either of which would compile its callee once more."""


def new_rows(*shape: int) -> Words:
    """Rows of zeros that start on a cache line."""
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + _LINE_WORDS, np.uint64)
    return memory[-memory.ctypes.data // 8 % _LINE_WORDS :][:size].reshape(*shape, WIDTH)


def _place(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """The first two arguments, as a pointer to rows and a 64-bit number."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    number = context.cast(builder, values[1], signature.args[1], types.int64)
    return builder.bitcast(data, _VECTOR.as_pointer()), number


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    signature = ir.FunctionType(result, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}i64")
    return builder.call(function, [vector])


def _read(_: Any, rows: Any, literal: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, number = _place(context, builder, signature, values)
        row = builder.load(builder.gep(first, [builder.lshr(number, _WORD(1))]), align=8)
        sign = builder.insert_element(_VECTOR(None), builder.neg(builder.and_(number, _WORD(1))), _WORD(0))
        return builder.xor(
            row, builder.shuffle_vector(sign, sign, ir.VectorType(ir.IntType(32), WIDTH)(None))
        )

    return Lanes(WIDTH)(rows, literal), generate


def _write(_: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, number = _place(context, builder, signature, values)
        builder.store(values[2], builder.gep(first, [number]), align=8)
        return context.get_dummy_value()

    return types.void(rows, row, value), generate


def _is_zero(_: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        flags = builder.bitcast(builder.icmp_unsigned("!=", values[0], _VECTOR(None)), ir.IntType(WIDTH))
        return builder.icmp_unsigned("==", flags, ir.IntType(WIDTH)(0))

    return types.boolean(value), generate


def _count(_: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _call(builder, "vector.reduce.add", _WORD, _call(builder, "ctpop", _VECTOR, values[0]))

    return types.int64(value), generate


read: Callable[[Words, int], Any] = intrinsic(_read)
"""read(rows, literal)"""
write: Callable[[Words, int, Any], None] = intrinsic(_write)
"""write(rows, row, value)"""
is_zero: Callable[[Any], bool] = intrinsic(_is_zero)
"""is_zero(value): whether no bit is set."""
count: Callable[[Any], int] = intrinsic(_count)
"""count(value): the bits that are set."""
