"""Which states of a sparse chain lead to which."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.arrays import Flags, Floats, Integers
from engine.markov.chain import Sparse


def reachable(rates: Sparse, sources: Integers) -> Flags:
    """The states to which some path, perhaps empty, leads from one of the sources."""
    # SciPy searches from one state, so add one that leads to every source.
    root = rates.shape[0]
    targets = np.concatenate([rates.indices, sources], dtype=np.int32)
    starts = np.append(rates.indptr, len(targets)).astype(np.int32)
    links = sparse.csr_array((np.ones(len(targets)), targets, starts), shape=(root + 1, root + 1))
    reached = np.zeros(root + 1, dtype=bool)
    reached[csgraph.breadth_first_order(links, root, return_predecessors=False)] = True
    return reached[:root]


def distances(rates: Sparse, sources: Integers) -> Floats:
    """The fewest transitions to each state from one of the sources."""
    counts: Floats = csgraph.dijkstra(rates, indices=sources, unweighted=True, min_only=True)
    return counts


def communicating_classes(rates: Sparse) -> tuple[Integers, Flags]:
    """The class of each state, and whether the state is recurrent: no transition leaves its class."""
    count, classes = csgraph.connected_components(rates, connection="strong")
    closed = np.ones(count, dtype=bool)
    if count > 1:
        sources = np.repeat(classes, np.diff(rates.indptr))
        closed[sources[sources != classes[rates.indices]]] = False
    return classes, closed[classes]
