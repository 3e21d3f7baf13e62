"""Where the climbs begin: last order's best laws with a phase added, and rough sketches of the sample."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.phase.fitting.chain import Chain
from engine.phase.fitting.sample import Sample

_DISTINCT = 1.15  # rates nearer than this ratio are taken for one Erlang block


def grown(law: Chain) -> Iterator[Chain]:
    """Laws of one more phase that are close to `law`."""
    rates = law.rates
    firsts = np.flatnonzero(np.r_[True, rates[:-1] > _DISTINCT * rates[1:]])
    for first, end in pairwise([*firsts, law.order]):
        yield _lengthened(law, first, end)
    between = np.sqrt(rates[firsts[1:]] * rates[firsts[1:] - 1])
    for rate in (rates[0] * 30, rates[0] * 4, *between, rates[-1] / 4):
        yield law.with_unused_phase(law.order, rate).sorted()


def _lengthened(law: Chain, first: int, end: int) -> Chain:
    """One more phase in a block of like rates, which keeps the block's mean and makes it sharper."""
    rates = law.rates.copy()
    rates[first:end] *= 1 + 1 / (end - first)
    return replace(law, rates=rates).with_unused_phase(first, rates[first])


def looped(law: Chain) -> Iterator[Chain]:
    """Laws near an acyclic one in which the units that pass a phase begin again, there or at the start."""
    for last in range(law.order - 1, max(law.order - 4, 1), -1):
        for first in sorted({0, max(last - 2, 0)}):
            returns, weights = np.zeros((law.order, law.order)), law.weights.copy()
            returns[last, first] = 0.9 * law.reach[last]
            weights[last:] *= 0.1
            yield replace(law, weights=weights).with_loops(returns)


def scrambled(law: Chain, count: int) -> Iterator[Chain]:
    """Laws with loops that share nothing with `law` but the range of its rates. The seed is fixed."""
    draw = np.random.RandomState(law.order)  # the one stream that NumPy promises never to change
    for _ in range(count):
        rates = law.rates * np.exp(draw.normal(size=law.order))
        weights = draw.random_sample(law.weights.shape) ** 3 / law.modes
        yield Chain(rates, weights, law.modes).with_loops(draw.random_sample((law.order, law.order)) ** 5)


def regrown(law: Chain) -> Iterator[Chain]:
    """Laws of one more phase that are close to `law`, which has loops."""
    yield law.padded(law.order + 1)
    for place in range(law.order):
        yield _lengthened(law, place, place + 1)


def sketches(sample: Sample, order: int, count: int) -> Iterator[Chain]:
    """Chains of Erlang blocks, each ending at the mean of one stretch of the sample. The seed is fixed."""
    times, masses = _profile(sample)
    shares = sample.mode_shares()
    draw = random.Random(order)
    for number in range(count):
        blocks = min(1 + (number + 2) // 3, order, len(times)) if number % 4 else draw.randint(1, order)
        blocks = 1 if number == 0 else min(blocks, len(times))
        ends = [*sorted(draw.sample(range(1, order), blocks - 1)), order]
        cuts = [0, *sorted(draw.sample(range(1, len(times)), blocks - 1))]
        mass = np.add.reduceat(masses, cuts)
        means = np.add.reduceat(masses * times, cuts) / mass
        lengths = np.diff(ends, prepend=0)
        weights = np.zeros(order)
        weights[np.array(ends) - 1] = mass
        durations = np.maximum(np.diff(means, prepend=0.0), 0.1 * means + 1e-3 * times[times > 0][0])
        yield Chain(np.repeat(lengths / durations, lengths), np.outer(weights, shares), len(shares))


def _profile(sample: Sample) -> tuple[Floats, Floats]:
    """The Kaplan-Meier masses that matter, with what is left placed beyond the last time."""
    masses = sample.failure_masses()
    beyond = sample.times[-1] + sample.exposure / sample.failures
    times, masses = np.append(sample.times, beyond), np.append(masses, 1 - masses.sum())
    keep = (masses > 1e-5 * sample.failures / sample.units) | (np.arange(len(times)) == len(times) - 1)
    return times[keep], np.maximum(masses[keep], 1e-9 * sample.failures / sample.units)
