"""Coarser views of a chain, in which the errors that a sweep hardly touches can be mended.

A Gauss-Seidel sweep follows the chain forward through one repair. That is slow where a fast cycle runs many
times between two slow events, so such cycles are found, merged into single states and balanced as wholes. It
is slow too where the number of parts down wanders over a long range, so that walk is solved on its own.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from engine.arrays import Floats, Integers
from engine.phase.availability.chain import Chain
from engine.phase.availability.pieces import Sparse
from engine.phase.availability.sweeps import add_net_inflows, spread, summed, sweep, totals
from engine.phase.elimination import sojourn_times

LONG_WALK = 10
_LIKELY = 0.4
_MANY_LAPS = 2
_MAX_MERGES = 16
_MAX_IDLE_MERGES = 3
_MAX_SWEEPS = 10

Response = Callable[[Floats], Floats]
"""From each block's surplus of flow to the change in its total that balances it."""


class Level:
    """The chain with its states merged into blocks, each spread over its members like the weights.

    It helps only where leaks are slower than `lap_rate`, the rate at which its blocks are gone round.
    """

    def __init__(self, rates: Sparse, weights: Floats, blocks: Integers, lap_rate: float = np.inf) -> None:
        # Jumps within a block are left out, not cancelled: their rounding would drown the slow flows.
        jumps, count, size = rates.tocoo(), blocks.max() + 1, len(blocks)
        crossing = blocks[jumps.row] != blocks[jumps.col]
        source, target, rate = jumps.row[crossing], blocks[jumps.col[crossing]], jumps.data[crossing]
        self.blocks, self.masses, self.lap_rate = blocks, totals(blocks, weights), lap_rate
        self.shares = weights / self.masses[blocks]
        self._members = blocks.astype(np.uint32)
        leaving = totals(source, rate, size)
        self._gains = summed(rate, target, source, (count, size)) - summed(
            leaving, blocks, np.arange(size), (count, size)
        )
        self._incoming = summed(rate * self.shares[source], target, blocks[source], (count, count))
        self._outflow = totals(blocks, leaving * self.shares)

    def correct(self, x: Floats, inflow: Floats, leaks: Floats, response: Response) -> None:
        """Balance the blocks, in place."""
        surplus = self._gains @ x
        add_net_inflows(self._members, inflow, leaks, x, surplus)
        spread(self._members, self.shares, response(surplus), x)

    def response(self, leaks: Floats) -> Response:
        return partial(self._swept, self._outflow + self._merged(leaks))

    def _merged(self, leaks: Floats) -> Floats:
        return totals(self.blocks, leaks * self.shares)

    def _swept(self, outflow: Floats, surplus: Floats) -> Floats:
        change = np.zeros(len(surplus))
        for _ in range(min(len(self.blocks) // len(surplus), _MAX_SWEEPS)):
            sweep(self._incoming, outflow, surplus, change)
        return change


class Walk(Level):
    """One block for each number of parts down: few enough to solve outright."""

    def __init__(self, chain: Chain, weights: Floats) -> None:
        super().__init__(chain.rates, weights, chain.down)

    def rebalanced(self, start: Floats, leaks: Floats) -> Floats:
        """The weights with the right total in each block."""
        masses = totals(self.blocks, start) @ sojourn_times(self._incoming.T.toarray(), self._merged(leaks))
        return self.shares * (masses / float(masses.sum()))[self.blocks]

    def response(self, leaks: Floats) -> Response:
        # The heaviest block drains freely: a chain that hardly leaks would blow rounding errors up.
        drain = self._outflow * (np.arange(len(self.masses)) == self.masses.argmax())
        times = sojourn_times(self._incoming.T.toarray(), self._merged(leaks) + drain)
        return lambda surplus: surplus @ times


def fast_cycles(chain: Chain, weights: Floats) -> Iterator[Level]:
    """Ever coarser levels, whose blocks the chain goes round many times before it leaves them."""
    flows, lost = (sparse.diags_array(weights) @ chain.rates).tocoo(), weights * chain.leaks
    blocks, laps, idle = np.arange(len(weights)), np.zeros_like(weights), 0
    for _ in range(_MAX_MERGES):
        merged = _likely_cycles(flows)
        count = merged.max() + 1
        if count in (1, len(merged)) or idle == _MAX_IDLE_MERGES:
            return
        source, target = merged[flows.row], merged[flows.col]
        inside = source == target
        laps = totals(merged, laps) + totals(source, flows.data * (inside & (flows.col < flows.row)), count)
        flows = summed(flows.data[~inside], source[~inside], target[~inside], (count, count)).tocoo()
        blocks, lost, idle = merged[blocks], totals(merged, lost), idle + 1
        sticky = laps > _MANY_LAPS * (totals(flows.row, flows.data, count) + lost)
        if np.count_nonzero(sticky) > 1:
            lap_rate = float((laps / totals(blocks, weights))[sticky].max()) / _MANY_LAPS
            yield Level(chain.rates, weights, blocks, lap_rate)
            laps, idle = np.zeros(count), 0


def _likely_cycles(flows: Sparse) -> Integers:
    """The strongly connected components of the likely jumps, numbered in order of their first state."""
    strongest = np.zeros(flows.shape[0])
    np.maximum.at(strongest, flows.row, flows.data)
    likely = flows.data >= _LIKELY * strongest[flows.row]
    jumps = summed(np.ones(likely.sum()), flows.row[likely], flows.col[likely], flows.shape)
    count, labels = connected_components(jumps, connection="strong")
    first_states = np.full(count, len(labels))
    np.minimum.at(first_states, labels, np.arange(len(labels)))
    numbered: Integers = np.argsort(np.argsort(first_states))[labels]
    return numbered
