"""Sifting (Rudell, "Dynamic variable ordering for ordered binary decision diagrams", ICCAD 1993).

Each variable in turn is moved through the levels by swaps with its neighbour, and left where the diagrams
were smallest.
"""

import numpy as np

from engine.arrays import Indices
from engine.logic.bdd import swaps
from engine.logic.bdd.limits import Monitor
from engine.logic.bdd.swaps import COUNT, NAME, REFERENCES, SIZE, UNUSED, VISITS

BYTES_PER_NODE = 256
"""The most that sifting needs, the nodes themselves included."""

_MAX_GROWTH = 1.1
"""A variable turns back once it has made the diagrams this much larger."""
_BATCHES = 4
_WORTHWHILE = 0.97
"""Sifting stops when a batch of variables fails to shrink the diagrams to this share."""
_UNLIMITED = 2**62


class Sifter:
    """One round of sifting, on a copy of `nodes`, all of which are reachable from the edges `roots`."""

    def __init__(self, nodes: Indices, roots: Indices, variables: int, monitor: Monitor) -> None:
        used = len(nodes)
        self._monitor, self._variables = monitor, variables
        # A swap adds at most two cells for each that it rewrites, so the one that passes _MAX_GROWTH leaves
        # up to 3.3 times the size, and undoing it needs 4.4 times. Untouched memory pages cost nothing.
        self._cells = np.zeros((5 * used, 5), np.int32)
        self._unique, self._dependent = np.empty(16 * used, np.int32), np.empty(3 * used, np.int32)
        self._cells[:used, :3] = nodes
        self._cells[roots >> 1, REFERENCES] = 1
        levels = np.zeros((variables, 3), np.int32)
        levels[:, NAME] = np.arange(variables)
        swaps.link_levels(self._cells, levels, used)
        # Variables that no node tests keep their levels.
        self._level_numbers = np.flatnonzero(levels[:, COUNT]).astype(np.int32)
        self._levels = levels[self._level_numbers]
        self._counters = np.array([used, 0, used, 0], np.int64)
        self._sizes = np.empty(len(self._levels), np.int64)

    @property
    def size(self) -> int:
        """The number of nodes in the present order."""
        return int(self._counters[SIZE])

    @property
    def visits(self) -> int:
        """The nodes visited so far, as a measure of work."""
        return int(self._counters[VISITS])

    def sift(self) -> None:
        """Move the variables, a batch at a time, for as long as it helps."""
        widest_first = self._levels[np.argsort(-self._levels[:, COUNT], kind="stable"), NAME]
        for batch in range(_BATCHES):
            before = self.size
            # A batch mixes wide and narrow levels: the variable that makes levels wide is often on a narrow one.
            for name in widest_first[batch::_BATCHES]:
                self._sift_variable(int(np.argmax(self._levels[:, NAME] == name)))
            if self.size > _WORTHWHILE * before:
                return

    def write(self, nodes: Indices) -> tuple[Indices, Indices]:
        """Fill `nodes` in the new order. Returns each old row's new row, and each level's old level."""
        forwarding = np.zeros(self._counters[UNUSED], np.int32)
        swaps.write_nodes(self._cells, self._levels, self._level_numbers, nodes, forwarding)
        old_levels = np.arange(self._variables, dtype=np.int32)
        old_levels[self._level_numbers] = self._levels[:, NAME]
        return forwarding, old_levels

    def _sift_variable(self, start: int) -> None:
        """Move a variable to the nearer end, then to the farther, then to the best level nearest its start."""
        level, sizes = start, self._sizes
        sizes[:] = _UNLIMITED
        sizes[start] = self.size
        for end in sorted((0, len(sizes) - 1), key=lambda end: abs(end - start)):
            level = self._move(level, start)
            level = self._move(level, end, int(sizes.min() * _MAX_GROWTH))
        best = np.flatnonzero(sizes == sizes.min())
        self._move(level, int(best[np.argmin(abs(best - start))]))

    def _move(self, level: int, target: int, limit: int = _UNLIMITED) -> int:
        arrays = self._cells, self._levels, self._unique, self._dependent, self._counters, self._sizes
        while level != target and self.size <= limit:
            self._monitor.check()
            level = swaps.move_variable(*arrays, level, target, limit)
        return level
