"""A better variable order by sifting: each variable in turn is tried at every level and left at the best."""

import numpy as np

from engine.arrays import Indices
from engine.sensitivity.bdd import swaps
from engine.sensitivity.bdd.limits import Watch
from engine.sensitivity.bdd.swaps import COUNT, FRESH, NAME, REFERENCES, SIZE, VISITS

BYTES_PER_NODE = 256
"""The most that sifting needs, the nodes themselves included."""

_GROWTH = 1.1
"""A variable turns back once it has made the diagrams this much larger."""
_BATCHES = 4
_WORTHWHILE = 0.97
"""Sifting stops when a batch of variables fails to shrink the diagrams to this share."""
_UNLIMITED = 2**62


class Sifter:
    """One round of sifting, on a copy of `nodes`, all of which hang from the edges `roots`."""

    def __init__(self, nodes: Indices, roots: Indices, variables: int, watch: Watch) -> None:
        used = len(nodes)
        self._watch, self._variables = watch, variables
        # A swap makes at most two cells for each that it rewrites, so the one that passes _GROWTH leaves 3.3
        # times the size, and undoing it needs 4.4 times. Untouched pages cost nothing.
        self._cells = np.zeros((5 * used, 5), np.int32)
        self._table, self._tangled = np.empty(16 * used, np.int32), np.empty(3 * used, np.int32)
        self._cells[:used, :3] = nodes
        self._cells[roots >> 1, REFERENCES] = 1
        levels = np.zeros((variables, 3), np.int32)
        levels[:, NAME] = np.arange(variables)
        swaps.link(self._cells, levels, used)
        # Variables that no node tests keep their levels.
        self._places = np.flatnonzero(levels[:, COUNT]).astype(np.int32)
        self._levels = levels[self._places]
        self._counters = np.array([used, 0, used, 0], np.int64)
        self._sizes = np.empty(len(self._levels), np.int64)

    @property
    def size(self) -> int:
        """The number of nodes in the present order."""
        return int(self._counters[SIZE])

    @property
    def visits(self) -> int:
        """The work done."""
        return int(self._counters[VISITS])

    def sift(self) -> None:
        """Move the variables, a batch at a time, for as long as it helps."""
        widest_first = self._levels[np.argsort(-self._levels[:, COUNT], kind="stable"), NAME]
        for batch in range(_BATCHES):
            before = self.size
            # A batch takes narrow levels as well as wide: the cause of a bulge is often at its edge.
            for name in widest_first[batch::_BATCHES]:
                self._settle(int(np.argmax(self._levels[:, NAME] == name)))
            if self.size > _WORTHWHILE * before:
                return

    def write(self, nodes: Indices) -> tuple[Indices, Indices]:
        """Fill `nodes` in the new order. Returns each old row's new row, and each level's old level."""
        moved = np.zeros(self._counters[FRESH], np.int32)
        swaps.unlink(self._cells, self._levels, self._places, nodes, moved)
        came_from = np.arange(self._variables, dtype=np.int32)
        came_from[self._places] = self._levels[:, NAME]
        return moved, came_from

    def _settle(self, start: int) -> None:
        level, sizes = start, self._sizes
        sizes[:] = _UNLIMITED
        sizes[start] = self.size
        for end in sorted((0, len(sizes) - 1), key=lambda end: abs(end - start)):
            level = self._slide(level, start)
            level = self._slide(level, end, int(sizes.min() * _GROWTH))
        best = np.flatnonzero(sizes == sizes.min())
        self._slide(level, int(best[np.argmin(abs(best - start))]))

    def _slide(self, level: int, target: int, limit: int = _UNLIMITED) -> int:
        arrays = self._cells, self._levels, self._table, self._tangled, self._counters, self._sizes
        while level != target and self.size <= limit:
            self._watch.check()
            level = swaps.slide(*arrays, level, target, limit)
        return level
