"""Where a fault can travel: each node's readers, and the nearest node that all its paths pass through."""

from engine.sensitivity.bdd.graph import AnnotatedGraph

NO_DOMINATOR = -1


class Flow:
    """The paths to the outputs. A path ends at its first output, since a fault that shows there is seen."""

    def __init__(self, graph: AnnotatedGraph) -> None:
        self._graph = graph
        self.schedule = graph.postorder(graph.deepest_first(graph.outputs)[::-1])
        """The nodes that outputs depend on. Shallow outputs come first: they may settle a fault cheaply."""
        self.turns = {node: turn for turn, node in enumerate(self.schedule)}
        self.readers: dict[int, list[int]] = {}
        """In the order of the schedule."""
        for node in self.schedule:
            graph.monitor.tick()
            self.readers[node] = []
            for operand in graph.operands[node]:
                if operand not in graph.outputs:
                    self.readers[operand].append(node)
        self.dominators: dict[int, int] = {}
        """Each operation's immediate post-dominator."""
        self.dominated: dict[int, list[int]] = {NO_DOMINATOR: []}
        for node in reversed(self.schedule):
            graph.monitor.tick()
            if node in graph.operations:
                self.dominators[node] = dominator = self._meeting_point(self.readers[node])
                self.dominated[dominator].append(node)
                self.dominated[node] = []

    def reach(self, root: int) -> set[int]:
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

    def _meeting_point(self, readers: list[int]) -> int:
        meeting = readers[0] if readers else NO_DOMINATOR
        for other in readers[1:]:
            while meeting != other:
                self._graph.monitor.tick()
                if NO_DOMINATOR in (meeting, other):
                    return NO_DOMINATOR
                if self.turns[meeting] < self.turns[other]:
                    meeting = self.dominators[meeting]
                else:
                    other = self.dominators[other]
        return meeting
