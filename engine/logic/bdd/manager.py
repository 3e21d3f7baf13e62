"""The BDD manager: shared diagrams with complement edges, garbage collection and dynamic reordering.

The design follows Brace, Rudell and Bryant, "Efficient implementation of a BDD package" (DAC 1990): a unique
table gives each function one edge, and a computed table caches the results of apply. When the node table is
full, the manager collects garbage, sifts if that promises to pay, resizes, and restarts the operation.

Every choice is made by counting steps, never by the clock, so a result is the same to the last bit each time.
"""

import math
import weakref
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from engine.arrays import Indices
from engine.logic.bdd import nodes, sifting
from engine.logic.bdd.limits import Monitor, StepLimitError
from engine.logic.bdd.nodes import DEPTH, FALSE, FULL, STEPS, TRUE, USED
from engine.logic.bdd.probabilities import SMALLEST, Probabilities

_BYTES_PER_ROW = 46
"""A node, two unique-table slots, half a computed-table entry, two probabilities and a forwarding address."""
_FIRST_ROWS = 1 << 10
_MIN_COLLECTED_ROWS = 1 << 16
"""Below this, growing the table is cheaper than collecting garbage."""
_ROWS_PER_CALL = 1 << 18
_SPARE_HANDLES = 1 << 14

_MIN_BASELINE_SIZE = 10_000
"""Diagrams of this many nodes are not yet a sign of a bad order."""
_MAX_SIFTED = 2_000_000
"""Past this many nodes, a single swap could overrun the deadline."""
_VISITS_PER_STEP = 10
"""Sifting visits about this many nodes in the time that apply takes a step."""
_GOOD_SIFTING, _MAX_BACKOFF = 0.8, 4
"""Sifting that leaves more than this share of the nodes doubles the wait for the next, up to this factor."""


class Function:
    """A handle on a Boolean function, whose nodes are kept for as long as the handle lives.

    Two functions of one manager are equal exactly when their edges are.
    """

    __slots__ = ("__weakref__", "edge")

    def __init__(self, edge: int) -> None:
        self.edge = edge


ZERO, ONE = Function(FALSE), Function(TRUE)


class Manager:
    """Boolean functions of independent random variables.

    Args:
        variables: P(0) and P(1) of each variable, in the initial variable order, top first.
        monitor: the limits of time and memory. Past either, an operation raises `BddLimitError`.
        drop_cache: called before sifting and when memory is short, to let go of functions that can be rebuilt.
    """

    def __init__(
        self,
        variables: Sequence[Probabilities],
        monitor: Monitor,
        drop_cache: Callable[[], None] = lambda: None,
    ) -> None:
        self._monitor, self._drop_cache = monitor, drop_cache
        affordable_rows = monitor.free_bytes // _BYTES_PER_ROW
        if affordable_rows < _FIRST_ROWS:
            raise monitor.memory_error()
        self._max_rows = 2 ** min(int(math.log2(affordable_rows)), nodes.ROW_BITS)
        self._level_probabilities = np.array(variables, np.float64).reshape(-1, 2)
        self._level_of_variable = np.arange(len(variables))
        self._handles: list[weakref.ref[Function]] = []
        self._max_handles = _SPARE_HANDLES
        self._stack = np.empty((len(variables) + 1, nodes.FRAME_WIDTH), np.int32)
        self._nodes = np.array([[nodes.TERMINAL_LEVEL, FALSE, FALSE]], np.int32)
        self._counters = np.zeros(3, np.int64)
        self._counters[USED] = self._evaluated_rows = 1
        self._step_limit = math.inf
        self._sifting_steps = self._steps_at_sifting = 0
        self._baseline_size = _MIN_BASELINE_SIZE
        """The fewest live nodes since the last sifting."""
        self._backoff = 1
        self._resize(_FIRST_ROWS)

    def limit_steps(self, steps: float) -> None:
        """Raise `StepLimitError` once apply and sifting have taken this many more steps."""
        self._step_limit = self._total_steps() + steps

    def variable(self, index: int) -> Function:
        """The function that is one of the variables."""
        while True:
            level = self._level_of_variable[index]
            edge = nodes.find_or_add(self._nodes, self._unique, self._counters, level, FALSE, TRUE)
            if edge != FULL:
                return self._handle(edge)
            self._make_room(grow=False)

    def not_(self, f: Function) -> Function:
        """NOT f."""
        return self._handle(f.edge ^ 1)

    def and_(self, f: Function, g: Function) -> Function:
        """f AND g."""
        return self.apply(f, g, xor=False)

    def or_(self, f: Function, g: Function) -> Function:
        """f OR g."""
        return self.not_(self.apply(f, g, xor=False, not_f=True, not_g=True))

    def xor(self, f: Function, g: Function) -> Function:
        """f XOR g."""
        return self.apply(f, g, xor=True)

    def apply(self, f: Function, g: Function, *, xor: bool, not_f: int = 0, not_g: int = 0) -> Function:
        """f XOR g, or else f AND g. An operand whose `not_` is 1 is complemented first."""
        restarted, steps = False, 0
        while True:
            left, right = f.edge ^ not_f, g.edge ^ not_g  # Making room changes the edges.
            edge = nodes.apply(
                self._nodes, self._unique, self._computed, self._stack, self._counters, xor, left, right
            )
            if edge >= 0:
                return self._handle(edge)
            self._monitor.check()
            if self._total_steps() > self._step_limit:
                raise StepLimitError
            # Far more steps than rows mean that the computed table is too small, and work is being repeated.
            thrashing = steps > 2 * len(self._nodes)
            needs_larger_cache = thrashing and len(self._nodes) < self._max_rows
            steps += nodes.STEPS_PER_CALL
            if edge == FULL or needs_larger_cache:
                self._make_room(grow=restarted or needs_larger_cache)
                restarted, steps = True, 0

    def probabilities(self, f: Function) -> Probabilities:
        """P(f = 0) and P(f = 1). Each node is evaluated once, however many functions share it."""
        if f.edge in (FALSE, TRUE):
            return 1.0 - f.edge, float(f.edge)
        for start, stop in self._chunks(self._evaluated_rows, (f.edge >> 1) + 1):
            nodes.evaluate(self._nodes, self._level_probabilities, self._edge_probabilities, start, stop)
            self._evaluated_rows = stop
        zero, one = self._edge_probabilities.item(f.edge ^ 1), self._edge_probabilities.item(f.edge)
        return min(max(zero, SMALLEST), 1.0), min(max(one, SMALLEST), 1.0)

    def reorder(self) -> None:
        """Sift now, whatever it costs."""
        self._sift(self._collect_garbage())
        self._resize(len(self._nodes))

    def _total_steps(self) -> int:
        return int(self._counters[STEPS]) + self._sifting_steps

    def _handle(self, edge: int) -> Function:
        self._monitor.tick()
        if len(self._handles) > self._max_handles:
            self._prune_handles()
        function = Function(edge)
        self._handles.append(weakref.ref(function))
        return function

    def _prune_handles(self) -> tuple[list[Function], Indices]:
        """Drop the dead handles. Returns the live functions and their edges."""
        live = [function for handle in self._handles if (function := handle()) is not None]
        self._handles = [weakref.ref(function) for function in live]
        self._max_handles = 2 * len(live) + _SPARE_HANDLES
        return live, np.array([function.edge for function in live], np.int32)

    def _chunks(self, start: int, stop: int, *, backward: bool = False) -> Iterator[tuple[int, int]]:
        """A range of rows in pieces, with a check of the deadline between them."""
        firsts = range(start, stop, _ROWS_PER_CALL)
        for count, first in enumerate(reversed(firsts) if backward else firsts):
            if count:
                self._monitor.check()
            yield first, min(first + _ROWS_PER_CALL, stop)

    def _make_room(self, *, grow: bool) -> None:
        """Abandon the operation in progress and free some rows. With `grow`, also double the table."""
        # Keep the finished cofactors alive, so that sifting also serves the result that is blowing up.
        finished = self._stack[: self._counters[DEPTH], nodes.LOW_RESULT]
        cofactors = [self._handle(edge) for edge in finished[finished > TRUE].tolist()]
        self._counters[DEPTH] = 0
        del self._unique, self._computed, self._edge_probabilities
        rows, min_rows = len(self._nodes), min(_MIN_COLLECTED_ROWS, self._max_rows)
        if rows < min_rows:
            self._resize(min(8 * rows, min_rows))
            return
        size = self._collect_garbage()
        if self._worth_sifting(size) or size > self._max_rows / 4:
            self._drop_cache()
            size = self._collect_garbage()
        if self._worth_sifting(size):
            unsifted, size = size, self._sift(size)
            if size <= unsifted / 2:
                grow = False
        cofactors.clear()
        self._baseline_size = max(min(self._baseline_size, size), _MIN_BASELINE_SIZE)
        if (grow and rows == self._max_rows) or size > 0.75 * self._max_rows:
            raise self._monitor.memory_error()
        quarter_full = 2 ** math.ceil(math.log2(4 * size))
        self._resize(min(max(quarter_full, min_rows, 2 * rows if grow else rows // 2), self._max_rows))

    def _collect_garbage(self) -> int:
        """Mark and compact: drop the nodes that no live function needs, and return the number left."""
        live, edges = self._prune_handles()
        used, size = int(self._counters[USED]), 1
        forwarding = np.zeros(used, np.int32)
        forwarding[edges >> 1] = 1
        for start, stop in self._chunks(1, used, backward=True):
            nodes.mark(self._nodes, forwarding, start, stop)
        forwarding[0] = 0
        for start, stop in self._chunks(1, used):
            size = nodes.compact(self._nodes, forwarding, size, start, stop)
        _forward(live, edges, forwarding)
        self._counters[USED] = size
        return size

    def _worth_sifting(self, size: int) -> bool:
        """Whether sifting is affordable, and the diagrams have doubled or cost as many steps as it would."""
        spare_bytes = self._monitor.free_bytes - self._nodes.nbytes
        if size > min(_MAX_SIFTED, spare_bytes // sifting.BYTES_PER_NODE):
            return False
        variables = int(np.count_nonzero(np.bincount(self._nodes[1:size, nodes.LEVEL])))
        cost = 2 * variables * (size + 4 * variables) // _VISITS_PER_STEP
        if 2 * cost > self._step_limit - self._total_steps():
            return False
        steps = int(self._counters[STEPS]) - self._steps_at_sifting
        return size > 2 * self._baseline_size * self._backoff or steps > cost * self._backoff

    def _sift(self, size: int) -> int:
        """Reorder the variables, and return the new number of nodes."""
        live, edges = self._prune_handles()
        sifter = sifting.Sifter(self._nodes[:size], edges, len(self._level_of_variable), self._monitor)
        sifter.sift()
        forwarding, old_levels = sifter.write(self._nodes)
        _forward(live, edges, forwarding)
        self._level_probabilities = self._level_probabilities[old_levels]
        self._level_of_variable = np.argsort(old_levels)[self._level_of_variable]
        self._counters[USED] = self._baseline_size = sifter.size
        self._sifting_steps += sifter.visits // _VISITS_PER_STEP
        self._steps_at_sifting = int(self._counters[STEPS])
        self._backoff = 1 if sifter.size < _GOOD_SIFTING * size else min(2 * self._backoff, _MAX_BACKOFF)
        return sifter.size

    def _resize(self, rows: int) -> None:
        """Move to a node table of `rows` rows, with an empty computed table and no probabilities yet."""
        used = int(self._counters[USED])
        if rows != len(self._nodes):
            resized = np.empty((rows, 3), np.int32)
            for start, stop in self._chunks(0, used):
                resized[start:stop] = self._nodes[start:stop]
            self._nodes = resized
        self._unique = np.zeros(2 * rows, np.int32)
        self._computed = np.zeros((rows // 2, 3), np.int32)
        self._edge_probabilities = np.empty(2 * rows)
        self._edge_probabilities[FALSE], self._edge_probabilities[TRUE] = 0, 1
        self._evaluated_rows = 1
        for start, stop in self._chunks(1, used):
            nodes.rehash(self._nodes, self._unique, start, stop)


def _forward(functions: list[Function], edges: Indices, forwarding: Indices) -> None:
    """Point the functions at their nodes' new rows."""
    for function, edge in zip(functions, (2 * forwarding[edges >> 1] + (edges & 1)).tolist(), strict=True):
        function.edge = edge
