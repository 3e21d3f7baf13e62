"""The counter, its limits, and the words that the rest of the package uses.

stage     a flip-flop (the paper's "trigger") with the wire that feeds it; stage 0 holds the lowest bit
p_toggle  the probability that a pulse sent to a stage toggles it: p1 at stage 0, and p2 · p1 after that
p_miss    1 - p_toggle, computed in fractions so that it stays accurate when tiny
reading   the number that the flip-flops show
pmf       the probability of every reading, indexed by reading
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError

MAX_FLIP_FLOPS = 64
MAX_EXACT_FLIP_FLOPS = 22
MAX_PULSES = 10**15

Probability = float | Fraction


class Stages(NamedTuple):
    """Each stage's two probabilities. A lost carry and a missed toggle leave the same reading, so these suffice."""

    p_toggle: Floats
    p_miss: Floats

    def part(self, start: int, stop: int) -> "Stages":
        return Stages(self.p_toggle[start:stop].copy(), self.p_miss[start:stop].copy())


@dataclass(frozen=True, init=False)
class Counter:
    """A chain of flip-flops that toggle with probability `p1` and whose carries arrive with probability `p2`.

    A float means exactly that double.

    Args:
        triggers: The number of flip-flops, s, from 1 to 64.
        p1: One probability, or s of them from the first flip-flop on.
        p2: One probability, or s - 1 of them.

    >>> Counter(3, 0.5, [1, Fraction(4, 5)]).p2
    (Fraction(1, 1), Fraction(4, 5))
    """

    triggers: int
    p1: tuple[Fraction, ...]
    p2: tuple[Fraction, ...]

    def __init__(
        self,
        triggers: int,
        p1: Probability | Sequence[Probability],
        p2: Probability | Sequence[Probability] = 1,
    ) -> None:
        size = whole_number(triggers, "triggers", 1, MAX_FLIP_FLOPS)
        object.__setattr__(self, "triggers", size)
        object.__setattr__(self, "p1", _one_each(p1, size, "p1", "trigger"))
        object.__setattr__(self, "p2", _one_each(p2, size - 1, "p2", "carry between triggers"))

    @property
    def flip_flops(self) -> int:
        """The usual name for `triggers`."""
        return self.triggers

    def true_reading(self, pulses: int) -> int:
        """What a faultless counter shows."""
        return pulses % (1 << self.triggers)

    @cached_property
    def _exact_p_toggle(self) -> tuple[Fraction, ...]:
        return (self.p1[0], *(toggle * carry for toggle, carry in zip(self.p1[1:], self.p2, strict=True)))

    @cached_property
    def _stages(self) -> Stages:
        return Stages(
            np.array([float(chance) for chance in self._exact_p_toggle]),
            np.array([float(1 - chance) for chance in self._exact_p_toggle]),
        )


def exact_p_toggle(counter: Counter) -> tuple[Fraction, ...]:
    return counter._exact_p_toggle


def stages_of(counter: Counter) -> Stages:
    return counter._stages


def stages_reached(counter: Counter, pulses: int) -> Stages:
    """The stages that so many pulses can set. The others stay 0: no reading exceeds the pulses."""
    return stages_of(counter).part(0, max(pulses.bit_length(), 1))


def whole_number(value: object, field: str, lowest: int, highest: int) -> int:
    """The value as an int, or an error that names the range."""
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"Give a whole number from {lowest} to {highest:,} for {field}.", field)
    return int(value)


def checked_pulses(pulses: int) -> int:
    return whole_number(pulses, "pulses", 0, MAX_PULSES)


def checked_probability(value: object, field: str) -> Fraction:
    if not isinstance(value, Real) or not (value <= 1 and not value < 0):
        raise InputError(f"{field} is a probability: give a number from 0 to 1.", field)
    return value if isinstance(value, Fraction) else Fraction(float(value))


def _one_each(
    given: Probability | Sequence[Probability], wanted: int, field: str, unit: str
) -> tuple[Fraction, ...]:
    if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray):
        return (checked_probability(given, field),) * wanted
    if len(given) != wanted:
        raise InputError(
            f"{field} lists {len(given)}, but this counter needs {wanted}: one for each {unit}. "
            "A single number serves for all.",
            field,
        )
    return tuple(checked_probability(value, field) for value in given)
