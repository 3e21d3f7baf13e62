"""The total weight of a row's set bits, where every bit has a weight of its own.

A bit weighs its word's weight times that of its place in the word. Each four bits of a word pick their sum from
a table of sixteen. AVX-512 makes eight such picks in one instruction, which LLVM does not find by itself.
Other processors do the same arithmetic in the same order, so the result is the same bit for bit.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target

from engine.arrays import Floats
from engine.logic.rows.simd import INDEX, WORD, fold, primitive, shuffle
from engine.logic.rows.wide import WORDS

_NIBBLES = _ENTRIES = 16
_WIDTH = 8
_WORDS, _FLOATS = ir.VectorType(WORD, _WIDTH), ir.VectorType(ir.DoubleType(), _WIDTH)


def weight_tables(by_place: Floats, by_word: Floats) -> Floats:
    """What `weigh` needs, from the weights of the 64 places in a word and of the words in a row."""
    bits = np.arange(_ENTRIES)[:, None] >> np.arange(4) & 1
    return np.concatenate([(by_place.reshape(_NIBBLES, 1, 4) * bits).sum(axis=2).ravel(), by_word])


def _floats_at(builder: Any, data: Any, offset: int) -> Any:
    return builder.load(builder.bitcast(builder.gep(data, [WORD(offset)]), _FLOATS.as_pointer()), align=8)


def look_up_singly(builder: Any, table: Any, words: Any) -> Any:
    """The entries that the words' lowest four bits name."""
    entries = ir.Constant(_FLOATS, None)
    for lane in map(INDEX, range(_WIDTH)):
        index = builder.and_(builder.extract_element(words, lane), WORD(_ENTRIES - 1))
        entries = builder.insert_element(entries, builder.load(builder.gep(table, [index])), lane)
    return entries


def _look_up(builder: Any, table: Any, words: Any) -> Any:
    _triple, _name, features = cpu_target.target_context.codegen().magic_tuple()
    if "+avx512f" not in features.split(","):
        return look_up_singly(builder, table, words)
    signature = ir.FunctionType(_FLOATS, [_FLOATS, _WORDS, _FLOATS])
    permute = cgutils.get_or_insert_function(builder.module, signature, "llvm.x86.avx512.vpermi2var.pd.512")
    return builder.call(permute, [_floats_at(builder, table, 0), words, _floats_at(builder, table, _WIDTH)])


def _weigh(look_up: Callable[..., Any], builder: Any, row: Any, tables: Any) -> Any:
    starts = range(0, WORDS, _WIDTH)
    words = [
        cgutils.alloca_once_value(builder, shuffle(builder, row, range(at, at + _WIDTH))) for at in starts
    ]
    sums = [cgutils.alloca_once_value(builder, ir.Constant(_FLOATS, None)) for _ in starts]
    with cgutils.for_range(builder, WORD(_NIBBLES)) as nibble:
        table = builder.gep(tables, [builder.mul(nibble.index, WORD(_ENTRIES))])
        for rest, so_far in zip(words, sums, strict=True):
            bits = builder.load(rest)
            builder.store(builder.lshr(bits, ir.Constant(_WORDS, [4] * _WIDTH)), rest)
            builder.store(builder.fadd(builder.load(so_far), look_up(builder, table, bits)), so_far)
    result = ir.Constant(_FLOATS, None)
    for at, so_far in zip(starts, sums, strict=True):
        by_word = _floats_at(builder, tables, _NIBBLES * _ENTRIES + at)
        result = builder.fadd(result, builder.fmul(builder.load(so_far), by_word))
    return builder.extract_element(fold(builder, builder.fadd, result, 1), INDEX(0))


def weigher(look_up: Callable[..., Any]) -> Any:
    """`weigh`, with this way of looking up."""
    return primitive(types.float64, partial(_weigh, look_up))


weigh = weigher(_look_up)
"""weigh(row, tables), in compiled code."""
