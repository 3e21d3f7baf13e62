"""Balance equations of a large sparse chain: find x with x (outflow + leaks) = x rates + inflow.

x is the mean time spent in each state by what flows in, until it leaks out. A Gauss-Seidel sweep follows the
chain forward through one repair. That is slow where a fast cycle runs many times between two slow events, so
such cycles are found, merged into single states and balanced as wholes. It is slow too where the number of
parts down wanders over a long range, so that walk is solved on its own. GMRES speeds up what remains.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from engine.compiled import compiled
from engine.errors import InputError
from engine.phase.availability.chain import Chain
from engine.phase.availability.pieces import Integers, Sparse
from engine.phase.elimination import sojourn_times
from engine.phase.lifetime import Floats

FLOOR = 1e-250
_LIKELY = 0.4
_MANY_LAPS = 2
_LONG_WALK = 10
_MAX_LEVELS = 12
_KRYLOV_SIZE = 40
_MAX_ROUNDS = 60
_PLAIN_SWEEPS = 10

Tick = Callable[[], None]


class _Level:
    """The chain with its states merged into blocks, each spread over its members like the weights."""

    def __init__(self, chain: Chain, weights: Floats, blocks: Integers) -> None:
        # Jumps within a block are left out, not cancelled: their rounding would drown the slow flows.
        jumps, count, size = chain.rates.tocoo(), blocks.max() + 1, len(blocks)
        crossing = blocks[jumps.row] != blocks[jumps.col]
        source, target, rate = jumps.row[crossing], blocks[jumps.col[crossing]], jumps.data[crossing]
        leaving = _totals(source, rate, size) + chain.leaks
        self.blocks, self.masses = blocks, _totals(blocks, weights)
        self.shares = weights / self.masses[blocks]
        self.gains = _summed(rate, target, source, (count, size))
        self.gains -= _summed(leaving, blocks, np.arange(size), (count, size))
        self.incoming = _summed(rate * self.shares[source], target, blocks[source], (count, count))
        self.outflow = _totals(blocks, leaving * self.shares)
        self.leaks = _totals(blocks, chain.leaks * self.shares)

    def correct(self, x: Floats, inflow: Floats) -> None:
        surplus = _totals(self.blocks, inflow) + self.gains @ x
        x += self.shares * self._change(surplus)[self.blocks]

    def _change(self, surplus: Floats) -> Floats:
        change = np.zeros(len(surplus))
        for _ in range(min(len(self.blocks) // len(surplus), _PLAIN_SWEEPS)):
            _sweep(self.incoming, self.outflow, surplus, change)
        return change


class _Walk(_Level):
    """One block for each number of parts down: few enough to solve outright."""

    def __init__(self, chain: Chain, weights: Floats) -> None:
        super().__init__(chain, weights, chain.down)

    def rebalanced(self, start: Floats) -> Floats:
        """The weights with the right total in each block."""
        masses = _totals(self.blocks, start) @ sojourn_times(self.incoming.T.toarray(), self.leaks)
        return self.shares * (masses / float(masses.sum()))[self.blocks]

    @cached_property
    def _response(self) -> Floats:
        # The heaviest block drains freely: a chain that hardly leaks would blow rounding errors up.
        drain = self.outflow * (np.arange(len(self.masses)) == self.masses.argmax())
        return sojourn_times(self.incoming.T.toarray(), self.leaks + drain)

    def _change(self, surplus: Floats) -> Floats:
        return surplus @ self._response


class Balance:
    """A solver for one chain. `weights` is a positive guess at the shape of its solutions."""

    def __init__(self, chain: Chain, weights: Floats, tick: Tick) -> None:
        self._incoming = chain.rates.T.tocsr()
        self._leaks = chain.leaks
        self._outflow = chain.rates.sum(axis=1) + chain.leaks
        self._weights = weights / (weights @ chain.leaks)
        self._levels = [_Level(chain, weights, blocks) for blocks in _fast_cycles(chain, weights)]
        if chain.down[-1] > _LONG_WALK:
            self._levels.append(_Walk(chain, weights))
        self._tick = tick

    def improved(self, x: Floats, inflow: Floats) -> Floats:
        """One pass over all levels. The solution is its fixed point."""
        self._tick()
        x = x.copy()
        _sweep(self._incoming, self._outflow, inflow, x)
        for level in self._levels:
            level.correct(x, inflow)
        # As much must leak out as flows in.
        x += self._weights * (inflow.sum() - x @ self._leaks)
        return x

    def refined(self, x: Floats, inflow: Floats, scale: Floats, tolerance: float) -> tuple[Floats, bool]:
        """One round of GMRES, and whether the error, in units of `scale`, fell below the tolerance."""
        basis, nothing = np.empty((_KRYLOV_SIZE + 1, len(x))), np.zeros(len(x))
        projected = np.zeros((_KRYLOV_SIZE + 1, _KRYLOV_SIZE))
        first = (self.improved(x, inflow) - x) / scale
        wanted = np.eye(1, _KRYLOV_SIZE + 1)[0] * np.linalg.norm(first)
        if wanted[0] <= tolerance:
            return x + first * scale, True
        basis[0] = first / wanted[0]
        for size in range(1, _KRYLOV_SIZE + 1):
            image = basis[size - 1] - self.improved(basis[size - 1] * scale, nothing) / scale
            projected[: size + 1, size - 1] = extend_basis(basis, size, image)
            mix = np.linalg.lstsq(projected[: size + 1, :size], wanted[: size + 1])[0]
            missed = np.linalg.norm(projected[:, :size] @ mix - wanted)
            if missed <= max(tolerance, 1e-13 * wanted[0]):
                break
        return x + mix @ basis[:size] * scale, bool(missed <= tolerance)

    def solved(self, inflow: Floats, scale: Floats, tolerance: float) -> Floats:
        """The solution for an inflow of any signs."""
        x = np.zeros(len(inflow))
        for _ in range(_MAX_ROUNDS):
            x, done = self.refined(x, inflow, scale, tolerance)
            if done:
                return x
        raise not_converging()


def sojourn_shares(chain: Chain, tolerance: float, tick: Tick) -> Floats:
    """The share of its life that the chain spends in each state, each right to a relative tolerance."""
    shares, allowed = chain.guess, tolerance * np.sqrt(len(chain.guess))
    for _ in range(_MAX_ROUNDS):
        weights = _roughly(chain, shares, tick)
        inflow = chain.initial * (weights @ chain.leaks)
        better, done = Balance(chain, weights, tick).refined(weights, inflow, weights, allowed)
        shares = np.maximum(np.abs(better), FLOOR)
        # The error was measured against the weights, so it is relative only if they were about right.
        if done and _alike(shares, weights):
            return shares / float(shares.sum())
    raise not_converging()


def _roughly(chain: Chain, shares: Floats, tick: Tick) -> Floats:
    """Bring every share to its order of magnitude. Sweeps only add, so they manage that where GMRES cannot."""
    incoming, outflow = chain.rates.T.tocsr(), chain.rates.sum(axis=1) + chain.leaks
    for _ in range(_MAX_ROUNDS):
        tick()
        before = np.maximum(shares / shares.sum(), FLOOR)
        shares = before.copy()
        if chain.down[-1] > _LONG_WALK:
            shares = _Walk(chain, shares).rebalanced(chain.initial)
        for _ in range(max(_PLAIN_SWEEPS, chain.down[-1] // 4)):
            _sweep(incoming, outflow, chain.initial * (shares @ chain.leaks), shares)
        shares = np.maximum(shares / shares.sum(), FLOOR)
        if _alike(shares, before):
            break
    return shares


def _alike(shares: Floats, others: Floats) -> bool:
    return bool(np.abs(np.log(shares / others)).max() < 1)


def extend_basis(basis: Floats, size: int, vector: Floats) -> Floats:
    """Make row `size` the vector's new direction, and return its coordinates (a step of Arnoldi's method)."""
    coordinates = np.zeros(size + 1)
    for _ in range(2):
        overlap = basis[:size] @ vector
        vector = vector - overlap @ basis[:size]
        coordinates[:size] += overlap
        coordinates[size] = np.linalg.norm(vector)
        if coordinates[size] > 0.01 * np.linalg.norm(overlap):
            break  # little cancelled, so rounding left next to nothing of the old directions
    basis[size] = vector / max(coordinates[size], FLOOR)
    return coordinates


def not_converging() -> InputError:
    return InputError(
        "The equations of this chain did not converge. Use fewer parts or phases, or a looser accuracy.",
        "components",
    )


def _fast_cycles(chain: Chain, weights: Floats) -> Iterator[Integers]:
    """Ever coarser partitions of the states, whose blocks the chain goes round many times before it leaves."""
    flows, lost = (sparse.diags_array(weights) @ chain.rates).tocoo(), weights * chain.leaks
    blocks, laps = np.arange(len(weights)), np.zeros_like(weights)
    for _ in range(_MAX_LEVELS):
        merged = _likely_cycles(flows)
        count = merged.max() + 1
        if count in (1, len(merged)):
            return
        source, target = merged[flows.row], merged[flows.col]
        inside = source == target
        laps = _totals(merged, laps) + _totals(source, flows.data * (inside & (flows.col < flows.row)), count)
        flows = _summed(flows.data[~inside], source[~inside], target[~inside], (count, count)).tocoo()
        blocks, lost = merged[blocks], _totals(merged, lost)
        if np.count_nonzero(laps > _MANY_LAPS * (flows.sum(axis=1) + lost)) > 1:
            yield blocks
            laps = np.zeros(count)


def _likely_cycles(flows: Sparse) -> Integers:
    """The strongly connected components of the likely jumps, numbered in order of their first state."""
    likely = flows.data >= _LIKELY * flows.max(axis=1).toarray()[flows.row]
    jumps = _summed(np.ones(likely.sum()), flows.row[likely], flows.col[likely], flows.shape)
    labels = connected_components(jumps, connection="strong")[1]
    first_states = np.unique(labels, return_index=True)[1]
    numbered: Integers = np.argsort(np.argsort(first_states))[labels]
    return numbered


def _totals(groups: Integers, values: Floats, count: int = 0) -> Floats:
    return np.bincount(groups, values, count).astype(float, copy=False)


def _summed(values: Floats, rows: Integers, columns: Integers, shape: tuple[int, int]) -> Sparse:
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _sweep(incoming: Sparse, outflow: Floats, inflow: Floats, x: Floats) -> None:
    starts, sources = (
        part.astype(np.int32, copy=False).view(np.uint32) for part in (incoming.indptr, incoming.indices)
    )
    _gauss_seidel(starts, sources, incoming.data, outflow, inflow, x)


@compiled
def _gauss_seidel(
    starts: np.ndarray, sources: np.ndarray, rates: Floats, outflow: Floats, inflow: Floats, x: Floats
) -> None:
    for state in range(len(x)):
        total = inflow[state]
        for entry in range(starts[state], starts[state + 1]):
            total += rates[entry] * x[sources[entry]]
        x[state] = total / outflow[state]
