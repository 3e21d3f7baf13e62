"""The Gauss-Seidel sweep over the balance equations of a sparse chain."""

import numpy as np

from engine.arrays import Floats
from engine.compiled import compiled
from engine.markov.chain import Sparse


def sweep(incoming: Sparse, outflow: Floats, inflow: Floats, x: Floats) -> None:
    """Balance each state in turn, in place. Row i of `incoming` has the rates into state i."""
    _gauss_seidel(_unsigned(incoming.indptr), _unsigned(incoming.indices), incoming.data, outflow, inflow, x)


def _unsigned(indices: np.ndarray) -> np.ndarray:
    """Unsigned indices spare Numba a check for negative ones."""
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
