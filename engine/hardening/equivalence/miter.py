"""Two circuits in one graph, reduced to what has yet to be proved."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Self

import numpy as np

from engine.arrays import Integers, Records, Words
from engine.budget import Budget
from engine.circuit import Circuit, Cover, Gate, Op, Output
from engine.compiled import compiled, lean
from engine.logic.graph import AND, FALSE, TRUE, XOR, Graph, evaluate, output_literals, simulate
from engine.logic.rows import is_zero, store
from engine.logic.rows.narrow import VECTORS, WORDS, load_literal, new_rows
from engine.logic.splitmix import GAMMA
from engine.logic.vectors import ALL_ONES, all_words, random_words

_BIASES = [Fraction(1, 2)] * 5 + [Fraction(n, 32) for n in (1, 4, 8, 24, 28, 31)]
_INNER_INPUTS = VECTORS.bit_length() - 1
"""So many inputs take all their combinations within one row."""
_MAX_MODELLED_INPUTS = 900
"""Keeps the estimated time within the range of a float."""
_NODE_SECONDS = 3e-9
_NODES_PER_CHUNK = 20_000_000


class DifferenceFound(Exception):  # noqa: N818
    """Ends the search. `true_inputs` are the indices, among the circuits' inputs, of those that are 1."""

    def __init__(self, true_inputs: set[int]) -> None:
        super().__init__()
        self.true_inputs = true_inputs


class Miter:
    """The circuits are equivalent if no literal of `differences` can be 1.

    `input_indices` tells which of their inputs each input of the graph is.
    """

    def __init__(self, graph: Graph, differences: Sequence[int], input_indices: Sequence[int]) -> None:
        unproved = [literal for literal in dict.fromkeys(differences) if literal != FALSE]
        used = [node for node in graph.fan_in_cone(unproved) if 2 * node in graph.inputs]
        self.graph = Graph(len(used))
        self.differences = self.graph.copy(graph, unproved, dict(zip(used, self.graph.inputs, strict=True)))
        self.input_indices = [input_indices[node - 1] for node in used]
        self._nodes = self.graph.records()
        self._differences = np.array(self.differences, np.int64)
        self._leaves = len(used) + 1

    @classmethod
    def of(cls, first: Circuit, second: Circuit) -> Self:
        """For circuits with paired ports. Whatever they build alike is merged at once."""
        graph = Graph(len(first.inputs))
        ours, theirs = (output_literals(side, graph.nets(side, graph.inputs)) for side in (first, second))
        differences = [graph.node(XOR, *pair) for pair in zip(ours, theirs, strict=True)]
        return cls(graph, differences, range(len(first.inputs)))

    def difference_at(self, bits: Sequence[int]) -> DifferenceFound:
        """The difference at these values of the graph's inputs."""
        return DifferenceFound({place for place, bit in zip(self.input_indices, bits, strict=True) if bit})

    def signatures(self, seed: int) -> tuple[Words, Words]:
        """A hash of each node's values on random vectors, and its value when all inputs are 0.

        Nodes that are equal or opposite have the same hash.
        """
        hashes, at_zero = np.zeros((2, len(self._nodes)), np.uint64)
        _simulate_word(self._nodes, self._leaves, at_zero)
        rows = new_rows(len(self._nodes))
        for block, bias in enumerate(_BIASES):
            rows[1 : self._leaves] = random_words([bias] * len(self.input_indices), WORDS, seed=seed + block)
            if _search_blocks(self._nodes, self._leaves, self._differences, rows, self._leaves, 0, 1):
                self._raise_if_different(rows)
            for column in rows.T:
                _add_to_hashes(hashes, column ^ at_zero)
        return hashes, at_zero

    def refine(self, hashes: Words, at_zero: Words, inputs: Words) -> None:
        """Add 64 more vectors to the hashes."""
        values = np.zeros(len(self._nodes), np.uint64)
        values[1 : self._leaves] = inputs
        _simulate_word(self._nodes, self._leaves, values)
        self._raise_if_different(values[:, None])
        _add_to_hashes(hashes, values ^ at_zero)

    def enumeration_seconds(self) -> float:
        """About what `enumerate` takes."""
        outer = max(len(self.input_indices) - _INNER_INPUTS, 0)
        return _NODE_SECONDS * len(self._nodes) * 2.0 ** min(outer, _MAX_MODELLED_INPUTS)

    def enumerate(self, budget: Budget) -> bool:
        """Try every input vector. False if time ran out."""
        rows, inner = new_rows(len(self._nodes)), min(len(self.input_indices), _INNER_INPUTS)
        rows[1 : inner + 1] = all_words(_INNER_INPUTS)[:inner]
        blocks, chunk = 2 ** (len(self.input_indices) - inner), max(_NODES_PER_CHUNK // len(self._nodes), 1)
        for start in range(0, blocks, chunk):
            budget.report(start / blocks, "Trying every input vector")
            if start and budget.expired():
                return False
            stop = min(start + chunk, blocks)
            if _search_blocks(self._nodes, self._leaves, self._differences, rows, inner + 1, start, stop):
                self._raise_if_different(rows)
        return True

    def as_circuit(self) -> Circuit:
        """A circuit with an output for each difference."""
        gates = []
        for number, (kind, left, right) in enumerate(self.graph.nodes[self._leaves :]):
            cube = "".join("0" if literal & 1 else "1" for literal in (left, right))
            # Hashing leaves no inversion on the operands of an XOR.
            op, cover = (Op.COVER, Cover((cube,))) if kind == AND else (Op.XOR, None)
            gates.append(Gate(f"g{number}", op, (_net(left), _net(right)), cover))
        outputs = (Output(f"d{each}", _net(each), bool(each & 1)) for each in self.differences)
        return Circuit(tuple(f"x{place}" for place in self.input_indices), tuple(gates), tuple(outputs))

    def _raise_if_different(self, rows: Words) -> None:
        signs = (self._differences & 1).astype(np.uint64) * np.uint64(ALL_ONES)
        differing = np.bitwise_or.reduce(rows[self._differences >> 1] ^ signs[:, None])
        for word in np.flatnonzero(differing):
            lane = int(differing[word]).bit_length() - 1
            raise self.difference_at(((rows[1 : self._leaves, word] >> lane) & 1).tolist())


def _net(literal: int) -> int:
    """The net of a literal's node in `as_circuit`. A circuit has two constants where a graph has one."""
    return (literal >> 1) + 1 if literal > TRUE else FALSE


def _add_to_hashes(hashes: Words, values: Words) -> None:
    """A step of multiplicative (Fibonacci) hashing."""
    hashes ^= values
    hashes *= GAMMA
    hashes ^= hashes >> 32


@compiled
def _simulate_word(nodes: Records, first: int, values: Words) -> None:
    """`simulate`, with one word for each node. An inverted edge is an XOR with -1, a word of ones."""
    for number in range(first, len(nodes)):
        node = nodes[number]
        left = values[node.left >> 1] ^ np.uint64(-(node.left & 1))
        values[number] = evaluate(node.kind, left, values[node.right >> 1] ^ np.uint64(-(node.right & 1)))


@lean
def _search_blocks(
    nodes: Records,
    first: int,
    differences: Integers,
    rows: Words,
    first_outer: int,
    start: int,
    stop: int,
) -> bool:
    """Simulate until a difference shows. The inputs from node `first_outer` on are the bits of the block's number."""
    for block in range(start, stop):
        for node in range(first_outer, first):
            bit = (block >> (node - first_outer)) & 1
            store(rows, node, load_literal(rows, TRUE if bit else FALSE))
        simulate(nodes, first, len(nodes), rows)
        for literal in differences:
            if not is_zero(load_literal(rows, literal)):
                return True
    return False
