"""Everything about one counter after one number of pulses."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.arrays import Floats, Integers
from engine.budget import Budget
from engine.counter.entropy import entropies, entropy_limit
from engine.counter.exact import Distribution, ExactMethod, distribution
from engine.counter.histogram import (
    Bins,
    Histogram,
    bins_for_pmf,
    bins_for_sample,
    pmf_histogram,
    sample_histogram,
)
from engine.counter.model import MAX_EXACT_FLIP_FLOPS, Counter, checked_pulses, whole_number
from engine.counter.simulation import DEFAULT_SAMPLES, MAX_SAMPLES, mean_error_interval, simulate
from engine.results import Summarised
from engine.statistics import Interval, clopper_pearson_intervals

Method = Literal[ExactMethod, "sample"]

MAX_LISTED_FLIP_FLOPS = 12


@dataclass(frozen=True)
class BitError:
    """The probability that one bit differs from the true reading's. Bit 0 is the first flip-flop."""

    bit: int
    p_error: float
    interval: Interval | None


@dataclass(frozen=True)
class Simulation(Summarised):
    """Simulated runs, in the same bins as the analysis that they belong to."""

    samples: int
    seed: int
    p_correct: float
    p_correct_interval: Interval
    readings: Histogram


@dataclass(frozen=True, kw_only=True)
class CounterAnalysis(Summarised):
    """Exact figures, or else estimates with 95% intervals.

    The counting error is (pulses - reading) mod 2^s for s flip-flops: how far the reading lags behind.
    """

    exact: bool
    method: str
    true_reading: int
    p_correct: float
    p_correct_interval: Interval | None = None
    p_wrong: float
    mean_error: float
    mean_error_interval: Interval | None = None
    entropy: float | None = None
    entropy_limit: int
    resolution: float | None = None
    probabilities: Floats | None
    readings: Histogram
    errors: Histogram
    bits: tuple[BitError, ...]
    simulation: Simulation | None = None


def analyse_counter(
    counter: Counter,
    pulses: int,
    *,
    method: Method = "auto",
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> CounterAnalysis:
    """The reading's distribution and its errors: exact up to 22 flip-flops, and simulated beyond.

    Args:
        counter: The counter, with every flip-flop at 0.
        pulses: How many pulses enter it, up to 10^15.
        method: "auto", "sample", or an exact method of `distribution`.
        samples: How many runs to simulate. An exact result stays exact, and gains a `simulation`.
        seed: The seed of the simulation.
        budget: Receives progress. Its deadline is not used.

    >>> analysis = analyse_counter(Counter(3, 0.9, 0.8), 7)
    >>> analysis.exact, round(analysis.p_correct, 9), round(analysis.mean_error, 3)
    (True, 0.12853682, 3.15)
    """
    pulses, budget = checked_pulses(pulses), budget or Budget()
    runs = DEFAULT_SAMPLES if samples is None else whole_number(samples, "samples", 1, MAX_SAMPLES)
    if method == "sample" or (method == "auto" and counter.flip_flops > MAX_EXACT_FLIP_FLOPS):
        readings = simulate(counter, pulses, samples=runs, seed=seed, budget=budget)
        return _estimated(counter, pulses, readings, seed)
    share = 1 if samples is None else 0.5
    exact = distribution(counter, pulses, method=method, budget=budget.part(0, share))
    analysis = _exact(counter, pulses, exact)
    if samples is None:
        return analysis
    readings = simulate(counter, pulses, samples=runs, seed=seed, budget=budget.part(share, 1))
    bins = Bins(analysis.readings.start, analysis.readings.width, len(analysis.readings.probabilities))
    return replace(analysis, simulation=_simulation(readings, analysis.true_reading, bins, seed))


def _exact(counter: Counter, pulses: int, exact: Distribution) -> CounterAnalysis:
    # No reading exceeds the pulses, so most of a long distribution may be zeros that need no work.
    pmf = exact.probabilities[: 1 << max(pulses.bit_length(), MAX_LISTED_FLIP_FLOPS)]
    truth = counter.true_reading(pulses)
    errors = np.concatenate((pmf[truth::-1], pmf[:truth:-1]))
    return CounterAnalysis(
        exact=True,
        method=exact.method,
        true_reading=truth,
        p_correct=float(pmf[truth]),
        # A sum and not 1 - p_correct, which has no digits left when the counter is reliable.
        p_wrong=min(float(errors[1:].sum()), 1.0),
        mean_error=float((errors * np.arange(len(errors))).sum()),
        entropy=float(entropies(pmf[np.newaxis])[0]),
        entropy_limit=entropy_limit(counter),
        resolution=exact.resolution,
        probabilities=exact.probabilities if counter.flip_flops <= MAX_LISTED_FLIP_FLOPS else None,
        readings=pmf_histogram(pmf, bins_for_pmf(pmf, truth)),
        errors=pmf_histogram(errors, bins_for_pmf(errors)),
        bits=_exact_bit_errors(pmf, truth, counter.flip_flops),
    )


def _exact_bit_errors(pmf: Floats, truth: int, flip_flops: int) -> tuple[BitError, ...]:
    errors = []
    for bit in range(flip_flops):
        wrong = 1 - (truth >> bit & 1)
        errors.append(BitError(bit, min(float(pmf[wrong::2].sum()), 1.0), None))
        pmf = pmf[0::2] + pmf[1::2] if len(pmf) > 1 else pmf  # sum this bit out
    return tuple(errors)


def _estimated(counter: Counter, pulses: int, readings: Integers, seed: int) -> CounterAnalysis:
    truth, size = counter.true_reading(pulses), 1 << counter.flip_flops
    errors = _counting_errors(counter, pulses, readings)
    simulation = _simulation(readings, truth, bins_for_sample(readings, size, truth), seed)
    listed = counter.flip_flops <= MAX_LISTED_FLIP_FLOPS
    return CounterAnalysis(
        exact=False,
        method="sample",
        true_reading=truth,
        p_correct=simulation.p_correct,
        p_correct_interval=simulation.p_correct_interval,
        p_wrong=int(np.count_nonzero(errors)) / len(errors),
        mean_error=float(errors.mean()),
        mean_error_interval=mean_error_interval(counter, pulses, errors),
        entropy_limit=entropy_limit(counter),
        probabilities=np.bincount(readings, minlength=size) / len(readings) if listed else None,
        readings=simulation.readings,
        errors=sample_histogram(errors, bins_for_sample(errors, size)),
        bits=_estimated_bit_errors(readings ^ truth, counter.flip_flops),
        simulation=simulation,
    )


def _counting_errors(counter: Counter, pulses: int, readings: Integers) -> Integers:
    # Readings never exceed the pulses, so bits that a signed mask cannot hold are 0 anyway.
    return (pulses - readings) & ((1 << min(counter.flip_flops, 63)) - 1)


def _simulation(readings: Integers, truth: int, bins: Bins, seed: int) -> Simulation:
    samples, hits = len(readings), int(np.count_nonzero(readings == truth))
    (low,), (high,) = clopper_pearson_intervals(np.array([hits]), samples)
    return Simulation(
        samples, seed, hits / samples, (float(low), float(high)), sample_histogram(readings, bins)
    )


def _estimated_bit_errors(differences: Integers, flip_flops: int) -> tuple[BitError, ...]:
    hits = np.array([np.count_nonzero(differences >> bit & 1) for bit in range(flip_flops)])
    low, high = clopper_pearson_intervals(hits, len(differences))
    shares = zip((hits / len(differences)).tolist(), low.tolist(), high.tolist(), strict=True)
    return tuple(BitError(bit, share, (least, most)) for bit, (share, least, most) in enumerate(shares))
