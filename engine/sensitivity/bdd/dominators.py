"""Each node's immediate post-dominator: the nearest node that all its paths to the outputs pass through.

It is the nearest common dominator of the node's readers, as in Cooper, Harvey and Kennedy, "A simple, fast
dominance algorithm" (2001). The graph has no cycle, so one pass is enough.
"""

from engine.logic.bdd.graph import AnnotatedGraph

NO_DOMINATOR = -1


class PostDominators:
    """The paths to the outputs. A path ends at its first output, since a fault that shows there is observed."""

    def __init__(self, graph: AnnotatedGraph) -> None:
        self._graph = graph
        self.schedule = graph.postorder(graph.deepest_first(graph.outputs)[::-1])
        """The nodes that outputs depend on. Shallow outputs come first: a fault may show there cheaply."""
        self.positions = {node: position for position, node in enumerate(self.schedule)}
        self.readers: dict[int, list[int]] = {}
        """In the order of the schedule."""
        for node in self.schedule:
            graph.monitor.tick()
            self.readers[node] = []
            for operand in graph.operands[node]:
                if operand not in graph.outputs:
                    self.readers[operand].append(node)
        self.dominators: dict[int, int] = {}
        self.dominated: dict[int, list[int]] = {NO_DOMINATOR: []}
        """The children of each node in the tree of dominators."""
        for node in reversed(self.schedule):
            graph.monitor.tick()
            if node in graph.operations:
                self.dominators[node] = dominator = self._common_dominator(self.readers[node])
                self.dominated[dominator].append(node)
                self.dominated[node] = []

    def scope(self, root: int) -> set[int]:
        """The root, the nodes that its faults can change, and the nodes that it dominates."""
        found = {root}
        for links in (self.readers, self.dominated):
            waiting = list(links[root])
            while waiting:
                self._graph.monitor.tick()
                node = waiting.pop()
                if node not in found:
                    found.add(node)
                    waiting.extend(links[node])
        return found

    def _common_dominator(self, readers: list[int]) -> int:
        common = readers[0] if readers else NO_DOMINATOR
        for other in readers[1:]:
            while common != other:
                self._graph.monitor.tick()
                if NO_DOMINATOR in (common, other):
                    return NO_DOMINATOR
                if self.positions[common] < self.positions[other]:
                    common = self.dominators[common]
                else:
                    other = self.dominators[other]
        return common
