"""A row of 64-bit words as one value in compiled code.

`Lanes` is an LLVM vector with `& | ^ + - * << >> ~`, a whole number standing for itself in every word.
LLVM turns it into the widest vector instructions the processor has, so nothing rests on an optimiser
recognising a loop. The functions here work only inside compiled code.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from engine.arrays import Words

WORDS = 64
"""Words in a row."""
BLOCK = 64 * WORDS
"""Input vectors in a row, and so in one pass over the circuit."""
GROUPS = 8
"""Parts of a row that `count_bits` keeps apart."""

Records = Any
"""A NumPy array of records, whose fields compiled code reads as attributes."""

_ALIGNMENT = 64
_WORD, _INDEX = ir.IntType(64), ir.IntType(32)


def empty_rows(count: int) -> Words:
    """Rows that each start on a cache line, as `load` and `store` require."""
    memory = np.empty(count * WORDS + _ALIGNMENT // 8, np.uint64)
    start = -memory.ctypes.data % _ALIGNMENT // 8
    return memory[start : start + count * WORDS].reshape(count, WORDS)


class Lanes(types.Type):  # type: ignore[misc]
    """Numba's type for `width` words side by side."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes({width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(_WORD, lanes.width))


_ROW, _FOLDED = Lanes(WORDS), Lanes(GROUPS)


def primitive(result: Any, emit: Callable[..., Any]) -> Any:
    """A function for compiled code. `emit(builder, *arguments)` gets whole numbers as 64 bits and arrays as
    pointers to their data."""

    def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
        values = zip(signature.args[0], cgutils.unpack_tuple(builder, packed[0]), strict=True)
        value = emit(builder, *(_plain(context, builder, kind, value) for kind, value in values))
        return context.get_dummy_value() if result is types.void else value

    def typed(_context: Any, *arguments: Any) -> Any:
        return result(types.StarArgTuple(arguments)), generate

    return intrinsic(typed)


def _plain(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return value if isinstance(kind, Lanes) else context.cast(builder, value, kind, types.int64)


def pick(builder: Any, vector: Any, places: Any) -> Any:
    """Emit a vector of the elements at these places."""
    chosen = list(places)
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(chosen)), chosen))


def _repeat(builder: Any, word: Any, width: int = WORDS) -> Any:
    single = builder.insert_element(ir.Constant(ir.VectorType(_WORD, 1), None), word, _INDEX(0))
    return pick(builder, single, [0] * width)


def _address(builder: Any, data: Any, row: Any) -> Any:
    start = builder.gep(data, [builder.mul(row, _WORD(WORDS))])
    return builder.bitcast(start, ir.VectorType(_WORD, WORDS).as_pointer())


def _load(builder: Any, data: Any, row: Any) -> Any:
    return builder.load(_address(builder, data, row), align=_ALIGNMENT)


def _load_literal(builder: Any, data: Any, literal: Any) -> Any:
    inversion = _repeat(builder, builder.neg(builder.and_(literal, _WORD(1))))
    return builder.xor(_load(builder, data, builder.lshr(literal, _WORD(1))), inversion)


def _store(builder: Any, data: Any, row: Any, value: Any) -> None:
    builder.store(value, _address(builder, data, row), align=_ALIGNMENT)


def halve(builder: Any, combine: Any, vector: Any, width: int) -> Any:
    """Emit the combining of a vector's halves, until it is `width` long."""
    while (half := vector.type.count // 2) >= width:
        low, high = pick(builder, vector, range(half)), pick(builder, vector, range(half, 2 * half))
        vector = combine(low, high)
    return vector


def _any_set(builder: Any, vector: Any) -> Any:
    folded = halve(builder, builder.or_, vector, GROUPS)
    flags = builder.icmp_unsigned("!=", folded, ir.Constant(folded.type, None))
    return builder.icmp_unsigned("!=", builder.bitcast(flags, ir.IntType(GROUPS)), ir.IntType(GROUPS)(0))


def _count_bits(builder: Any, vector: Any) -> Any:
    signature = ir.FunctionType(vector.type, [vector.type])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.ctpop.v{WORDS}i64")
    return halve(builder, builder.add, builder.call(function, [vector]), GROUPS)


def _total(builder: Any, vector: Any) -> Any:
    return builder.extract_element(halve(builder, builder.add, vector, 1), _INDEX(0))


load = primitive(_ROW, _load)
"""load(rows, row)"""
load_literal = primitive(_ROW, _load_literal)
"""load_literal(rows, literal): row `literal // 2`, inverted if `literal` is odd."""
store = primitive(types.void, _store)
"""store(rows, row, lanes)"""
repeat = primitive(_ROW, _repeat)
"""repeat(word): a row of that word."""
places = primitive(_ROW, lambda _: ir.Constant(ir.VectorType(_WORD, WORDS), list(range(WORDS))))
"""places(): the row 0, 1, 2, ..."""
any_set = primitive(types.boolean, _any_set)
"""any_set(lanes): whether any bit is 1."""
count_bits = primitive(_FOLDED, _count_bits)
"""count_bits(row): the ones in each of `GROUPS` groups, word i being in group i mod `GROUPS`."""
total = primitive(types.int64, _total)
"""total(lanes): the sum of the words."""
word_at = primitive(types.int64, lambda builder, vector, place: builder.extract_element(vector, place))
"""word_at(lanes, place)"""
popcount = primitive(types.int64, lambda builder, word: builder.ctpop(word))
"""popcount(word): the ones in a single word."""
trailing_zeros = primitive(types.int64, lambda builder, word: builder.cttz(word, cgutils.false_bit))
"""trailing_zeros(word)"""


def _define_operator(function: Any, instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        fits = isinstance(left, Lanes) and (right == left or isinstance(right, types.Integer))
        return left if fits else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, other = signature.args
        right = _plain(context, builder, other, values[1])
        if other != lanes:
            right = _repeat(builder, right, lanes.width)
        return getattr(builder, instruction)(values[0], right)

    type_callable(function)(lambda _: result)
    lower_builtin(function, Lanes, Lanes)(generate)
    lower_builtin(function, Lanes, types.Integer)(generate)


for _name, _instruction in {
    "and": "and_",
    "or": "or_",
    "xor": "xor",
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "lshift": "shl",
    "rshift": "lshr",
}.items():
    _define_operator(getattr(operator, f"__{_name}__"), _instruction)
    _define_operator(getattr(operator, f"__i{_name}__"), _instruction)

type_callable(operator.invert)(lambda _: lambda value: value if isinstance(value, Lanes) else None)
lower_builtin(operator.invert, Lanes)(lambda _context, builder, _signature, values: builder.not_(values[0]))
