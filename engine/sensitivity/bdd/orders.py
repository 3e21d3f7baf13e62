"""Variable orders read off the circuit's shape. None suits every circuit, so they are tried in turn.

Each function takes the nodes of interest, the most important first, and lists the sources behind them from
the top of the diagram down.
"""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats, Indices
from engine.compiled import compiled
from engine.sensitivity.bdd.graph import AnnotatedGraph

Order = Callable[[AnnotatedGraph, Sequence[int]], list[int]]

_MAX_WEIGHING_STEPS = 100_000_000
_STEPS_PER_CALL = 1000
_MAX_MOVES = 1000
_MAX_PIN_MOVES = 30_000_000
_MOVES_PER_SPREAD = 50


def interleaved(graph: AnnotatedGraph, roots: Sequence[int]) -> list[int]:
    """Walk depth first, and put each new source right after the one met last, even if an earlier root placed it.

    This brings together the like bits of words that different outputs read.
    """
    head = -1
    following: dict[int, int | None] = {head: None}
    last_behind: dict[int, tuple[int, int]] = {}
    for root in roots:
        last, waiting = head, [root]
        while waiting:
            node = waiting.pop()
            if node < 0:
                last_behind[~node] = (root, last)
                graph.monitor.tick()
            elif node in last_behind:
                if last_behind[node][0] != root:
                    last = last_behind[node][1]
                    last_behind[node] = (root, last)
            else:
                if node in graph.sources:
                    following[node], following[last], last = following[last], node, node
                waiting.append(~node)
                waiting.extend(reversed(graph.operands[node]))
    order: list[int] = []
    while (after := following[order[-1] if order else head]) is not None:
        order.append(after)
    return order


def by_influence(graph: AnnotatedGraph, roots: Sequence[int]) -> list[int]:
    """Let a unit of weight flow back from a root, halving at each operation. The source that gets most comes
    next and is cut off, and so on. Control inputs rise to the top."""
    operands = np.zeros((len(graph.nodes), 2), np.int32)
    for node, read in enumerate(graph.operands):
        graph.monitor.tick()
        operands[node, : len(read)] = read
    weights = np.zeros(len(graph.nodes))
    is_open = np.zeros(len(graph.nodes), np.int32)
    is_open[list(graph.sources)[1:]] = 1
    order: list[int] = []
    steps = 0
    for root in roots:
        while steps < _MAX_WEIGHING_STEPS:
            steps += root + _STEPS_PER_CALL
            graph.monitor.check()
            if not (source := _heaviest(operands, is_open, weights, root)):
                break
            order.append(source)
            is_open[source] = 0
    return list(dict.fromkeys(order + interleaved(graph, roots)))


@compiled
def _heaviest(operands: Indices, is_open: Indices, weights: Floats, root: int) -> int:
    """The open source that gets most of the root's weight, or 0. A node is open if an operand is."""
    for node in range(root + 1):
        weights[node] = 0
        if operands[node, 0]:
            is_open[node] = is_open[operands[node, 0]] | is_open[operands[node, 1]]
    weights[root], best = is_open[root], 0
    for node in range(root, 0, -1):
        a, b = operands[node, 0], operands[node, 1]
        if not a:
            best = node if weights[node] > 0 and weights[node] >= weights[best] else best
        elif weights[node]:
            share = weights[node] / (is_open[a] + is_open[b])
            weights[a] += share * is_open[a]
            weights[b] += share * is_open[b]
    return best


def by_closeness(graph: AnnotatedGraph, roots: Sequence[int]) -> list[int]:
    """Lay the nodes on a line with short wires, so that few signals cross any cut.

    Starting from the interleaved order, every node moves again and again to the centre of its wires.
    """
    start = {source: place for place, source in enumerate(interleaved(graph, roots))}
    nodes = graph.postorder(roots)
    rows = {node: row for row, node in enumerate(nodes)}
    places = np.zeros(len(nodes))
    pins: list[int] = []
    for row, node in enumerate(nodes):
        graph.monitor.tick()
        read = [rows[operand] for operand in graph.operands[node]]
        places[row] = (places[read[0]] + places[read[-1]]) / 2 if read else start[node]
        for wire in (row, *read):
            pins += wire, row
    wires, ends = np.array(pins).reshape(-1, 2).T
    sizes = np.bincount(wires)
    # A wire that goes everywhere, such as a select line, says little about where its readers belong.
    pulls = 1 / np.maximum(sizes - 1, 1)[wires]
    totals = np.bincount(ends, pulls)
    for turn in range(1, min(_MAX_MOVES, len(ends), _MAX_PIN_MOVES // len(ends)) + 1):
        graph.monitor.check()
        centres = np.bincount(wires, places[ends]) / sizes
        places = np.bincount(ends, pulls * centres[wires]) / totals
        if turn % _MOVES_PER_SPREAD == 0:  # Left alone, everything would shrink to a point.
            places[np.argsort(places, kind="stable")] = np.arange(len(places))
    return sorted(start, key=lambda source: places[rows[source]])


ORDERS: tuple[Order, ...] = (by_closeness, by_influence, interleaved)
