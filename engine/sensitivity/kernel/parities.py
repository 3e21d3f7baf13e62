"""Which nodes are the XOR of two others, however the netlist builds it: from four NANDs, say.

A flip passes an XOR whatever its other operand is. So a stem with a chain of them to an output is always
observed, and its cone need not be simulated. In adders and multipliers those are the longest cones.
"""

import numpy as np

from engine.arrays import Indices, Records
from engine.compiled import compiled, lean
from engine.logic.graph import BUFFER, LEAF, XOR

# Truth tables over a pair of nodes.
_FIRST, _SECOND, _TRUE = 0b1010, 0b1100, 0b1111
_XOR, _XNOR = 0b0110, 0b1001
_UNKNOWN = -1


@compiled
def find_parities(nodes: Records) -> None:
    """Fill in `first_term` and `second_term`."""
    # Each node as a function of an early pair of nodes that decides it: (first, second, truth table).
    functions = np.zeros((len(nodes), 3), np.int32)
    # Each node as a literal from before any buffers and inverters.
    originals = np.zeros(len(nodes), np.int32)
    for index, node in enumerate(nodes):
        left = originals[node.left >> 1] ^ (node.left & 1)
        right = originals[node.right >> 1] ^ (node.right & 1)
        originals[index] = left if node.kind == BUFFER else 2 * index
        if node.kind == BUFFER:
            node.first_term = node.left >> 1
        elif node.kind != LEAF:
            early, late = min(left, right), max(left, right)
            first, second = functions[late >> 1, 0], functions[late >> 1, 1]
            if first == second or _table(functions, early, first, second) == _UNKNOWN:
                first, second = early >> 1, late >> 1
            one, other = _table(functions, early, first, second), _table(functions, late, first, second)
            table = one ^ other if node.kind == XOR else one & other
            functions[index, 0], functions[index, 1], functions[index, 2] = first, second, table
            built_from_other_gates = second != late >> 1
            if built_from_other_gates and table in (_XOR, _XNOR):
                node.first_term, node.second_term = first, second
            elif node.kind == XOR:
                node.first_term, node.second_term = node.left >> 1, node.right >> 1


@lean
def _table(functions: Indices, literal: int, first: int, second: int) -> int:
    """A literal's truth table over two nodes, if it is known to depend on them alone."""
    index, inversion = literal >> 1, _TRUE * (literal & 1)
    if index in (first, second):
        return (_FIRST if index == first else _SECOND) ^ inversion
    if functions[index, 0] == first and functions[index, 1] == second:
        return int(functions[index, 2] ^ inversion)
    return _UNKNOWN
