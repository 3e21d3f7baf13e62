"""Signal probabilities and observabilities from decision diagrams."""

import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.circuit import Circuit, Gate, Op, Output
from engine.logic.bdd import BddLimitError, Builder, Manager, Monitor, Probabilities
from engine.logic.bdd.graph import AnnotatedGraph
from engine.logic.bdd.orders import by_weight
from engine.logic.bdd.probabilities import of_literal
from engine.results import Summarised
from engine.sensitivity.bdd.observability import UNOBSERVABLE, BackwardPass

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class ExactMeasures(Summarised):
    """P(1) and P(0) of every net, and P(output error) with each gate stuck at 0 and at 1."""

    p_one: Floats
    p_zero: Floats
    stuck_at_0: Floats
    stuck_at_1: Floats


def exact_measures(circuit: Circuit, ones: Sequence[Fraction], budget: Budget) -> ExactMeasures:
    """The exact signal probability of every net, and the effect of each stuck-at fault of every gate.

    Tiny probabilities are right in relative terms, and only an impossible event has probability zero.

    Args:
        circuit: the circuit to measure.
        ones: the input probabilities: P(1) of each input, in the circuit's order.
        budget: the time and memory allowed.

    Raises:
        BddLimitError: if time or memory runs out.

    >>> found = exact_measures(_MUX, [Fraction(1, 2)] * 3, Budget())
    >>> found.stuck_at_0.tolist()
    [0.25, 0.25, 0.25, 0.5]
    """

    def measure(graph: AnnotatedGraph, builder: Builder) -> ExactMeasures:
        backward = BackwardPass(graph, builder)
        backward.run()
        p_zero, p_one = _columns(graph, graph.literals, backward.probabilities.__getitem__)
        gates = graph.literals[circuit.first_gate :]
        # Stuck-at-1 shows where the gate is 0 and observable.
        observed = backward.observabilities
        stuck_at_1, stuck_at_0 = _columns(graph, gates, lambda node: observed.get(node, UNOBSERVABLE))
        return ExactMeasures(p_one, p_zero, stuck_at_0, stuck_at_1)

    return _solve(measure, circuit, ones, budget)


def exact_signal_probabilities(
    circuit: Circuit, ones: Sequence[Fraction], budget: Budget
) -> tuple[Floats, Floats]:
    """The exact P(1) and P(0) of every output, as two arrays.

    Args:
        circuit: the circuit to measure.
        ones: the input probabilities: P(1) of each input, in the circuit's order.
        budget: the time and memory allowed.

    Raises:
        BddLimitError: if time or memory runs out.

    >>> exact_signal_probabilities(_MUX, [Fraction(1, 2), Fraction(1), Fraction(1, 2)], Budget())
    (array([0.75]), array([0.25]))
    """

    def measure(graph: AnnotatedGraph, builder: Builder) -> tuple[Floats, Floats]:
        found: dict[int, Probabilities] = {}
        for node in sorted(graph.outputs):
            graph.monitor.tick()
            graph.monitor.progress = len(found) / len(graph.outputs)
            found[node] = builder.probabilities(node)
        literals = (graph.literals[output.net] ^ output.inverted for output in circuit.outputs)
        p_zero, p_one = _columns(graph, literals, found.__getitem__)
        return p_one, p_zero

    return _solve(measure, circuit, ones, budget)


def warm_up() -> None:
    """Compile every loop, or load it from the cache, so that no deadline has to pay for it."""
    p_ones, monitor = [Fraction(1, 2)] * 3, Monitor(Budget())
    exact_measures(_MUX, p_ones, Budget())
    graph = AnnotatedGraph(_MUX, p_ones, monitor)
    by_weight(graph, list(graph.outputs))
    manager = Manager([(0.5, 0.5)] * 2, monitor)
    both = manager.and_(manager.variable(0), manager.variable(1))
    manager.reorder()
    manager.probabilities(both)


def _solve(
    measure: Callable[[AnnotatedGraph, Builder], _Result],
    circuit: Circuit,
    p_ones: Sequence[Fraction],
    budget: Budget,
) -> _Result:
    try:
        return _run(measure, AnnotatedGraph(circuit, p_ones, Monitor(budget)))
    except BaseException as error:
        # The traceback would keep the tables alive for as long as the caller keeps the error.
        traceback.clear_frames(error.__traceback__)
        if isinstance(error, MemoryError):
            raise BddLimitError(
                "The decision diagrams need more memory than this machine has free."
            ) from None
        raise


def _run(measure: Callable[[AnnotatedGraph, Builder], _Result], graph: AnnotatedGraph) -> _Result:
    """A function of its own, so that `_solve` can clear every frame that holds the graph."""
    with closing(Builder(graph)) as builder:
        return measure(graph, builder)


def _columns(
    graph: AnnotatedGraph, literals: Iterable[int], of_node: Callable[[int], Probabilities]
) -> tuple[Floats, Floats]:
    """The literals' figures for 0 and for 1, as two arrays."""
    figures: list[float] = []
    for literal in literals:
        graph.monitor.tick()
        figures += of_literal(of_node(literal >> 1), literal)
    return np.array(figures[::2]), np.array(figures[1::2])


_MUX = Circuit(
    ("s", "a", "b"),
    (
        Gate("not_s", Op.NOT, (2,)),
        Gate("from_a", Op.AND, (5, 3)),
        Gate("from_b", Op.AND, (2, 4)),
        Gate("y", Op.OR, (6, 7)),
    ),
    (Output("y", 8),),
)
