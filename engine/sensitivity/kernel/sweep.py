"""One pass forward for the good values, one backward for the observabilities, and the counting."""

from typing import NamedTuple

import numpy as np

from engine.compiled import lean
from engine.sensitivity.kernel.cones import Tracer, trace_cone
from engine.sensitivity.kernel.lanes import (
    GROUPS,
    WORDS,
    Records,
    Words,
    count_bits,
    load,
    load_literal,
    repeat,
    store,
    total,
    word_at,
)
from engine.sensitivity.kernel.network import AND, XOR, ZERO_ROW, Indices, Network
from engine.sensitivity.kernel.steps import run_steps, write_steps
from engine.sensitivity.kernel.vectors import Floats, Vectors, fill_block

# Columns of the sums, a row for each node: the weight of the vectors on which it is 0, is 1, is 0 and seen,
# is 1 and seen. One more row follows, with totals for the whole run.
IS_0, IS_1, SEEN_AT_0, SEEN_AT_1 = range(4)
GROUP_COUNT, GROUP_SQUARES, STEPS, VISITS = range(4)

CONE = np.dtype([("start", np.int32), ("stop", np.int32), ("limit", np.int32)])
"""Where a stem's code is kept, if it is. The record of node 0, never a stem, says where the code ends."""

_FIRST_LIMIT = 24
_LONG_CONE = 300
"""A fault that has come this far seldom dies soon, so tracing takes longer strides."""
_FIELD = 20
_FIELD_MASK = (1 << _FIELD) - 1


class Memory(NamedTuple):
    """What one thread works in."""

    rows: Words
    cones: Records
    code: Records
    tracer: Tracer
    spares: Indices
    errors: Floats
    """For each group of the block's vectors, the faults of counted gates seen so far."""


@lean
def sweep(
    network: Network,
    vectors: Vectors,
    memory: Memory,
    blocks: tuple[int, int],
    span: tuple[int, int],
    observe: bool,
    sums: Floats,
) -> None:
    """Add a range of blocks to `sums`, for a range of nodes. Without `observe`, only values are counted.

    A single block of a sample may be done in several spans, from the last node down.
    """
    nodes, rows = network.nodes, memory.rows
    for block in range(blocks[0], blocks[1]):
        weight = 1.0
        if span[1] == len(nodes):
            weight = fill_block(vectors, block, rows)
            _forward(nodes, rows)
        if len(vectors.tables):
            _backward(network, memory, span, observe, 0.0, sums)
            _weigh(nodes[span[0] : span[1]], rows, observe, vectors.tables, weight, sums[span[0] :])
        else:
            _backward(network, memory, span, observe, weight, sums)


@lean
def _forward(nodes: Records, rows: Words) -> None:
    for node in nodes:
        left = nodes[node.left >> 1].value ^ (node.left & 1)
        right = nodes[node.right >> 1].value ^ (node.right & 1)
        if node.kind == AND:
            store(rows, node.value >> 1, load_literal(rows, left) & load_literal(rows, right))
        elif node.kind == XOR:
            store(rows, node.value >> 1, load_literal(rows, left ^ (right & 1)) ^ load(rows, right >> 1))


@lean
def _backward(
    network: Network, memory: Memory, span: tuple[int, int], observe: bool, weight: float, sums: Floats
) -> None:
    """Find each node's observability from those after it, and count it while its row is at hand."""
    nodes, readers, rows, cones, code = network.nodes, network.readers, memory.rows, memory.cones, memory.code
    mask_row, totals = network.inputs + 1, sums[len(nodes)]
    sizes = count_bits(load(rows, mask_row))
    size, errors, steps = total(sizes), count_bits(repeat(0)), 0
    for index in range(span[1] - 1, span[0] - 1, -1):
        node = nodes[index]
        seen_row = node.seen if observe else ZERO_ROW
        if seen_row != ZERO_ROW and node.fanout > 1:
            cone, taken = cones[index], -1
            if cone.stop:
                taken = run_steps(code[cone.start : cone.stop], rows, mask_row, seen_row)
            steps += taken if taken >= 0 else _learn_cone(network, memory, index, totals)
        elif seen_row != ZERO_ROW and node.fanout and nodes[readers[node.first_reader]].kind == AND:
            reader = nodes[readers[node.first_reader]]
            other = reader.right if reader.left >> 1 == index else reader.left
            passes = load_literal(rows, nodes[other >> 1].value ^ (other & 1))
            store(rows, seen_row, passes & load(rows, reader.seen))
            steps += 1
        if node.measured and weight:
            value, seen = load_literal(rows, node.value), load(rows, seen_row)
            seen_counts = count_bits(seen)
            errors += seen_counts * node.weight
            # Three counts share a word, to be summed across the row at once.
            packed = count_bits(value & load(rows, mask_row)) << _FIELD | count_bits(value & seen)
            counts = total(packed << _FIELD | seen_counts)
            ones, seen_ones = counts >> 2 * _FIELD, counts >> _FIELD & _FIELD_MASK
            sums[index, IS_0] += weight * (size - ones)
            sums[index, IS_1] += weight * ones
            sums[index, SEEN_AT_0] += weight * ((counts & _FIELD_MASK) - seen_ones)
            sums[index, SEEN_AT_1] += weight * seen_ones
    totals[STEPS] += steps
    for group in range(GROUPS):
        memory.errors[group] = word_at(errors, group) + (memory.errors[group] if span[1] < len(nodes) else 0)
        if span[0] == 0 and word_at(sizes, group):
            totals[GROUP_COUNT] += 1
            totals[GROUP_SQUARES] += memory.errors[group] ** 2 / word_at(sizes, group)


@lean
def _learn_cone(network: Network, memory: Memory, stem: int, totals: Floats) -> int:
    """Compile more and more of a stem's cone until its guards hold. Keep the code if there is room."""
    nodes, code, tracer = network.nodes, memory.code, memory.tracer
    cone, kept = memory.cones[stem], memory.cones[0]
    cone.limit = 2 * cone.limit if cone.stop else max(cone.limit, _FIRST_LIMIT)
    while True:
        members = tracer.members[: trace_cone(nodes, network.readers, stem, cone.limit, tracer)]
        stop = kept.stop + write_steps(nodes, members, network.rows, memory.spares, code[kept.stop :])
        taken = run_steps(code[kept.stop : stop], memory.rows, network.inputs + 1, nodes[stem].seen)
        if taken >= 0:
            break
        cone.limit *= 2 if cone.limit < _LONG_CONE else 4
    if stop + 2 * len(nodes) <= len(code):
        cone.start, cone.stop, kept.stop = kept.stop, stop, stop
    else:
        cone.stop = 0
        totals[VISITS] += len(members)
    return taken


@lean
def _weigh(nodes: Records, rows: Words, observe: bool, tables: Floats, weight: float, sums: Floats) -> None:
    """Sum vectors of unequal weights. Nothing is subtracted, so tiny probabilities keep all their digits."""
    for index, node in enumerate(nodes):
        if not node.measured:
            continue
        values, seen = rows[node.value >> 1], rows[node.seen if observe else ZERO_ROW]
        for word in range(WORDS):
            share = weight * tables[8 * 256 + word]
            if share:
                value = np.int64(values[word]) ^ -(node.value & 1)
                for bit, lanes in enumerate((~value, value)):
                    sums[index, IS_0 + bit] += share * _word_weight(lanes, tables)
                    sums[index, SEEN_AT_0 + bit] += share * _word_weight(lanes & np.int64(seen[word]), tables)


@lean
def _word_weight(word: np.int64, tables: Floats) -> float:
    result = 0.0
    if word:
        for byte in range(8):
            result += tables[np.uint64(256 * byte + (word >> 8 * byte & 255))]
    return result
