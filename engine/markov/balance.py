"""The balance equations of a large sparse chain: find x with x outflow = x rates + inflow.

x is the mean time spent in each state by what flows in, until it exits. The method is restarted GMRES (Saad and
Schultz, 1986), preconditioned by a Gauss-Seidel sweep and multilevel aggregation. Errors are measured relative
to an estimate of the solution, so that tiny entries are as accurate as large ones.
"""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats
from engine.markov.aggregation import MANY_LEVELS, Aggregation, LevelAggregation, fast_cycles
from engine.markov.chain import ConvergenceError, Subchain
from engine.markov.gauss_seidel import sweep

FLOOR = 1e-250
_RESOLVED = 1e-220  # smaller shares are disturbed by the floor
_AMPLIFICATION = 1e3
"""How many times the residual an error may be."""
_KRYLOV_SIZE = 40
_MAX_ROUNDS = 60
_PLAIN_SWEEPS = 10

Heartbeat = Callable[[], None]
"""Called often, to report progress. It may raise to abandon the work."""


class Balance:
    """A solver for one chain. `weights` is a positive guess at the shape of its solutions.

    Its fast `cycles` are looked for unless they are known.
    """

    def __init__(
        self,
        chain: Subchain,
        weights: Floats,
        heartbeat: Heartbeat,
        cycles: Sequence[Aggregation] | None = None,
    ) -> None:
        self._incoming = chain.rates.T.tocsr()
        self._exit_rates = chain.exit_rates
        self._outflow = chain.outflow
        self._weights = weights / (weights @ chain.exit_rates)
        found = fast_cycles(chain, weights) if cycles is None else cycles
        aggregations = [coarse for coarse in found if coarse.cycle_rate > chain.exit_rates.min()]
        if chain.levels[-1] > MANY_LEVELS:
            aggregations.append(LevelAggregation(chain, weights))
        self._aggregations = [(coarse, coarse.solver(chain.exit_rates)) for coarse in aggregations]
        self._heartbeat = heartbeat

    def preconditioned(self, x: Floats, inflow: Floats) -> Floats:
        """One sweep, and a correction on each aggregation. The solution is its fixed point."""
        self._heartbeat()
        x = x.copy()
        sweep(self._incoming, self._outflow, inflow, x)
        for coarse, solver in self._aggregations:
            coarse.correct(x, inflow, self._exit_rates, solver)
        # As much must exit as flows in.
        x += self._weights * (inflow.sum() - x @ self._exit_rates)
        return x

    def gmres(self, x: Floats, inflow: Floats, scale: Floats, tolerance: float) -> tuple[Floats, bool]:
        """One restart cycle of GMRES, and whether the error, in units of `scale`, fell below the tolerance."""
        basis, no_inflow = np.empty((_KRYLOV_SIZE + 1, len(x))), np.zeros(len(x))
        hessenberg = np.zeros((_KRYLOV_SIZE + 1, _KRYLOV_SIZE))
        first = (self.preconditioned(x, inflow) - x) / scale
        right_side = np.eye(1, _KRYLOV_SIZE + 1)[0] * np.linalg.norm(first)
        if right_side[0] <= tolerance:
            return x + first * scale, True
        basis[0] = first / right_side[0]
        for size in range(1, _KRYLOV_SIZE + 1):
            image = basis[size - 1] - self.preconditioned(basis[size - 1] * scale, no_inflow) / scale
            hessenberg[: size + 1, size - 1] = arnoldi_step(basis, size, image)
            coefficients = np.linalg.lstsq(hessenberg[: size + 1, :size], right_side[: size + 1])[0]
            residual = np.linalg.norm(hessenberg[:, :size] @ coefficients - right_side)
            if residual <= max(tolerance, 1e-13 * right_side[0]):
                break
        return x + coefficients @ basis[:size] * scale, bool(residual <= tolerance)

    def solve(self, inflow: Floats, scale: Floats, tolerance: float) -> Floats:
        """The solution for an inflow of any signs."""
        x = np.zeros(len(inflow))
        for _ in range(_MAX_ROUNDS):
            x, done = self.gmres(x, inflow, scale, tolerance)
            if done:
                return x
        raise ConvergenceError


def sojourn_shares(
    chain: Subchain, tolerance: float, heartbeat: Heartbeat, cycles: Sequence[Aggregation] | None = None
) -> Floats:
    """The share of the time until exit that the chain spends in each state, each right to a relative tolerance."""
    shares, allowed = chain.guess, tolerance * np.sqrt(len(chain.guess))
    for _ in range(_MAX_ROUNDS):
        weights = _rough_shares(chain, shares, heartbeat)
        inflow = chain.initial * (weights @ chain.exit_rates)
        better, done = Balance(chain, weights, heartbeat, cycles).gmres(weights, inflow, weights, allowed)
        shares = np.maximum(np.abs(better), FLOOR)
        # The error was measured against the weights, so it is relative only if they were about right.
        if done and _same_magnitude(np.maximum(shares, _RESOLVED), np.maximum(weights, _RESOLVED)):
            shares /= float(shares.sum())
            if _levels_balance(chain, shares, _AMPLIFICATION * tolerance):
                return shares
    raise ConvergenceError


def _rough_shares(chain: Subchain, shares: Floats, heartbeat: Heartbeat) -> Floats:
    """Bring every share to its order of magnitude. Sweeps only add, so they manage that where GMRES cannot."""
    incoming, outflow = chain.rates.T.tocsr(), chain.outflow
    for _ in range(_MAX_ROUNDS):
        heartbeat()
        before = np.maximum(shares / shares.sum(), FLOOR)
        shares = before.copy()
        if chain.levels[-1] > MANY_LEVELS:
            shares = LevelAggregation(chain, shares).rebalanced(chain.initial, chain.exit_rates)
        for _ in range(max(_PLAIN_SWEEPS, chain.levels[-1] // 4)):
            sweep(incoming, outflow, chain.initial * (shares @ chain.exit_rates), shares)
        shares = np.maximum(shares / shares.sum(), FLOOR)
        if _same_magnitude(shares, before):
            break
    return shares


def _levels_balance(chain: Subchain, shares: Floats, tolerance: float) -> bool:
    """A small residual can hide a large error between levels that seldom exchange probability."""
    if chain.levels[-1] <= MANY_LEVELS:
        return True
    balanced = LevelAggregation(chain, shares).rebalanced(chain.initial, chain.exit_rates)
    return bool(np.allclose(balanced, shares, rtol=tolerance, atol=_RESOLVED))


def _same_magnitude(shares: Floats, others: Floats) -> bool:
    return bool(np.abs(np.log(shares / others)).max() < 1)


def arnoldi_step(basis: Floats, size: int, vector: Floats) -> Floats:
    """Orthonormalise the vector into row `size` of the basis, and return its coordinates."""
    coordinates = np.zeros(size + 1)
    for _ in range(2):
        overlap = basis[:size] @ vector
        vector = vector - overlap @ basis[:size]
        coordinates[:size] += overlap
        coordinates[size] = np.linalg.norm(vector)
        if coordinates[size] > 0.01 * np.linalg.norm(overlap):
            break  # little cancelled, so no second Gram-Schmidt pass is needed
    basis[size] = vector / max(coordinates[size], FLOOR)
    return coordinates
