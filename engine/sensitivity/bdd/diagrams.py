"""A store of Boolean functions that grows, collects its garbage and reorders its variables as it goes.

Every choice is made by counting steps, never by the clock, so a result is the same to the last bit each time.
"""

import math
import weakref
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from engine.arrays import Indices
from engine.sensitivity.bdd import nodes, sifting
from engine.sensitivity.bdd.chances import TINIEST, Chances
from engine.sensitivity.bdd.limits import OutOfPatienceError, Watch
from engine.sensitivity.bdd.nodes import DEPTH, FALSE, FULL, STEPS, TRUE, USED

_BYTES_PER_ROW = 46
"""A node, two slots of the unique table, half a memo entry, two probabilities and a forwarding address."""
_FIRST_ROWS = 1 << 10
_USUAL_ROWS = 1 << 16
"""Below this, growing is cheaper than collecting."""
_ROWS_PER_CALL = 1 << 18
_SPARE_HANDLES = 1 << 14

_SMALL = 10_000
"""Diagrams of this many nodes are not yet a sign of a bad order."""
_MAX_SIFTED = 2_000_000
"""Past this many nodes, a single swap could overrun the deadline."""
_VISITS_PER_STEP = 10
"""Sifting visits about this many nodes in the time that `combine` takes a step."""


class Function:
    """A Boolean function in a store. Its nodes are kept for as long as this object lives."""

    __slots__ = ("__weakref__", "edge")

    def __init__(self, edge: int) -> None:
        self.edge = edge


NEVER, ALWAYS = Function(FALSE), Function(TRUE)


class Diagrams:
    """Functions of independent `variables`, which are given by their chances and start in that order.

    `forget` is called when it would pay to let go of the functions that can be made again.
    """

    def __init__(self, variables: Sequence[Chances], watch: Watch, forget: Callable[[], None]) -> None:
        self._watch, self._forget = watch, forget
        self._max_rows = 1 << min((watch.free_bytes // _BYTES_PER_ROW | 1).bit_length() - 1, nodes.ROW_BITS)
        self._weights = np.array(variables, np.float64).reshape(-1, 2)
        self._levels = np.arange(len(variables))
        self._handles: list[weakref.ref[Function]] = []
        self._max_handles = _SPARE_HANDLES
        self._stack = np.empty((len(variables) + 1, nodes.FRAME_WIDTH), np.int32)
        self._counters = np.array([1, 0, 0], np.int64)
        self._nodes = np.array([[nodes.BOTTOM, FALSE, FALSE]], np.int32)
        self._max_effort = math.inf
        self._sifting_effort = self._steps_at_sifting = 0
        self._settled_size = _SMALL
        self._reluctance = self._weighed = 1
        if self._max_rows < _FIRST_ROWS:
            raise watch.out_of_memory()
        self._resize(_FIRST_ROWS)

    def allow(self, steps: float) -> None:
        """Raise `OutOfPatienceError` once this many more steps have been spent."""
        self._max_effort = self._effort() + steps

    def variable(self, index: int) -> Function:
        """The function that is one of the variables."""
        while True:
            edge = nodes.edge_of(self._nodes, self._unique, self._counters, self._levels[index], FALSE, TRUE)
            if edge != FULL:
                return self._handle(edge)
            self._make_room(grow=False)

    def combine(self, xor: bool, f: Function, g: Function, not_f: int = 0, not_g: int = 0) -> Function:
        """f XOR g, or else f AND g. An operand whose `not_` is 1 is complemented first."""
        restarted, pauses = False, 0
        while True:
            edge = nodes.combine(
                self._nodes,
                self._unique,
                self._memo,
                self._stack,
                self._counters,
                xor,
                f.edge ^ not_f,
                g.edge ^ not_g,
            )
            if edge >= 0:
                return self._handle(edge)
            self._watch.check()
            if self._effort() > self._max_effort:
                raise OutOfPatienceError
            # Many steps and few new nodes mean that the memo is too small, and work is being repeated.
            forgetful = pauses * nodes.STEPS_PER_CALL > 2 * len(self._nodes) <= self._max_rows
            pauses += 1
            if edge == FULL or forgetful:
                self._make_room(grow=restarted or forgetful)
                restarted, pauses = True, 0

    def complement(self, f: Function) -> Function:
        """NOT f."""
        return self._handle(f.edge ^ 1)

    def chances(self, f: Function) -> Chances:
        """P(f = 0) and P(f = 1). Each node is weighed once, however many functions share it."""
        if f.edge <= TRUE:
            return 1.0 - f.edge, float(f.edge)
        for start, stop in self._spans(self._weighed, (f.edge >> 1) + 1):
            nodes.weigh(self._nodes, self._weights, self._chances, start, stop)
            self._weighed = stop
        zero, one = self._chances.item(f.edge ^ 1), self._chances.item(f.edge)
        return min(max(zero, TINIEST), 1.0), min(max(one, TINIEST), 1.0)

    def reorder(self) -> None:
        """Sift now, whatever it costs."""
        self._sift(self._collect())
        self._resize(len(self._nodes))

    def _effort(self) -> int:
        return int(self._counters[STEPS]) + self._sifting_effort

    def _handle(self, edge: int) -> Function:
        self._watch.tick()
        if len(self._handles) > self._max_handles:
            self._live()
        function = Function(edge)
        self._handles.append(weakref.ref(function))
        return function

    def _live(self) -> tuple[list[Function], Indices]:
        """The functions still in use, and their edges."""
        live = [function for handle in self._handles if (function := handle()) is not None]
        self._handles = [weakref.ref(function) for function in live]
        self._max_handles = 2 * len(live) + _SPARE_HANDLES
        return live, np.array([function.edge for function in live], np.int32)

    def _spans(self, start: int, stop: int, *, backward: bool = False) -> Iterator[tuple[int, int]]:
        """The rows in pieces, with a look at the clock between them."""
        firsts = range(start, stop, _ROWS_PER_CALL)
        for count, first in enumerate(reversed(firsts) if backward else firsts):
            if count:
                self._watch.check()
            yield first, min(first + _ROWS_PER_CALL, stop)

    def _make_room(self, *, grow: bool) -> None:
        """Abandon the operation in progress and free some rows. With `grow`, that alone has not helped."""
        # The finished parts of a result that is exploding show sifting what to mend.
        finished = self._stack[: self._counters[DEPTH], nodes.LOW_RESULT]
        parts = [self._handle(edge) for edge in finished[finished > TRUE].tolist()]
        self._counters[DEPTH] = 0
        del self._unique, self._memo, self._chances
        rows, usual = len(self._nodes), min(_USUAL_ROWS, self._max_rows)
        if rows < usual:
            self._resize(min(8 * rows, usual))
            return
        size = self._collect()
        if self._worth_sifting(size) or 4 * size > self._max_rows:
            self._forget()
            size = self._collect()
        if self._worth_sifting(size):
            before, size = size, self._sift(size)
            grow = grow and 2 * size > before
        parts.clear()
        self._settled_size = max(min(self._settled_size, size), _SMALL)
        if (grow and rows == self._max_rows) or 4 * size > 3 * self._max_rows:
            raise self._watch.out_of_memory()
        wanted = max(1 << (4 * size - 1).bit_length(), usual, 2 * rows if grow else rows // 2)
        self._resize(min(wanted, self._max_rows))

    def _collect(self) -> int:
        """Drop the nodes that no function needs, and return the number left."""
        live, edges = self._live()
        used, size = int(self._counters[USED]), 1
        moved = np.zeros(used, np.int32)
        moved[edges >> 1] = 1
        for start, stop in self._spans(1, used, backward=True):
            nodes.mark(self._nodes, moved, start, stop)
        moved[0] = 0
        for start, stop in self._spans(1, used):
            size = nodes.pack(self._nodes, moved, size, start, stop)
        _redirect(live, edges, moved)
        self._counters[USED] = size
        return size

    def _worth_sifting(self, size: int) -> bool:
        """Whether sifting is affordable, and the diagrams have doubled or cost as much as it would."""
        spare_bytes = self._watch.free_bytes - self._nodes.nbytes
        if size > min(_MAX_SIFTED, spare_bytes // sifting.BYTES_PER_NODE):
            return False
        variables = int(np.count_nonzero(np.bincount(self._nodes[1:size, nodes.LEVEL])))
        cost = 2 * variables * (size + 4 * variables) // _VISITS_PER_STEP
        if 2 * cost > self._max_effort - self._effort():
            return False
        steps = int(self._counters[STEPS]) - self._steps_at_sifting
        return size > 2 * self._settled_size * self._reluctance or steps > cost * self._reluctance

    def _sift(self, size: int) -> int:
        """Reorder the variables, and return the new number of nodes."""
        live, edges = self._live()
        sifter = sifting.Sifter(self._nodes[:size], edges, len(self._levels), self._watch)
        sifter.sift()
        moved, came_from = sifter.write(self._nodes)
        _redirect(live, edges, moved)
        self._weights = self._weights[came_from]
        self._levels = np.argsort(came_from)[self._levels]
        self._counters[USED] = self._settled_size = sifter.size
        self._sifting_effort += sifter.visits // _VISITS_PER_STEP
        self._steps_at_sifting = int(self._counters[STEPS])
        self._reluctance = 1 if sifter.size < 0.8 * size else min(2 * self._reluctance, 4)
        return sifter.size

    def _resize(self, rows: int) -> None:
        """Move to a table of `rows` rows, with an empty memo and nothing weighed."""
        used = int(self._counters[USED])
        if rows != len(self._nodes):
            resized = np.empty((rows, 3), np.int32)
            for start, stop in self._spans(0, used):
                resized[start:stop] = self._nodes[start:stop]
            self._nodes = resized
        self._unique = np.zeros(2 * rows, np.int32)
        self._memo = np.zeros((rows // 2, 3), np.int32)
        self._chances = np.empty(2 * rows)
        self._chances[:2], self._weighed = (0, 1), 1
        for start, stop in self._spans(1, used):
            nodes.index(self._nodes, self._unique, start, stop)


def _redirect(functions: list[Function], edges: Indices, moved: Indices) -> None:
    for function, edge in zip(functions, (2 * moved[edges >> 1] + (edges & 1)).tolist(), strict=True):
        function.edge = edge
