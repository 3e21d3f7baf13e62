"""A quick count of what flattening would make, so that a design past a limit is refused at once.

Whatever repeats is worked through once and counted many times: instances of a module with the same
parameters, an array of instances, and the iterations of a long generate loop, of which a few are sampled.
"""

from bisect import bisect_left
from collections.abc import Sequence

from engine.circuit import Cover, Op
from engine.circuit.builder import TooLargeError
from engine.errors import InputError
from engine.netlist.cells import Cell
from engine.netlist.verilog.arithmetic import ORDERINGS
from engine.netlist.verilog.connections import copy_names
from engine.netlist.verilog.evaluation import Evaluator
from engine.netlist.verilog.flattening import MAX_ITERATIONS, Flattener, Resolver, too_many_iterations
from engine.netlist.verilog.scope import Scope
from engine.netlist.verilog.syntax import PRIMITIVES, Block, Branch, Chain, Instance, Item, Loop, Module
from engine.netlist.wiring import Wiring

# Away from the ends and the middle, which generate loops often treat specially.
_SAMPLED_AT = (0.17, 0.41, 0.59, 0.83)


def check_size(top: Module, resolve: Resolver) -> None:
    """Raise `TooLargeError` if flattening `top` would pass a limit. Other faults are left to flattening."""
    _SizeEstimator(_CountingWiring(), resolve).flatten(top)


class _CountingWiring(Wiring):
    """Counts everything `copies` times, and keeps no gates."""

    copies = 1

    def spend(self, bits: int, line: int | None) -> None:
        super().spend(bits * self.copies, line)

    def add_gate(
        self,
        name: str,
        function: Op | Cover,
        sources: Sequence[str],
        line: int | None = None,
        *,
        cell: str = "",
    ) -> None:
        self.count_gates(self.copies, line)

    def report(self, message: str, line: int | None = None, *, defines: str | None = None) -> None:
        pass

    def abandon(self, error: InputError) -> None:
        if isinstance(error, TooLargeError):
            raise error


class _SizeEstimator(Flattener):
    def __init__(self, counter: _CountingWiring, resolve: Resolver) -> None:
        super().__init__(counter, resolve)
        self._counter = counter
        self._copies: dict[object, int] = {}
        """How many copies each waiting block stands for."""

    def _queue(self, block: Block, scope: Scope) -> None:
        key = _equivalence_key(scope)
        if key not in self._copies:
            super()._queue(block, scope)
        self._copies[key] = self._copies.get(key, 0) + self._counter.copies

    def _add_block(self, block: Block, scope: Scope) -> None:
        self._counter.copies = self._copies.pop(_equivalence_key(scope))
        super()._add_block(block, scope)

    def _close(self, inouts: list[tuple[str, int]]) -> None:
        """The work of FPGA cells is counted already, and their gates cannot be told from a sample."""

    def _add(self, item: Item, evaluator: Evaluator) -> None:
        copies = self._counter.copies
        try:
            if isinstance(item, Instance) and item.array:
                self._add_array(item, evaluator)
            elif isinstance(item, Loop) and len(iterations := self._loop_indices(item, evaluator)) > len(
                _SAMPLED_AT
            ):
                self._sample(item, iterations, evaluator)
            else:
                super()._add(item, evaluator)
        finally:
            self._counter.copies = copies

    def _add_array(self, array: Instance, evaluator: Evaluator) -> None:
        self._counter.copies *= len(copy_names(array, evaluator))
        if array.kind in PRIMITIVES:
            self._counter.count_gates(self._counter.copies, array.line)
        elif isinstance(definition := self._resolve(array), Module):
            self._add_modules(array._replace(array=None, connections=[]), definition, evaluator)
        elif isinstance(definition, Cell) and not definition.storage and definition.inputs:
            self._counter.count_gates(self._counter.copies, array.line)

    def _sample(self, loop: Loop, iterations: range, evaluator: Evaluator) -> None:
        # Iterations that may differ in size count half, so that an unlucky sample refuses nothing that fits.
        may_differ = any(isinstance(item, Branch | Loop) for item in loop.body.items)
        self._counter.copies *= max(1, len(iterations) // len(_SAMPLED_AT) // (1 + may_differ))
        for place in _SAMPLED_AT:
            self._add_iteration(loop, iterations[int(place * len(iterations))], evaluator)

    def _loop_indices(self, loop: Loop, evaluator: Evaluator) -> range:
        """The indices of a loop that counts evenly toward a bound. Any other loop gives none."""
        match loop.condition, loop.step:
            case (
                Chain((comparison,), (loop.variable, _)),
                Chain(("+" | "-",), (loop.variable, stride)),
            ) if comparison in ORDERINGS and stride != loop.variable:
                first = evaluator.number(loop.start)
            case _:
                return range(0)
        step = self._iteration_scope(loop, first, evaluator).number(loop.step) - first
        indices = range(first, first + step * (MAX_ITERATIONS + 1), step or 1)
        copies, self._counter.copies = self._counter.copies, 0
        count = bisect_left(
            indices,
            True,
            key=lambda index: not self._iteration_scope(loop, index, evaluator).number(loop.condition),
        )
        self._counter.copies = copies
        if count > MAX_ITERATIONS:
            raise too_many_iterations(loop.line)
        return indices[:count]


def _equivalence_key(scope: Scope) -> object:
    """Instances of a module with the same parameters are alike. A generate block is like no other."""
    if scope.outer:
        return id(scope)
    values = (scope.signals[parameter.name] for parameter in scope.module.body.parameters)
    return scope.module.name, *((value.signed, *value.bits) for value in values)
