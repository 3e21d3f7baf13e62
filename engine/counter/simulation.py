"""Simulation with no loop over pulses: a stage's toggles are one binomial draw."""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.budget import Budget
from engine.counter.model import Counter, Stages, checked_pulses, stages_of, stages_reached, whole_number
from engine.statistics import TAIL, Z_95

DEFAULT_SAMPLES = 10_000
MAX_SAMPLES = 10**7

_CHUNK = 1 << 15
# NumPy's binomial loses about trials · 1e-16 in its acceptance test, so it is trusted only this far.
_MANY_TRIALS = 1 << 30
# A Poisson distribution is within p of the binomial in total variation.
_POISSON_LIMIT = 1e-9


def simulate(
    counter: Counter,
    pulses: int,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    budget: Budget | None = None,
) -> Integers:
    """The reading at the end of each of `samples` independent runs.

    A reading never exceeds the pulses, so even with 64 flip-flops it is below 2^53.

    Args:
        counter: The counter, with every flip-flop at 0.
        pulses: How many pulses enter it, up to 10^15.
        samples: The number of runs, up to 10^7.
        seed: The same seed gives the same runs on the same version of NumPy.
        budget: Receives progress. Its deadline is not used.

    >>> simulate(Counter(64, 1, 1), 10**15, samples=2).tolist()
    [1000000000000000, 1000000000000000]
    """
    pulses, samples = checked_pulses(pulses), whole_number(samples, "samples", 1, MAX_SAMPLES)
    generator, budget = generator_for(seed), budget or Budget()
    readings = np.empty(samples, np.int64)
    for start in range(0, samples, _CHUNK):
        budget.report(start / samples, "Simulating")
        chunk = readings[start : start + _CHUNK]
        chunk[:] = draw_readings(stages_of(counter), np.full(len(chunk), pulses), generator)
    return readings


def generator_for(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole_number(seed, "seed", 0, 2**64 - 1))


def draw_readings(stages: Stages, pulses: Integers, generator: np.random.Generator) -> Integers:
    """One reading for each entry of `pulses`."""
    readings = np.zeros_like(pulses)
    for stage, (p_toggle, p_miss) in enumerate(zip(*stages, strict=True)):
        if not pulses.any():
            break
        # The rarer outcome is the one drawn, since its probability is the more accurate.
        rarer = binomial(pulses, min(p_toggle, p_miss), generator)
        toggles = rarer if p_toggle < p_miss else pulses - rarer
        readings |= (toggles & 1) << stage
        pulses = toggles >> 1
    return readings


def binomial(trials: Integers, chance: float | Floats, generator: np.random.Generator) -> Integers:
    """Binomial draws that stay accurate up to 10^15 trials, for chances up to about 1/2."""
    many = trials > _MANY_TRIALS
    if not many.any():
        return np.asarray(generator.binomial(trials, chance))
    chances, draws = np.broadcast_to(chance, trials.shape), np.empty_like(trials)
    few, rare, common = ~many, many & (chances <= _POISSON_LIMIT), many & (chances > _POISSON_LIMIT)
    draws[few] = generator.binomial(trials[few], chances[few])
    draws[rare] = generator.poisson(trials[rare] * chances[rare])
    draws[common] = _split_binomial(trials[common], chances[common], generator)
    return draws


def _split_binomial(trials: Integers, chances: Floats, generator: np.random.Generator) -> Integers:
    """Beta splitting (Knuth, The Art of Computer Programming, section 3.4.1).

    A binomial draw counts the uniform numbers below `chances`. Draw the order statistic that is expected there,
    which has a beta distribution, and then count the few numbers between it and `chances`.
    """
    rank = (trials * chances).astype(np.int64) + 1
    pivot = generator.beta(rank, trials + 1 - rank)
    below = pivot <= chances
    room = np.where(below, 1 - pivot, pivot)
    between = binomial(np.where(below, trials - rank, rank - 1), np.abs(chances - pivot) / room, generator)
    return np.where(below, rank + between, rank - 1 - between)


def mean_error_interval(counter: Counter, pulses: int, errors: Integers) -> tuple[float, float]:
    """The normal 95% interval, widened for outcomes too rare to have been seen.

    Rare faults of high flip-flops carry much of the mean. What they can add is bounded by the expected loss.
    """
    mean, largest = float(errors.mean()), min(pulses, (1 << counter.flip_flops) - 1)
    spread, unseen_share = Z_95 * float(errors.std()) / math.sqrt(len(errors)), -math.log(TAIL) / len(errors)
    p_lost = 0.0
    for p_miss in stages_reached(counter, pulses).p_miss.tolist():
        p_lost += (1 - p_lost) * p_miss
    ceiling = max(min(pulses * p_lost, largest), mean)
    low, high = mean - spread - unseen_share * mean, mean + spread + unseen_share * largest
    return max(low, 0.0), float(min(high, ceiling))
