"""Static variable orders, from a graph's structure. None suits every graph, so they are tried in iteration.

Each function takes the nodes of interest, the most important first, and lists the sources behind them from
the top of the diagram down.
"""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats, Indices
from engine.compiled import compiled
from engine.logic.bdd.graph import AnnotatedGraph

OrderHeuristic = Callable[[AnnotatedGraph, Sequence[int]], list[int]]

_MAX_WEIGHT_STEPS = 100_000_000
_STEPS_PER_CALL = 1000
_MAX_ITERATIONS = 1000
_MAX_PIN_ITERATIONS = 30_000_000
_ITERATIONS_PER_SPREAD = 50


def interleaved(graph: AnnotatedGraph, roots: Sequence[int]) -> list[int]:
    """Variable interleaving (Fujii, Ootomo and Hori, ICCAD 1993).

    Search depth first, and put each new source right after the one met last, even if an earlier root placed that.
    This brings together the like bits of words that different outputs read.
    """
    head = -1
    following: dict[int, int | None] = {head: None}  # the order, as a linked list
    # For each finished node: the root that last met it, and the last source in its fan-in cone.
    finished: dict[int, tuple[int, int]] = {}
    for root in roots:
        last, waiting = head, [(root, False)]
        while waiting:
            node, operands_done = waiting.pop()
            if operands_done:
                finished[node] = (root, last)
                graph.monitor.tick()
            elif node in finished:
                met_by, last_source = finished[node]
                if met_by != root:
                    last = last_source
                    finished[node] = (root, last)
            else:
                if node in graph.sources:
                    following[node], following[last] = following[last], node
                    last = node
                waiting.append((node, True))
                waiting += [(operand, False) for operand in reversed(graph.operands[node])]
    order: list[int] = []
    while (after := following[order[-1] if order else head]) is not None:
        order.append(after)
    return order


def by_weight(graph: AnnotatedGraph, roots: Sequence[int]) -> list[int]:
    """Dynamic weight assignment (Minato, Ishiura and Yajima, DAC 1990).

    A root has weight 1, and each node divides its weight among its operands. The source that gets most comes next
    and is removed, and so on. Control inputs rise to the top.
    """
    operands = np.zeros((len(graph.nodes), 2), np.int32)
    for node, read in enumerate(graph.operands):
        graph.monitor.tick()
        operands[node, : len(read)] = read
    weights = np.zeros(len(graph.nodes))
    unplaced = np.zeros(len(graph.nodes), np.int32)
    unplaced[list(graph.sources)[1:]] = 1
    order: list[int] = []
    steps = 0
    for root in roots:
        while steps < _MAX_WEIGHT_STEPS:
            steps += root + _STEPS_PER_CALL
            graph.monitor.check()
            if not (source := _heaviest(operands, unplaced, weights, root)):
                break
            order.append(source)
            unplaced[source] = 0
    return list(dict.fromkeys(order + interleaved(graph, roots)))


@compiled
def _heaviest(operands: Indices, unplaced: Indices, weights: Floats, root: int) -> int:
    """The unplaced source that gets most of the root's weight, or 0. Other nodes are unplaced if an operand is."""
    for node in range(root + 1):
        weights[node] = 0
        if operands[node, 0]:
            unplaced[node] = unplaced[operands[node, 0]] | unplaced[operands[node, 1]]
    weights[root], best = unplaced[root], 0
    for node in range(root, 0, -1):
        a, b = operands[node, 0], operands[node, 1]
        if not a:
            if weights[node] > 0 and weights[node] >= weights[best]:
                best = node
        elif weights[node]:
            share = weights[node] / (unplaced[a] + unplaced[b])
            weights[a] += share * unplaced[a]
            weights[b] += share * unplaced[b]
    return best


def by_force(graph: AnnotatedGraph, roots: Sequence[int]) -> list[int]:
    """A weighted form of FORCE (Aloul, Markov and Sakallah, GLSVLSI 2003).

    It lays the nodes on a line with short wires, so that few signals cross any cut. Starting from the interleaved
    order, every node moves again and again to the mean of its wires' centres of gravity.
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
    weights = 1 / np.maximum(sizes - 1, 1)[wires]
    totals = np.bincount(ends, weights)
    for iteration in range(1, min(_MAX_ITERATIONS, len(ends), _MAX_PIN_ITERATIONS // len(ends)) + 1):
        graph.monitor.check()
        centres = np.bincount(wires, places[ends]) / sizes
        places = np.bincount(ends, weights * centres[wires]) / totals
        if iteration % _ITERATIONS_PER_SPREAD == 0:  # Without this, the places would converge to one point.
            places[np.argsort(places, kind="stable")] = np.arange(len(places))
    return sorted(start, key=lambda source: places[rows[source]])


ORDERS: tuple[OrderHeuristic, ...] = (by_force, by_weight, interleaved)
