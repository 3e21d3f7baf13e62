"""Adding a block to the sums: by its counts where the vectors weigh the same, and else by their weights."""

import numpy as np

from engine.arrays import Floats, Records, Words
from engine.compiled import lean
from engine.logic.rows.wide import load_literal
from engine.logic.vectors import Vectors
from engine.sensitivity.kernel.nodes import ZERO_ROW
from engine.sensitivity.kernel.weighing import weigh

# Columns of the sums, a row for each node: the weight of the vectors on which it is 0, is 1, is 0 and seen,
# is 1 and seen. One more row follows, with totals for the whole run.
IS_0, IS_1, SEEN_AT_0, SEEN_AT_1 = range(4)
GROUP_COUNT, GROUP_SQUARES, STEPS, VISITS = range(4)

COUNT = np.dtype([("ones", np.int32), ("seen", np.int32), ("seen_ones", np.int32)])
"""On how many of a block's vectors a node is 1, is seen, and both."""

_SAFE_REMAINDER = 1 / 32


@lean
def add_counts(nodes: Records, counts: Records, size: int, weight: float, sums: Floats) -> None:
    """Add `size` vectors of one weight."""
    for index in range(len(nodes)):
        if nodes[index].measured:
            count = counts[index]
            sums[index, IS_0] += weight * (size - count.ones)
            sums[index, IS_1] += weight * count.ones
            sums[index, SEEN_AT_0] += weight * (count.seen - count.seen_ones)
            sums[index, SEEN_AT_1] += weight * count.seen_ones


@lean
def add_weights(
    nodes: Records, counts: Records, size: int, weight: float, sums: Floats, vectors: Vectors, rows: Words
) -> None:
    """Add `size` vectors that share `weight` as the tables say.

    For each node they fall into four cases, by its value and by whether it is seen. An empty case is not
    weighed. The case of the likeliest vector gets what the others leave, unless that is so little that
    subtracting would cost digits.
    """
    word, bit = divmod(vectors.likeliest, 64)
    for index, node in enumerate(nodes):
        if not node.measured:
            continue
        count = counts[index]
        seen_row = node.observability if count.seen else ZERO_ROW
        seen_zeros, seen_ones = count.seen - count.seen_ones, np.int64(count.seen_ones)
        sizes = (size - count.ones - seen_zeros, count.ones - seen_ones, seen_zeros, seen_ones)
        value = (np.int64(rows[node.value >> 1, word]) >> bit ^ node.value) & 1
        likeliest = value + 2 * (np.int64(rows[seen_row, word]) >> bit & 1)
        remainder = 1.0
        for turn in range(3, -1, -1):
            case = likeliest ^ turn
            if not sizes[case]:
                continue
            share = remainder
            if turn or remainder < _SAFE_REMAINDER:
                values = load_literal(rows, node.value ^ (~case & 1))
                share = weigh(values & load_literal(rows, 2 * seen_row + (case < 2)), vectors.tables)
            remainder -= share
            sums[index, IS_0 + (case & 1)] += weight * share
            sums[index, SEEN_AT_0 + (case & 1)] += weight * share * (case >> 1)
