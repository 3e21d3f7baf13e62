"""The kernel from Python: a network with the memory to run it in."""

from typing import Self

import numpy as np

from engine.arrays import Floats, Indices, Words
from engine.logic.rows import GROUPS
from engine.logic.rows.wide import WORDS, new_rows
from engine.logic.vectors import Vectors
from engine.sensitivity.kernel.cones import MEMBER, Tracer
from engine.sensitivity.kernel.network import Network
from engine.sensitivity.kernel.steps import STEP
from engine.sensitivity.kernel.sweep import CONE, Memory, sweep
from engine.sensitivity.kernel.tally import COUNT

MAX_KEPT_STEPS = 4_000_000
"""Cones that do not fit in this much code are compiled afresh for each block."""


class Machine:
    """Runs one network, on one thread at a time. It gets quicker as it compiles the cones, but its answers
    never depend on what it has run before."""

    def __init__(self, network: Network, *, observe: bool = True, limits: Indices | None = None) -> None:
        self.network = network
        self.observe = observe
        size = len(network.nodes)
        queued, nonempty = np.zeros((2, size // 64 + 1), np.int64)
        self._memory = Memory(
            rows=new_rows(network.rows + size, zeroed=False),
            counts=np.zeros(size, COUNT),
            cones=np.zeros(size, CONE),
            code=np.empty(_kept_steps(size) + 2 * size, STEP),
            tracer=Tracer(np.empty(size, MEMBER), np.zeros(size + 1, np.int32), queued, nonempty),
            spares=np.zeros((2, size + 1), np.int32),
            errors=np.empty(GROUPS),
        )
        if limits is not None:
            self._memory.cones["limit"] = limits

    @property
    def rows(self) -> Words:
        """The rows as the last block left them."""
        return self._memory.rows

    @property
    def limits(self) -> Indices:
        """How much of each cone it has needed, as a head start for another machine."""
        return np.array(self._memory.cones["limit"])

    def clone(self) -> Self:
        """A machine for another thread, with the cones that this one has compiled."""
        clone = type(self)(self.network, observe=self.observe)
        used = self._memory.cones[0]["stop"]
        clone._memory.cones[:] = self._memory.cones
        clone._memory.code[:used] = self._memory.code[:used]
        return clone

    def run(self, vectors: Vectors, first: int, stop: int) -> Floats:
        """The sums over blocks `first` to `stop` - 1; `tally` names the columns."""
        sums = self.zero_sums()
        sweep(self.network, vectors, self._memory, (first, stop), (0, len(sums) - 1), self.observe, sums)
        return sums

    def run_nodes(self, vectors: Vectors, first: int, stop: int, sums: Floats) -> None:
        """Add part of block 0 to `sums`: nodes `first` to `stop` - 1, all later ones being done."""
        sweep(self.network, vectors, self._memory, (0, 1), (first, stop), self.observe, sums)

    def zero_sums(self) -> Floats:
        """The sums over no vectors."""
        return np.zeros((len(self.network.nodes) + 1, 4))


def megabytes_needed(network: Network) -> float:
    """About what one machine takes. Its spare rows are left out, since few are ever touched."""
    size = len(network.nodes)
    return (8 * WORDS * network.rows + STEP.itemsize * _kept_steps(size) + 200 * size) / 2**20


def _kept_steps(size: int) -> int:
    return min(size * size, MAX_KEPT_STEPS)
