"""Independent truth for the counter, and counters chosen to be awkward."""

from fractions import Fraction

import mpmath
import numpy as np
from hypothesis import strategies as st

from engine.counter.model import Counter

HALF = Fraction(1, 2)
TINY = [Fraction(1, 10**digits) for digits in (3, 6, 9, 12, 15)]

probabilities = st.one_of(
    st.sampled_from([0, 1, 1, HALF, Fraction(5, 8), Fraction(4, 5), HALF + TINY[3], HALF - TINY[1]]),
    st.sampled_from([*TINY, *(1 - tiny for tiny in TINY)]),
    st.floats(0, 1),
)


@st.composite
def counters(draw, most=6):
    triggers = draw(st.integers(1, most))
    p1 = draw(probabilities | st.lists(probabilities, min_size=triggers, max_size=triggers))
    p2 = draw(probabilities | st.lists(probabilities, min_size=triggers - 1, max_size=triggers - 1))
    return Counter(triggers, p1, p2)


def outcomes(counter, reading):
    """What one pulse can do, told trigger by trigger and wire by wire, with exact chances."""
    chance = Fraction(1)
    for stage, toggles in enumerate(counter.p1):
        yield reading, chance * (1 - toggles)
        reading, chance = reading ^ 1 << stage, chance * toggles
        if reading >> stage & 1 or stage == counter.triggers - 1:
            yield reading, chance
            return
        yield reading, chance * (1 - counter.p2[stage])
        chance *= counter.p2[stage]


def matrix_by_hand(counter, number=float):
    size = 2**counter.triggers
    matrix = np.full((size, size), number(Fraction(0)))
    for reading in range(size):
        for after, chance in outcomes(counter, reading):
            matrix[reading, after] += number(chance)
    return matrix


def law_by_squaring(counter, pulses):
    """The transition matrix raised to a power in 160-bit fixed point."""
    bits = 160
    power = matrix_by_hand(counter, lambda chance: np.array(int(chance * 2**bits), dtype=object))
    law = np.array([2**bits] + [0] * (len(power) - 1), dtype=object)
    while pulses:
        if pulses & 1:
            law = law @ power >> bits
        power, pulses = power @ power >> bits, pulses >> 1
    return (law / 2**bits).astype(float)


def law_by_identity(counter, pulses):
    """The paper's identity as printed, with so many digits that a root of zero can simply be nudged."""
    with mpmath.workdps(60 + 30 * counter.triggers):

        def law(stage, r):
            if stage < 0:
                return [r**pulses]
            p1, p2 = (mpmath.mpmathify(p[stage]) for p in (counter.p1, (*counter.p2, Fraction(1))))
            w = mpmath.sqrt(1 - p2 + p2 * r)
            w = w if abs(w) > 1e-25 else mpmath.mpf(1e-25)
            pairs = list(zip(law(stage - 1, 1 - p1 + p1 * w), law(stage - 1, 1 - p1 - p1 * w), strict=True))
            return [(a + b) / 2 for a, b in pairs] + [(a - b) / (2 * w) for a, b in pairs]

        return np.array([float(value.real) for value in law(counter.triggers - 1, mpmath.mpf(1))])


def with_zero_roots(perfect, pairs):
    """Perfect low triggers under pairs of stages that each put another w = 0 on the same branch."""
    return Counter(perfect + 2 * pairs, [1] * perfect + [1, HALF] * pairs)


def with_tiny_roots(perfect, stages, root):
    """Perfect low triggers under stages that hold one branch at w = `root` all the way down."""
    return Counter(perfect + stages + 1, [1] * perfect + [1 - root] * stages + [(1 - root**2) / 2])
