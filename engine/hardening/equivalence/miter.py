"""Two circuits in one graph, reduced to what has yet to be proved."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Self

import numpy as np

from engine.arrays import Integers, Records, Words
from engine.budget import Budget
from engine.circuit import Circuit, Cover, Gate, Op, Output
from engine.compiled import compiled, lean
from engine.logic.graph import AND, FALSE, LEAF, XOR, Graph, evaluate, output_literals, simulate
from engine.logic.rows import is_zero, store
from engine.logic.rows.narrow import VECTORS, WORDS, load_literal, new_rows
from engine.logic.splitmix import GAMMA
from engine.logic.vectors import all_words, random_words

_ONES = np.uint64(2**64 - 1)
_BIASES = [Fraction(1, 2)] * 5 + [Fraction(n, 32) for n in (1, 4, 8, 24, 28, 31)]
_LANE_BITS = VECTORS.bit_length() - 1
_NODE_SECONDS = 3e-9
_NODES_PER_CHUNK = 20_000_000


class DifferenceFound(Exception):  # noqa: N818
    """Ends the search. `ones` are the places, among the circuits' inputs, of those that are 1."""

    def __init__(self, ones: set[int]) -> None:
        super().__init__()
        self.ones = ones


class Miter:
    """The circuits are equivalent if no literal of `differences` can be 1.

    `places` tells which of their inputs each input of the graph is.
    """

    def __init__(self, graph: Graph, differences: Sequence[int], places: Sequence[int]) -> None:
        unproved = [literal for literal in dict.fromkeys(differences) if literal != FALSE]
        used = [node for node in graph.fan_in_cone(unproved) if node and graph.nodes[node][0] == LEAF]
        self.graph = Graph(len(used))
        self.differences = self.graph.copy(graph, unproved, dict(zip(used, self.graph.inputs, strict=True)))
        self.places = [places[node - 1] for node in used]
        self._nodes = self.graph.records()
        self._differences = np.array(self.differences, np.int64)
        self._first = len(used) + 1

    @classmethod
    def of(cls, first: Circuit, second: Circuit) -> Self:
        """For circuits with paired ports. Whatever they build alike is merged at once."""
        graph = Graph(len(first.inputs))
        ours, theirs = (output_literals(side, graph.nets(side, graph.inputs)) for side in (first, second))
        differences = [graph.node(XOR, *pair) for pair in zip(ours, theirs, strict=True)]
        return cls(graph, differences, range(len(first.inputs)))

    def found(self, bits: Sequence[int]) -> DifferenceFound:
        """The difference at these values of the graph's inputs."""
        return DifferenceFound({place for place, bit in zip(self.places, bits, strict=True) if bit})

    def signatures(self, seed: int) -> tuple[Words, Words]:
        """A hash of each node's values on random vectors, and its value when all inputs are 0.

        Nodes that are equal or opposite have the same hash.
        """
        hashes, at_zero = np.zeros((2, len(self._nodes)), np.uint64)
        _simulate_word(self._nodes, self._first, at_zero)
        rows = new_rows(len(self._nodes))
        for block, bias in enumerate(_BIASES):
            rows[1 : self._first] = random_words([bias] * len(self.places), WORDS, seed=seed + block)
            if _search_blocks(self._nodes, self._first, self._differences, rows, self._first, 0, 1):
                self._check(rows)
            for column in rows.T:
                _mix(hashes, column ^ at_zero)
        return hashes, at_zero

    def refine(self, hashes: Words, at_zero: Words, inputs: Words) -> None:
        """Add 64 more vectors to the hashes."""
        values = np.zeros(len(self._nodes), np.uint64)
        values[1 : self._first] = inputs
        _simulate_word(self._nodes, self._first, values)
        self._check(values[:, None])
        _mix(hashes, values ^ at_zero)

    def enumeration_seconds(self) -> float:
        """About what `enumerate` takes."""
        return _NODE_SECONDS * len(self._nodes) * 2.0 ** min(max(len(self.places) - _LANE_BITS, 0), 900)

    def enumerate(self, budget: Budget) -> bool:
        """Try every input vector. False if time ran out."""
        rows, inner = new_rows(len(self._nodes)), min(len(self.places), _LANE_BITS)
        rows[1 : inner + 1] = all_words(_LANE_BITS)[:inner]
        blocks, chunk = 1 << len(self.places) - inner, max(_NODES_PER_CHUNK // len(self._nodes), 1)
        for start in range(0, blocks, chunk):
            budget.report(start / blocks, "Trying every input vector")
            if start and budget.expired():
                return False
            stop = min(start + chunk, blocks)
            if _search_blocks(self._nodes, self._first, self._differences, rows, inner + 1, start, stop):
                self._check(rows)
        return True

    def as_circuit(self) -> Circuit:
        """A circuit with an output for each difference."""
        gates = []
        for number, (kind, left, right) in enumerate(self.graph.nodes[self._first :]):
            cover = Cover(("10"[left & 1] + "10"[right & 1],)) if kind == AND else None
            fanin = ((left >> 1) + 1, (right >> 1) + 1)
            gates.append(Gate(f"g{number}", Op.COVER if cover else Op.XOR, fanin, cover))
        outputs = (Output(f"d{each}", (each >> 1) + 1, bool(each & 1)) for each in self.differences)
        return Circuit(tuple(f"x{place}" for place in self.places), tuple(gates), tuple(outputs))

    def _check(self, rows: Words) -> None:
        signs = (self._differences & 1).astype(np.uint64) * _ONES
        differing = np.bitwise_or.reduce(rows[self._differences >> 1] ^ signs[:, None])
        for word in np.flatnonzero(differing):
            lane = int(differing[word]).bit_length() - 1
            raise self.found((rows[1 : self._first, word] >> lane & 1).tolist())


def _mix(hashes: Words, values: Words) -> None:
    hashes ^= values
    hashes *= GAMMA
    hashes ^= hashes >> 32


@compiled
def _simulate_word(nodes: Records, first: int, values: Words) -> None:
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
    counted: int,
    start: int,
    stop: int,
) -> bool:
    """Simulate until a difference shows. Inputs from `counted` on spell the block's number."""
    for block in range(start, stop):
        for node in range(counted, first):
            store(rows, node, load_literal(rows, block >> (node - counted) & 1))
        simulate(nodes, first, len(nodes), rows)
        for literal in differences:
            if not is_zero(load_literal(rows, literal)):
                return True
    return False
