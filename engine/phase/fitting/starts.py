"""Starting points for the multistart: the previous order's fits with a phase added, and rough new fits."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.phase.fitting.coxian import Coxian
from engine.phase.fitting.sample import Sample

_BLOCK_RATIO = 1.15  # rates nearer than this ratio are taken for one Erlang block


def extended(parent: Coxian) -> Iterator[Coxian]:
    """Starts near an acyclic `parent`, with one more phase: in each Erlang block, or at a rate between blocks."""
    rates = parent.rates
    block_starts = np.flatnonzero(np.r_[True, rates[:-1] > _BLOCK_RATIO * rates[1:]])
    for first, end in pairwise([*block_starts, parent.order]):
        yield _lengthened(parent, first, end)
    between = np.sqrt(rates[block_starts[1:]] * rates[block_starts[1:] - 1])
    for rate in (rates[0] * 30, rates[0] * 4, *between, rates[-1] / 4):
        yield parent.with_unused_phase(parent.order, rate).sorted()


def _lengthened(parent: Coxian, first: int, end: int) -> Coxian:
    """One more phase in an Erlang block, keeping the block's mean and lowering its variance."""
    rates = parent.rates.copy()
    rates[first:end] *= 1 + 1 / (end - first)
    return replace(parent, rates=rates).with_unused_phase(first, rates[first])


def with_one_loop(parent: Coxian) -> Iterator[Coxian]:
    """Starts near an acyclic `parent`, in which 90% of the units that reach a late phase loop back from it."""
    for last in range(parent.order - 1, max(parent.order - 4, 1), -1):
        for first in sorted({0, max(last - 2, 0)}):
            returns, weights = np.zeros((parent.order, parent.order)), parent.weights.copy()
            returns[last, first] = 0.9 * parent.reach[last]
            weights[last:] *= 0.1
            yield replace(parent, weights=weights).with_loops(returns)


def with_random_loops(parent: Coxian, count: int) -> Iterator[Coxian]:
    """Random starts with loops, whose rates are scattered around those of `parent`. The seed is fixed."""
    rng = np.random.RandomState(parent.order)  # the one stream that NumPy promises never to change
    for _ in range(count):
        rates = parent.rates * np.exp(rng.normal(size=parent.order))
        weights = rng.random_sample(parent.weights.shape) ** 3 / parent.modes
        returns = rng.random_sample((parent.order, parent.order)) ** 5
        yield Coxian(rates, weights, parent.modes).with_loops(returns)


def extended_looped(parent: Coxian) -> Iterator[Coxian]:
    """Starts near a `parent` that has loops, with one more phase."""
    yield parent.padded(parent.order + 1)
    for place in range(parent.order):
        yield _lengthened(parent, place, place + 1)


def erlang_blocks(sample: Sample, order: int, count: int) -> Iterator[Coxian]:
    """Starts made of Erlang blocks in series. The seed is fixed.

    The sample is cut at random into as many segments as there are blocks. A block's exit takes its segment's
    probability, and its rate is such that the mean time to that exit is about the segment's mean.
    """
    times, masses = _empirical_masses(sample)
    shares = sample.mode_shares()
    rng = random.Random(order)
    for number in range(count):
        # The number of blocks grows slowly from 1, and every fourth start draws it at random.
        blocks = rng.randint(1, order) if number % 4 == 0 else min(1 + (number + 2) // 3, order)
        blocks = 1 if number == 0 else min(blocks, len(times))
        ends = [*sorted(rng.sample(range(1, order), blocks - 1)), order]
        cuts = [0, *sorted(rng.sample(range(1, len(times)), blocks - 1))]
        mass = np.add.reduceat(masses, cuts)
        means = np.add.reduceat(masses * times, cuts) / mass
        lengths = np.diff(ends, prepend=0)
        weights = np.zeros(order)
        weights[np.array(ends) - 1] = mass
        durations = np.maximum(np.diff(means, prepend=0.0), 0.1 * means + 1e-3 * times[times > 0][0])
        yield Coxian(np.repeat(lengths / durations, lengths), np.outer(weights, shares), len(shares))


def _empirical_masses(sample: Sample) -> tuple[Floats, Floats]:
    """Times and their Kaplan-Meier masses, less the tiny ones. The survivors' mass goes beyond the last time."""
    masses = sample.failure_masses()
    beyond = sample.times[-1] + sample.exposure / sample.failures
    times, masses = np.append(sample.times, beyond), np.append(masses, 1 - masses.sum())
    keep = (masses > 1e-5 * sample.failures / sample.units) | (np.arange(len(times)) == len(times) - 1)
    return times[keep], np.maximum(masses[keep], 1e-9 * sample.failures / sample.units)
