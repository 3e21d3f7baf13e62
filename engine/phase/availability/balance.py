"""Balance equations of a large sparse chain: find x with x (outflow + leaks) = x rates + inflow.

x is the mean time spent in each state by what flows in, until it leaks out. One pass is a Gauss-Seidel sweep
and a correction on each coarser level. GMRES combines the passes.
"""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.phase.availability.chain import Chain
from engine.phase.availability.levels import LONG_WALK, Level, Walk, fast_cycles
from engine.phase.availability.sweeps import sweep

FLOOR = 1e-250
_KRYLOV_SIZE = 40
_MAX_ROUNDS = 60
_PLAIN_SWEEPS = 10

Tick = Callable[[], None]


class Balance:
    """A solver for one chain. `weights` is a positive guess at the shape of its solutions.

    Its fast `cycles` are looked for unless they are known.
    """

    def __init__(
        self, chain: Chain, weights: Floats, tick: Tick, cycles: Sequence[Level] | None = None
    ) -> None:
        self._incoming = chain.rates.T.tocsr()
        self._leaks = chain.leaks
        self._outflow = chain.rates.sum(axis=1) + chain.leaks
        self._weights = weights / (weights @ chain.leaks)
        found = fast_cycles(chain, weights) if cycles is None else cycles
        levels = [level for level in found if level.lap_rate > chain.leaks.min()]
        if chain.down[-1] > LONG_WALK:
            levels.append(Walk(chain, weights))
        self._levels = [(level, level.response(chain.leaks)) for level in levels]
        self._tick = tick

    def improved(self, x: Floats, inflow: Floats) -> Floats:
        """One pass over all levels. The solution is its fixed point."""
        self._tick()
        x = x.copy()
        sweep(self._incoming, self._outflow, inflow, x)
        for level, response in self._levels:
            level.correct(x, inflow, self._leaks, response)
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


def sojourn_shares(
    chain: Chain, tolerance: float, tick: Tick, cycles: Sequence[Level] | None = None
) -> Floats:
    """The share of its life that the chain spends in each state, each right to a relative tolerance."""
    shares, allowed = chain.guess, tolerance * np.sqrt(len(chain.guess))
    for _ in range(_MAX_ROUNDS):
        weights = _roughly(chain, shares, tick)
        inflow = chain.initial * (weights @ chain.leaks)
        better, done = Balance(chain, weights, tick, cycles).refined(weights, inflow, weights, allowed)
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
        if chain.down[-1] > LONG_WALK:
            shares = Walk(chain, shares).rebalanced(chain.initial, chain.leaks)
        for _ in range(max(_PLAIN_SWEEPS, chain.down[-1] // 4)):
            sweep(incoming, outflow, chain.initial * (shares @ chain.leaks), shares)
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
