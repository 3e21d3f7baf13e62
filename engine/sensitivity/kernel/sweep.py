"""One pass forward for the good values, and one backward for the observability masks."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Records, Words
from engine.compiled import lean
from engine.logic.graph import AND, XOR
from engine.logic.rows import GROUPS, count_by_group, store, sum_words, word_at
from engine.logic.rows.wide import broadcast, load, load_literal
from engine.logic.vectors import Vectors, fill_block
from engine.sensitivity.kernel.cones import Tracer, trace_cone
from engine.sensitivity.kernel.network import Network
from engine.sensitivity.kernel.nodes import ZERO_ROW
from engine.sensitivity.kernel.steps import run_steps, write_steps
from engine.sensitivity.kernel.tally import GROUP_COUNT, GROUP_SQUARES, STEPS, VISITS, add_counts, add_weights

CONE = np.dtype([("start", np.int32), ("stop", np.int32), ("limit", np.int32)])
"""Where a stem's code is kept, if it is. The record of node 0, never a stem, says where the code ends."""

_FIRST_LIMIT = 24
_LONG_CONE = 300
"""A fault that has come this far is seldom masked soon, so the limit then grows faster."""


class Memory(NamedTuple):
    """What one thread works in."""

    rows: Words
    counts: Records
    cones: Records
    """A `CONE` for each node."""
    code: Records
    tracer: Tracer
    spares: Indices
    errors: Floats
    """For each group of the block's vectors, the output errors so far, over the gates in the coefficient."""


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
    nodes, rows, mask_row = network.nodes, memory.rows, network.inputs + 1
    first, stop = span
    for block in range(blocks[0], blocks[1]):
        weight = 1.0
        if stop == len(nodes):
            weight = fill_block(vectors, block, rows)
            _forward(nodes, rows, mask_row, memory.counts)
        if observe:
            _backward(network, memory, span, sums[len(nodes)])
        size = sum_words(count_by_group(load(rows, mask_row)))
        counts = memory.counts[first:stop]
        if len(vectors.tables):
            add_weights(nodes[first:stop], counts, size, weight, sums[first:stop], vectors, rows)
        else:
            add_counts(nodes[first:stop], counts, size, weight, sums[first:stop])


@lean
def _forward(nodes: Records, rows: Words, mask_row: int, counts: Records) -> None:
    """Find each node's good value, and count it while it is in the registers."""
    mask = load(rows, mask_row)
    for index, node in enumerate(nodes):
        left = nodes[node.left >> 1].value ^ (node.left & 1)
        right = nodes[node.right >> 1].value ^ (node.right & 1)
        if node.kind == AND:
            value = load_literal(rows, left) & load_literal(rows, right)
            store(rows, node.value >> 1, value)
        elif node.kind == XOR:
            value = load_literal(rows, left ^ (right & 1)) ^ load(rows, right >> 1)
            store(rows, node.value >> 1, value)
        else:
            value = load_literal(rows, node.value if node.measured else ZERO_ROW)
        if node.measured:
            counts[index].at_1 = sum_words(count_by_group(value & mask))


@lean
def _backward(network: Network, memory: Memory, span: tuple[int, int], totals: Floats) -> None:
    """Find each node's observability mask from those after it, and count it while its row is at hand."""
    nodes, readers, mask_row = network.nodes, network.readers, network.inputs + 1
    rows, counts, cones, code = memory.rows, memory.counts, memory.cones, memory.code
    errors, steps = count_by_group(broadcast(0)), 0
    for index in range(span[1] - 1, span[0] - 1, -1):
        node, count = nodes[index], counts[index]
        if node.observability == ZERO_ROW:
            continue
        if node.fanout == 1 and nodes[readers[node.first_reader]].kind == AND:
            reader = nodes[readers[node.first_reader]]
            own, other = (
                (reader.left, reader.right) if reader.left >> 1 == index else (reader.right, reader.left)
            )
            observed = load_literal(rows, nodes[other >> 1].value ^ (other & 1)) & load(
                rows, reader.observability
            )
            store(rows, node.observability, observed)
            steps += 1
            by_group = count_by_group(observed)
            count.observed = sum_words(by_group)
            # An operand is 1 and observable exactly where its AND is.
            both = counts[readers[node.first_reader]].observed_at_1
            count.observed_at_1 = count.observed - both if own & 1 else both
        else:
            if node.fanout > 1:
                cone, taken = cones[index], -1
                if cone.stop:
                    taken = run_steps(code[cone.start : cone.stop], rows, mask_row, node.observability)
                steps += taken if taken >= 0 else _compile_cone(network, memory, index, totals)
            observed = load(rows, node.observability)
            by_group = count_by_group(observed)
            # Two counts share each word, a half each, so that one sum across the row serves both.
            both = sum_words(count_by_group(observed & load_literal(rows, node.value)) << 32 | by_group)
            count.observed, count.observed_at_1 = both & 0xFFFFFFFF, both >> 32
        errors += by_group * node.weight
    totals[STEPS] += steps
    sizes = count_by_group(load(rows, mask_row))
    starts_block, ends_block = span[1] == len(nodes), span[0] == 0
    for group in range(GROUPS):
        memory.errors[group] = word_at(errors, group) + (0 if starts_block else memory.errors[group])
        if ends_block and word_at(sizes, group):
            totals[GROUP_COUNT] += 1
            totals[GROUP_SQUARES] += memory.errors[group] ** 2 / word_at(sizes, group)


@lean
def _compile_cone(network: Network, memory: Memory, stem: int, totals: Floats) -> int:
    """Compile more and more of a stem's cone until its guards hold. Keep the code if there is room."""
    nodes, code, tracer = network.nodes, memory.code, memory.tracer
    cone, kept = memory.cones[stem], memory.cones[0]
    cone.limit = 2 * cone.limit if cone.stop else max(cone.limit, _FIRST_LIMIT)
    while True:
        members = tracer.members[: trace_cone(nodes, network.readers, stem, cone.limit, tracer)]
        stop = kept.stop + write_steps(nodes, members, network.rows, memory.spares, code[kept.stop :])
        taken = run_steps(code[kept.stop : stop], memory.rows, network.inputs + 1, nodes[stem].observability)
        if taken >= 0:
            break
        cone.limit *= 2 if cone.limit < _LONG_CONE else 4
        # A fault that has reached a later stem mostly goes about as far as that stem's own.
        for member in members:
            cone.limit = max(cone.limit, memory.cones[member.node].limit // 2)
    if stop + 2 * len(nodes) <= len(code):
        cone.start, cone.stop, kept.stop = kept.stop, stop, stop
    else:
        cone.stop = 0
        totals[VISITS] += len(members)
    return taken
