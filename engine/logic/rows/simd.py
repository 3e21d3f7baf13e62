"""A row of 64-bit words as an LLVM vector: its Numba type, and the instructions for each operation.

LLVM maps a vector to the widest instructions that the processor has, so speed does not depend on an optimiser
recognising a loop. Functions that take a `builder` emit instructions; `primitive` makes one callable from
compiled code.
"""

import math
import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from engine.arrays import Words

GROUPS = 8
"""Parts of a row that `count_by_group` counts separately."""
WORD, INDEX = ir.IntType(64), ir.IntType(32)

_WORD_BYTES, _CACHE_LINE_BYTES = 8, 64
_INSTRUCTIONS = {
    "and": "and_",
    "or": "or_",
    "xor": "xor",
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "lshift": "shl",
    "rshift": "lshr",
}
"""LLVM's instruction for each of Python's operators."""


def new_rows(width: int, *shape: int, zeroed: bool = True) -> Words:
    """An array of rows that start on cache lines. Unless `zeroed`, it is left uninitialised."""
    size = math.prod(shape) * width
    memory = (np.zeros if zeroed else np.empty)(size + _CACHE_LINE_BYTES // _WORD_BYTES, np.uint64)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES // _WORD_BYTES
    return memory[start : start + size].reshape(*shape, width)


class Vector(types.Type):  # type: ignore[misc]
    """Numba's type for `width` words side by side."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Vector({width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(WORD, vector.width))


def primitive(result: Any, emit: Callable[..., Any]) -> Any:
    """A function for compiled code that returns the Numba type `result`.

    `emit(builder, *arguments)` gets integers as 64 bits, and arrays as pointers to their data.
    """

    def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
        values = zip(signature.args[0], cgutils.unpack_tuple(builder, packed[0]), strict=True)
        value = emit(builder, *(_unwrap(context, builder, kind, value) for kind, value in values))
        return context.get_dummy_value() if result is types.void else value

    def typed(_context: Any, *arguments: Any) -> Any:
        return result(types.StarArgTuple(arguments)), generate

    return intrinsic(typed)


def row_primitive(width: int, emit: Callable[..., Any]) -> Any:
    """A `primitive` that returns a row, from `emit(width, builder, *arguments)`."""
    return primitive(Vector(width), partial(emit, width))


def _unwrap(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return value if isinstance(kind, Vector) else context.cast(builder, value, kind, types.int64)


def shuffle(builder: Any, vector: Any, indices: Iterable[int]) -> Any:
    """A vector of the elements at these indices."""
    chosen = list(indices)
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(INDEX, len(chosen)), chosen))


def fold(builder: Any, operation: Any, vector: Any, width: int) -> Any:
    """A vector's halves combined by `operation`, repeatedly, until `width` elements are left."""
    while (half := vector.type.count // 2) >= width:
        low, high = shuffle(builder, vector, range(half)), shuffle(builder, vector, range(half, 2 * half))
        vector = operation(low, high)
    return vector


def broadcast(width: int, builder: Any, word: Any) -> Any:
    """A row that repeats one word."""
    single = builder.insert_element(ir.Constant(ir.VectorType(WORD, 1), None), word, INDEX(0))
    return shuffle(builder, single, [0] * width)


def word_indices(width: int, _builder: Any) -> Any:
    """The row of the words 0, 1, 2, ..."""
    return ir.Constant(ir.VectorType(WORD, width), list(range(width)))


def _address(width: int, builder: Any, rows: Any, number: Any) -> Any:
    start = builder.gep(rows, [builder.mul(number, WORD(width))])
    return builder.bitcast(start, ir.VectorType(WORD, width).as_pointer())


def load(width: int, builder: Any, rows: Any, number: Any) -> Any:
    """The row with this number."""
    return builder.load(_address(width, builder, rows, number), align=_WORD_BYTES)


def load_literal(width: int, builder: Any, rows: Any, literal: Any) -> Any:
    """Row `literal >> 1`, inverted if `literal` is odd."""
    inversion = broadcast(width, builder, builder.neg(builder.and_(literal, WORD(1))))
    return builder.xor(load(width, builder, rows, builder.lshr(literal, WORD(1))), inversion)


def store(builder: Any, rows: Any, number: Any, row: Any) -> None:
    """Overwrite the row with this number."""
    builder.store(row, _address(row.type.count, builder, rows, number), align=_WORD_BYTES)


def any_set(builder: Any, row: Any) -> Any:
    """Whether any bit is 1."""
    folded = fold(builder, builder.or_, row, GROUPS)
    flags = builder.icmp_unsigned("!=", folded, ir.Constant(folded.type, None))
    return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(GROUPS)), ir.IntType(GROUPS)(0))


def count_by_group(builder: Any, row: Any) -> Any:
    """A vector of `GROUPS` counts of set bits."""
    signature = ir.FunctionType(row.type, [row.type])
    popcount = cgutils.get_or_insert_function(builder.module, signature, f"llvm.ctpop.v{row.type.count}i64")
    return fold(builder, builder.add, builder.call(popcount, [row]), GROUPS)


def sum_words(builder: Any, vector: Any) -> Any:
    """The sum of the words."""
    return builder.extract_element(fold(builder, builder.add, vector, 1), INDEX(0))


def _define_operator(function: Any, instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        fits = isinstance(left, Vector) and (right == left or isinstance(right, types.Integer))
        return left if fits else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, other = signature.args
        right = _unwrap(context, builder, other, values[1])
        if other != vector:
            right = broadcast(vector.width, builder, right)
        return getattr(builder, instruction)(values[0], right)

    type_callable(function)(lambda _: result)
    lower_builtin(function, Vector, Vector)(generate)
    lower_builtin(function, Vector, types.Integer)(generate)


for _name, _instruction in _INSTRUCTIONS.items():
    _define_operator(getattr(operator, f"__{_name}__"), _instruction)
    _define_operator(getattr(operator, f"__i{_name}__"), _instruction)

type_callable(operator.invert)(lambda _: lambda value: value if isinstance(value, Vector) else None)
lower_builtin(operator.invert, Vector)(lambda _context, builder, _signature, values: builder.not_(values[0]))
