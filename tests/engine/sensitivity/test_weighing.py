import math

import numba
import numpy as np
import pytest

from engine.logic.rows.wide import load, new_rows
from engine.sensitivity.kernel.weighing import look_up_singly, weigh, weigher, weight_tables

weigh_singly = weigher(look_up_singly)


@numba.njit
def both_ways(rows, tables):
    return weigh(load(rows, 0), tables), weigh_singly(load(rows, 0), tables)


@pytest.mark.parametrize("density", [0, 0.001, 0.5, 1])
def test_any_processor_gets_the_sum_of_the_set_bits_weights(density):
    rng = np.random.default_rng(5)
    by_place, by_word = 10 ** rng.uniform(-6, 0, (2, 64))
    bits, rows = rng.random((64, 64)) < density, new_rows(1)
    rows[0] = np.packbits(bits, bitorder="little").view("<u8")
    here, anywhere = both_ways(rows, weight_tables(by_place, by_word))
    assert here == anywhere
    assert here == pytest.approx(math.fsum(np.outer(by_word, by_place)[bits]), rel=1e-14, abs=0)
