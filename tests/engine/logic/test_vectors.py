from fractions import Fraction

import numpy as np
import pytest

from engine.logic.vectors import all_words, random_words


@pytest.mark.parametrize("inputs", [6, 7, 14])
def test_all_words_count_upward(inputs):
    bits = np.unpackbits(all_words(inputs).astype("<u8").view(np.uint8), axis=1, bitorder="little")
    assert ((1 << np.arange(inputs)) @ bits).tolist() == list(range(2**inputs))


def test_random_words_have_their_probabilities_and_are_independent():
    probabilities = [Fraction(p) for p in ("0", "1", "1/2", "1/2", "1/3", "9/10", "1/1000", "3/4")]
    words, size = random_words(probabilities, 2**14, seed=5), 2**20

    def check(row, p):
        assert abs(int(np.bitwise_count(row).sum()) - size * p) <= 4 * (size * p * (1 - p)) ** 0.5

    for i, p in enumerate(probabilities):
        check(words[i], p)
        for shift in (1, 64):
            assert abs(np.bitwise_count(words[i] & np.roll(words[i], shift)).sum() / size - p * p) < 0.003
        for j in range(i):
            check(words[i] & words[j], p * probabilities[j])


def test_any_part_of_a_sample_can_be_drawn_alone():
    probabilities = [Fraction(1, 2), Fraction(3, 10)]
    assert np.array_equal(
        random_words(probabilities, 70, seed=3, first=100),
        random_words(probabilities, 200, seed=3)[:, 100:170],
    )
    assert len({random_words(probabilities, 1, seed=seed).tobytes() for seed in (0, 1, -1, 2**64)}) == 4
