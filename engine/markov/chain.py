"""A continuous-time Markov chain, and the part of one that a solver works on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats, Integers
from engine.errors import InputError

Sparse = Any
"""One of SciPy's sparse arrays."""

_START_TOLERANCE = 1e-9
_MAX_LEVELS = 400


class ConvergenceError(InputError):
    """A solver could not reach its accuracy on this chain."""

    def __init__(
        self,
        message: str = "The equations of this chain did not converge.",
        field: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message, field, line)


class Chain:
    """The rates between states 0, 1, 2, ..., and the start distribution. States may be absorbing or unreachable.

    A discrete-time chain may give its transition matrix as `rates`. Its long-run shares, first-passage
    probabilities and mean numbers of steps are those of this chain; for its transient solution, use `after_steps`.

    Args:
        rates: A square matrix, dense or sparse: entry (i, j) leads from i to j. The diagonal is ignored.
        initial: The probability of starting in each state.
        levels: A hint for large chains: a whole number for each state that no transition changes by much, such
            as the length of a queue. By default, the number of transitions from the start.
        guess: A hint for large chains: positive weights of roughly the shape of the steady state.
    """

    def __init__(
        self,
        rates: Any,
        initial: ArrayLike,
        *,
        levels: ArrayLike | None = None,
        guess: ArrayLike | None = None,
    ) -> None:
        self.initial: Floats = np.array(initial, dtype=float)
        sums_to_one = abs(self.initial.sum() - 1) <= _START_TOLERANCE
        if not (self.initial.ndim == 1 and (self.initial >= 0).all() and sums_to_one):
            raise InputError(
                "The start probabilities must be a list that sums to 1, none negative.", "initial"
            )
        self.size = len(self.initial)
        self.rates = _checked_rates(rates, self.size)
        self.levels = None if levels is None else np.asarray(levels)
        self.guess: Floats = np.ones(self.size) if guess is None else np.asarray(guess, dtype=float)
        if self.levels is not None and self.levels.shape != (self.size,):
            raise InputError("There must be one level for each state.", "levels")
        if self.guess.shape != (self.size,) or not (np.isfinite(self.guess) & (self.guess > 0)).all():
            raise InputError("The guess must be a number above zero for each state.", "guess")

    def __repr__(self) -> str:
        return f"Chain(states={self.size}, transitions={self.rates.nnz})"

    def stopped_at(self, target: ArrayLike) -> "Chain":
        """The chain with the states flagged in `target` made absorbing.

        Its transient probability of `target` is the distribution function of the first-passage time.
        """
        moving = ~checked_sets([target], self.size, "target")[0]
        return Chain(self.rates.multiply(moving[:, None]), self.initial, levels=self.levels, guess=self.guess)


class Subchain(NamedTuple):
    """Some `states` of a chain, with the rates among them and the `exit_rates` to all the others.

    They are sorted by `levels`, which count from 0 without gaps. A Gauss-Seidel sweep takes them in this order.
    """

    states: Integers
    initial: Floats
    rates: Sparse
    exit_rates: Floats
    levels: Integers
    guess: Floats

    @property
    def outflow(self) -> Floats:
        """The total rate of leaving each state."""
        total: Floats = self.rates.sum(axis=1) + self.exit_rates
        return total


def checked_sets(sets: object, size: int, field: str) -> Flags:
    """Sets of states as rows of flags. Numbers are refused, since they might be meant as indices."""
    try:
        flags = np.asarray(sets)
    except ValueError:  # rows of different lengths
        flags = np.empty(0)
    if flags.dtype != bool or flags.shape[1:] != (size,):
        raise InputError(f"A set of states is a list of {size:,} booleans, one for each state.", field)
    return flags


def subchain(chain: Chain, inside: Flags, start: Floats) -> Subchain:
    """The states that can be reached from the weights `start` without leaving those flagged `inside`."""
    from engine.markov import graph

    states = np.flatnonzero(inside)
    rates = _among(chain.rates, states)
    sources = np.flatnonzero(start[states])
    reached = graph.reachable(rates, sources)
    levels = graph.distances(rates, sources) if chain.levels is None else chain.levels[states]
    levels = np.unique(levels[reached], return_inverse=True)[1]
    if (count := levels.max() + 1) > _MAX_LEVELS:  # the levels are solved as a dense chain
        levels = levels * _MAX_LEVELS // count
    order = np.argsort(levels, kind="stable")
    kept = np.flatnonzero(reached)[order]
    states = states[kept]
    exit_rates = np.zeros(len(states)) if inside.all() else chain.rates[:, ~inside].sum(axis=1)[states]
    return Subchain(
        states, start[states], _among(rates, kept), exit_rates, levels[order], chain.guess[states]
    )


def _among(rates: Sparse, states: Integers) -> Sparse:
    return rates if np.array_equal(states, np.arange(rates.shape[0])) else rates[states][:, states]


def _checked_rates(given: Any, size: int) -> Sparse:
    from scipy import sparse

    try:
        rates = sparse.csr_array(given if sparse.issparse(given) else np.asarray(given, float), dtype=float)
    except (TypeError, ValueError):
        rates = None
    if rates is None or rates.shape != (size, size):
        raise InputError(f"The rates must be a {size:,} × {size:,} matrix, a row for each state.", "rates")
    if rates.diagonal().any() or not rates.data.all():  # a stored zero would count as a transition
        rates = sparse.csr_array(sparse.triu(rates, 1) + sparse.tril(rates, -1))
    if not (np.isfinite(rates.data) & (rates.data > 0)).all():
        raise InputError("A rate must be a finite number, zero or more.", "rates")
    return rates
