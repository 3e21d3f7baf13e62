"""Multilevel aggregation: coarser chains, on which the errors that a sweep hardly reduces are corrected.

Gauss-Seidel is slow where a fast cycle runs many times between two slow events, so such cycles are found,
merged into single states and balanced as wholes. It is slow too where the chain wanders over many levels, so
the chain of levels is solved directly. See Horton and Leutenegger, "A multi-level solution algorithm for
steady-state Markov chains", SIGMETRICS 1994.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from engine.arrays import Floats, Integers
from engine.compiled import compiled
from engine.markov.chain import Sparse, Subchain
from engine.markov.elimination import sojourn_times
from engine.markov.gauss_seidel import sweep

MANY_LEVELS = 10
_STRONG_FLOW = 0.4
"""A jump is strong if it carries this share of the largest flow out of its state."""
_MANY_CYCLES = 2
_MAX_MERGES = 16
_MAX_MERGES_IN_VAIN = 3
_MAX_SWEEPS = 10
_MAX_VISITS = 1e4

CoarseSolver = Callable[[Floats], Floats]
"""From each block's residual (inflow less outflow) to the change in its total that balances it."""


class Aggregation:
    """The chain with its states merged into blocks, each shared among its members in proportion to the weights.

    It helps only where exits are slower than `cycle_rate`, the rate of the cycles within its blocks.
    """

    def __init__(self, rates: Sparse, weights: Floats, blocks: Integers, cycle_rate: float = np.inf) -> None:
        # Jumps within a block are left out, not cancelled: their rounding would drown the slow flows.
        jumps, count, size = rates.tocoo(), blocks.max() + 1, len(blocks)
        crossing = blocks[jumps.row] != blocks[jumps.col]
        source, target, rate = jumps.row[crossing], blocks[jumps.col[crossing]], jumps.data[crossing]
        self.blocks, self.masses, self.cycle_rate = blocks, _totals(blocks, weights), cycle_rate
        self.shares = weights / self.masses[blocks]
        self._members = blocks.astype(np.uint32)
        leaving = _totals(source, rate, size)
        self._net_flows = _matrix(rate, target, source, (count, size)) - _matrix(
            leaving, blocks, np.arange(size), (count, size)
        )
        self._incoming = _matrix(rate * self.shares[source], target, blocks[source], (count, count))
        self._outflow = _totals(blocks, leaving * self.shares)

    def correct(self, x: Floats, inflow: Floats, exit_rates: Floats, solver: CoarseSolver) -> None:
        """Balance the blocks, in place."""
        residual = self._net_flows @ x
        _add_net_inflows(self._members, inflow, exit_rates, x, residual)
        _disaggregate(self._members, self.shares, solver(residual), x)

    def solver(self, exit_rates: Floats) -> CoarseSolver:
        return partial(self._swept, self._outflow + self._aggregated(exit_rates))

    def _aggregated(self, exit_rates: Floats) -> Floats:
        return _totals(self.blocks, exit_rates * self.shares)

    def _swept(self, outflow: Floats, residual: Floats) -> Floats:
        change = np.zeros(len(residual))
        for _ in range(min(len(self.blocks) // len(residual), _MAX_SWEEPS)):
            sweep(self._incoming, outflow, residual, change)
        return change


class LevelAggregation(Aggregation):
    """One block for each of the chain's levels: few enough to solve by elimination."""

    def __init__(self, chain: Subchain, weights: Floats) -> None:
        super().__init__(chain.rates, weights, chain.levels)

    def rebalanced(self, start: Floats, exit_rates: Floats) -> Floats:
        """The weights with the right total in each block."""
        masses = _totals(self.blocks, start) @ sojourn_times(
            self._incoming.T.toarray(), self._aggregated(exit_rates)
        )
        return self.shares * (masses / float(masses.sum()))[self.blocks]

    def solver(self, exit_rates: Floats) -> CoarseSolver:
        # Tiny exit rates alone would amplify rounding errors, so the heaviest block gets a large one. So does a
        # block in each range of levels that the chain seldom leaves.
        rates, exits = self._incoming.T.toarray(), self._aggregated(exit_rates)
        drained = self.masses.argmax()
        while True:
            exits[drained] += self._outflow[drained]
            times = sojourn_times(rates, exits)
            visits = self._outflow * times.diagonal()
            if not visits.max() > _MAX_VISITS:
                return lambda residual: residual @ times
            drained = visits.argmax()


def fast_cycles(chain: Subchain, weights: Floats) -> Iterator[Aggregation]:
    """Ever coarser aggregations, whose blocks the chain cycles in many times before it leaves them."""
    flows, exiting = (sparse.diags_array(weights) @ chain.rates).tocoo(), weights * chain.exit_rates
    blocks, cycling, merges_in_vain = np.arange(len(weights)), np.zeros_like(weights), 0
    for _ in range(_MAX_MERGES):
        merged = _strong_cycles(flows)
        count = merged.max() + 1
        if count in (1, len(merged)) or merges_in_vain == _MAX_MERGES_IN_VAIN:
            return
        source, target = merged[flows.row], merged[flows.col]
        inside = source == target
        closes_cycle = inside & (flows.col < flows.row)  # every cycle has a jump to an earlier state
        cycling = _totals(merged, cycling) + _totals(source, flows.data * closes_cycle, count)
        flows = _matrix(flows.data[~inside], source[~inside], target[~inside], (count, count)).tocoo()
        blocks, exiting, merges_in_vain = merged[blocks], _totals(merged, exiting), merges_in_vain + 1
        leaving = _totals(flows.row, flows.data, count)
        fast = cycling > _MANY_CYCLES * (leaving + exiting)
        # If only one block holds the chain for long, conservation of probability already balances it.
        if fast.any() and np.count_nonzero(fast | (leaving == 0)) > 1:
            cycle_rate = float((cycling / _totals(blocks, weights))[fast].max()) / _MANY_CYCLES
            yield Aggregation(chain.rates, weights, blocks, cycle_rate)
            cycling, merges_in_vain = np.zeros(count), 0


def _strong_cycles(flows: Sparse) -> Integers:
    """The strongly connected components of the strong jumps, numbered in order of their first state."""
    strongest = np.zeros(flows.shape[0])
    np.maximum.at(strongest, flows.row, flows.data)
    strong = flows.data >= _STRONG_FLOW * strongest[flows.row]
    jumps = _matrix(np.ones(strong.sum()), flows.row[strong], flows.col[strong], flows.shape)
    count, labels = connected_components(jumps, connection="strong")
    first_states = np.full(count, len(labels))
    np.minimum.at(first_states, labels, np.arange(len(labels)))
    numbered: Integers = np.argsort(np.argsort(first_states))[labels]
    return numbered


def _totals(groups: Integers, values: Floats, count: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def _matrix(values: Floats, rows: Integers, columns: Integers, shape: tuple[int, int]) -> Sparse:
    """A matrix in which values at the same place add up. Short indices make its products quicker."""
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


@compiled
def _add_net_inflows(
    blocks: np.ndarray, inflow: Floats, exit_rates: Floats, x: Floats, residual: Floats
) -> None:
    """Add to each block's residual what enters its states from outside, less what exits from them."""
    for state in range(len(x)):
        residual[blocks[state]] += inflow[state] - exit_rates[state] * x[state]


@compiled
def _disaggregate(blocks: np.ndarray, shares: Floats, changes: Floats, x: Floats) -> None:
    """Give each state its share of its block's change."""
    for state in range(len(x)):
        x[state] += shares[state] * changes[blocks[state]]


def compile_kernels() -> None:
    """Compile the loops of this module, or load them from the cache."""
    blocks, x = np.zeros(1, np.uint32), np.zeros(1)
    _add_net_inflows(blocks, x, x, x, x)
    _disaggregate(blocks, x, x, x)
