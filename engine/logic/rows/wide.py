"""Rows of 4,096 input vectors. `simd` describes the functions, of which only `new_rows` is for Python."""

from functools import partial

from engine.logic.rows import simd

WORDS = 64
VECTORS = 64 * WORDS

new_rows = partial(simd.new_rows, WORDS)
load = simd.row_primitive(WORDS, simd.load)
load_literal = simd.row_primitive(WORDS, simd.load_literal)
broadcast = simd.row_primitive(WORDS, simd.broadcast)
word_indices = simd.row_primitive(WORDS, simd.word_indices)
