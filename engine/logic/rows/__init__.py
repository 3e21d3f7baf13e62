"""Bit-parallel simulation: a *row* holds one signal's value on many input vectors, a bit for each.

In memory, rows are the last axis of an array of 64-bit words. Compiled code loads a row as one value, with the
operators `& | ^ + - * << >> ~` acting on each word. An integer operand stands for itself in every word.

wide     rows of 4,096 vectors, for long runs over a fixed circuit
narrow   rows of 1,024, so that a few hundred gates stay in the first-level cache while a search changes them
simd     the LLVM vectors behind both

The functions here take rows of either width. They work only inside compiled code.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils

from engine.arrays import Words
from engine.logic.rows import simd
from engine.logic.rows.simd import GROUPS, Vector, primitive

__all__ = [
    "GROUPS",
    "Row",
    "any_set",
    "count_by_group",
    "count_ones",
    "is_zero",
    "popcount",
    "store",
    "sum_words",
    "trailing_zeros",
    "word_at",
]

Row = Any
"""A row as a value in compiled code."""

store: Callable[[Words, int, Row], None] = primitive(types.void, simd.store)
"""store(rows, number, row)"""
any_set: Callable[[Row], bool] = primitive(types.boolean, simd.any_set)
is_zero: Callable[[Row], bool] = primitive(
    types.boolean, lambda builder, row: builder.not_(simd.any_set(builder, row))
)
count_ones: Callable[[Row], int] = primitive(
    types.int64, lambda builder, row: simd.sum_words(builder, simd.count_by_group(builder, row))
)
count_by_group: Callable[[Row], Row] = primitive(Vector(GROUPS), simd.count_by_group)
"""The set bits in each of `GROUPS` groups of words, word i being in group i mod `GROUPS`."""
sum_words: Callable[[Row], int] = primitive(types.int64, simd.sum_words)
word_at: Callable[[Row, int], int] = primitive(
    types.int64, lambda builder, row, index: builder.extract_element(row, index)
)
popcount: Callable[[int], int] = primitive(types.int64, lambda builder, word: builder.ctpop(word))
"""The set bits in a single word."""
trailing_zeros: Callable[[int], int] = primitive(
    types.int64, lambda builder, word: builder.cttz(word, cgutils.false_bit)
)
"""The position of a single word's lowest set bit."""
