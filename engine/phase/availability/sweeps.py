"""Small tools for sparse matrices, and the Gauss-Seidel sweep."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Integers
from engine.compiled import compiled
from engine.phase.availability.pieces import Sparse


def totals(groups: Integers, values: Floats, count: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def summed(values: Floats, rows: Integers, columns: Integers, shape: tuple[int, int]) -> Sparse:
    """A matrix in which values at the same place add up. Short indices make its products quicker."""
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def sweep(incoming: Sparse, outflow: Floats, inflow: Floats, x: Floats) -> None:
    """Balance each state in turn, in place. Row i of `incoming` has the rates into state i."""
    _gauss_seidel(_unsigned(incoming.indptr), _unsigned(incoming.indices), incoming.data, outflow, inflow, x)


def _unsigned(indices: np.ndarray) -> np.ndarray:
    """Numba checks a signed index for wrapping round."""
    return indices.astype(np.int32, copy=False).view(np.uint32)


@compiled
def _gauss_seidel(
    starts: np.ndarray, sources: np.ndarray, rates: Floats, outflow: Floats, inflow: Floats, x: Floats
) -> None:
    for state in range(len(x)):
        total = inflow[state]
        for entry in range(starts[state], starts[state + 1]):
            total += rates[entry] * x[sources[entry]]
        x[state] = total / outflow[state]


@compiled
def add_net_inflows(blocks: np.ndarray, inflow: Floats, leaks: Floats, x: Floats, surplus: Floats) -> None:
    """Add to each block's surplus what enters its states from outside, less what leaks from them."""
    for state in range(len(x)):
        surplus[blocks[state]] += inflow[state] - leaks[state] * x[state]


@compiled
def spread(blocks: np.ndarray, shares: Floats, changes: Floats, x: Floats) -> None:
    """Give each state its share of its block's change."""
    for state in range(len(x)):
        x[state] += shares[state] * changes[blocks[state]]
