"""What the builder and the variable orders need to know about a graph."""

from collections.abc import Sequence
from typing import Protocol

from engine.logic.bdd.limits import Monitor
from engine.logic.bdd.probabilities import Probabilities


class Structure(Protocol):
    """An `engine.logic.graph.Graph` with outputs, and with independent *sources* that become the variables."""

    monitor: Monitor
    nodes: list[tuple[int, int, int]]
    outputs: set[int]
    sources: dict[int, Probabilities]
    """Node 0 comes first."""
    operands: list[tuple[int, ...]]
    """For each node, the other nodes that it reads, deepest first. A source has none."""

    def deepest_first(self, nodes: set[int]) -> list[int]:
        """The nodes, by falling distance from the sources."""

    def postorder(self, roots: Sequence[int]) -> list[int]:
        """The roots' fan-in cone as far as the sources, each node after its operands."""
