"""Adding a block to the sums: by its counts where the vectors weigh the same, and else by their weights."""

import numpy as np

from engine.arrays import Floats, Records, Words
from engine.compiled import lean
from engine.logic.rows.wide import load_literal
from engine.logic.vectors import Vectors
from engine.sensitivity.kernel.nodes import ZERO_ROW
from engine.sensitivity.kernel.weighing import weigh

IS_0, IS_1, OBSERVED_AT_0, OBSERVED_AT_1 = range(4)
"""Columns of the sums, which have a row for each node: the weight of the vectors on which it is 0, is 1, is 0 and
observable, is 1 and observable."""
GROUP_COUNT, GROUP_SQUARES, STEPS, VISITS = range(4)
"""Columns of one more row, for the whole run: the groups of vectors, and their sum of (errors)^2 / size, for the
coefficient's interval; the row operations of the backward pass; the members of cones traced but not kept."""

COUNT = np.dtype([("at_1", np.int32), ("observed", np.int32), ("observed_at_1", np.int32)])
"""On how many of a block's vectors a node is 1, is observable, and both."""

_SAFE_REMAINDER = 1 / 32


@lean
def add_counts(nodes: Records, counts: Records, size: int, weight: float, sums: Floats) -> None:
    """Add `size` vectors of one weight."""
    for index in range(len(nodes)):
        if nodes[index].measured:
            count = counts[index]
            sums[index, IS_0] += weight * (size - count.at_1)
            sums[index, IS_1] += weight * count.at_1
            sums[index, OBSERVED_AT_0] += weight * (count.observed - count.observed_at_1)
            sums[index, OBSERVED_AT_1] += weight * count.observed_at_1


@lean
def add_weights(
    nodes: Records, counts: Records, size: int, weight: float, sums: Floats, vectors: Vectors, rows: Words
) -> None:
    """Add `size` vectors that share `weight` as the tables say.

    For each node they fall into four cases, numbered value + 2 × observable. An empty case is not weighed. The
    case of the likeliest vector comes last and gets what the others leave, unless that is so little that
    subtracting would cost digits.
    """
    word, bit = divmod(vectors.likeliest, 64)
    for index, node in enumerate(nodes):
        if not node.measured:
            continue
        count = counts[index]
        mask_row = node.observability if count.observed else ZERO_ROW
        observed_at_0, observed_at_1 = count.observed - count.observed_at_1, np.int64(count.observed_at_1)
        sizes = (size - count.at_1 - observed_at_0, count.at_1 - observed_at_1, observed_at_0, observed_at_1)
        likeliest = _bit_of(rows, node.value, word, bit) + 2 * _bit_of(rows, 2 * mask_row, word, bit)
        remainder = 1.0
        for difference in range(3, -1, -1):
            case = likeliest ^ difference
            if not sizes[case]:
                continue
            value, observable = case & 1, case >> 1
            share = remainder
            if case != likeliest or remainder < _SAFE_REMAINDER:
                has_value = load_literal(rows, node.value ^ (1 - value))
                share = weigh(has_value & load_literal(rows, 2 * mask_row + 1 - observable), vectors.tables)
            remainder -= share
            sums[index, IS_0 + value] += weight * share
            sums[index, OBSERVED_AT_0 + value] += weight * share * observable


@lean
def _bit_of(rows: Words, literal: int, word: int, bit: int) -> int:
    return int(((np.int64(rows[literal >> 1, word]) >> bit) ^ literal) & 1)
