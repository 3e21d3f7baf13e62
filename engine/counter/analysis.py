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
    bins_for_law,
    bins_for_sample,
    law_histogram,
    sample_histogram,
)
from engine.counter.model import MAX_EXACT_TRIGGERS, Counter, checked_pulses, whole_number
from engine.counter.simulation import (
    DEFAULT_SAMPLES,
    MAX_SAMPLES,
    mean_error_interval,
    simulate,
)
from engine.statistics import Interval, clopper_pearson_intervals

Method = Literal[ExactMethod, "sample"]

MAX_LISTED_TRIGGERS = 12


@dataclass(frozen=True)
class BitError:
    """The chance that one bit differs from the true reading's. Bit 0 is the first trigger."""

    bit: int
    p_error: float
    interval: Interval | None


@dataclass(frozen=True)
class Simulation:
    """Simulated runs, in the same bins as the analysis that they belong to."""

    samples: int
    seed: int
    p_correct: float
    p_correct_interval: Interval
    readings: Histogram


@dataclass(frozen=True, kw_only=True)
class CounterAnalysis:
    """Exact figures, or else estimates with 95% intervals.

    The counting error is (pulses - reading) mod 2^triggers: how far the reading lags behind.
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
    """Exact up to 22 triggers, and simulated beyond. Giving `samples` lays a simulation over an exact result.

    >>> analysis = analyse_counter(Counter(3, 0.9, 0.8), 7)
    >>> analysis.exact, round(analysis.p_correct, 9), round(analysis.mean_error, 3)
    (True, 0.12853682, 3.15)
    """
    pulses, budget = checked_pulses(pulses), budget or Budget()
    runs = DEFAULT_SAMPLES if samples is None else whole_number(samples, "samples", 1, MAX_SAMPLES)
    if method == "sample" or (method == "auto" and counter.triggers > MAX_EXACT_TRIGGERS):
        return _estimated(
            counter, pulses, simulate(counter, pulses, samples=runs, seed=seed, budget=budget), seed
        )
    share = 1 if samples is None else 0.5
    analysis = _exact(
        counter, pulses, distribution(counter, pulses, method=method, budget=budget.part(0, share))
    )
    if samples is None:
        return analysis
    readings = simulate(counter, pulses, samples=runs, seed=seed, budget=budget.part(share, 1))
    bins = Bins(analysis.readings.start, analysis.readings.width, len(analysis.readings.probabilities))
    return replace(analysis, simulation=_simulation(readings, analysis.true_reading, bins, seed))


def _exact(counter: Counter, pulses: int, found: Distribution) -> CounterAnalysis:
    # No reading exceeds the pulses, so most of a long law may be zeros that need no work.
    law = found.probabilities[: 1 << max(pulses.bit_length(), MAX_LISTED_TRIGGERS)]
    truth = counter.true_reading(pulses)
    errors = np.concatenate((law[truth::-1], law[:truth:-1]))
    return CounterAnalysis(
        exact=True,
        method=found.method,
        true_reading=truth,
        p_correct=float(law[truth]),
        # A sum and not 1 - p_correct, which has no digits left when the counter is reliable.
        p_wrong=min(float(errors[1:].sum()), 1.0),
        mean_error=float((errors * np.arange(len(errors))).sum()),
        entropy=float(entropies(law[np.newaxis])[0]),
        entropy_limit=entropy_limit(counter),
        resolution=found.resolution,
        probabilities=found.probabilities if counter.triggers <= MAX_LISTED_TRIGGERS else None,
        readings=law_histogram(law, bins_for_law(law, truth)),
        errors=law_histogram(errors, bins_for_law(errors)),
        bits=_exact_bit_errors(law, truth, counter.triggers),
    )


def _exact_bit_errors(law: Floats, truth: int, triggers: int) -> tuple[BitError, ...]:
    errors = []
    for bit in range(triggers):
        wrong = 1 - (truth >> bit & 1)
        errors.append(BitError(bit, min(float(law[wrong::2].sum()), 1.0), None))
        law = law[0::2] + law[1::2] if len(law) > 1 else law
    return tuple(errors)


def _estimated(counter: Counter, pulses: int, readings: Integers, seed: int) -> CounterAnalysis:
    truth, size = counter.true_reading(pulses), 1 << counter.triggers
    errors = _counting_errors(counter, pulses, readings)
    simulation = _simulation(readings, truth, bins_for_sample(readings, size, truth), seed)
    listed = counter.triggers <= MAX_LISTED_TRIGGERS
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
        bits=_estimated_bit_errors(readings ^ truth, counter.triggers),
        simulation=simulation,
    )


def _counting_errors(counter: Counter, pulses: int, readings: Integers) -> Integers:
    # Readings never exceed the pulses, so bits that a signed mask cannot hold are 0 anyway.
    return (pulses - readings) & ((1 << min(counter.triggers, 63)) - 1)


def _simulation(readings: Integers, truth: int, bins: Bins, seed: int) -> Simulation:
    samples, hits = len(readings), int(np.count_nonzero(readings == truth))
    (low,), (high,) = clopper_pearson_intervals(np.array([hits]), samples)
    return Simulation(
        samples, seed, hits / samples, (float(low), float(high)), sample_histogram(readings, bins)
    )


def _estimated_bit_errors(differences: Integers, triggers: int) -> tuple[BitError, ...]:
    hits = np.array([np.count_nonzero(differences >> bit & 1) for bit in range(triggers)])
    low, high = clopper_pearson_intervals(hits, len(differences))
    shares = zip((hits / len(differences)).tolist(), low.tolist(), high.tolist(), strict=True)
    return tuple(BitError(bit, share, (least, most)) for bit, (share, least, most) in enumerate(shares))
