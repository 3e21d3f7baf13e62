import numba
import numpy as np
import pytest

from engine.logic import splitmix
from engine.logic.rows import any_set, count_ones, is_zero, narrow, store, wide


@pytest.mark.parametrize("width", [narrow, wide], ids=["narrow", "wide"])
def test_rows_compute_as_numpy_does(width):
    load, load_literal = width.load, width.load_literal

    @numba.njit
    def and_not(rows):
        row = load(rows, 0) & load_literal(rows, 3)
        store(rows, 2, row)
        return count_ones(row), any_set(row), is_zero(row)

    rows = width.new_rows(4)
    assert rows.ctypes.data % 64 == 0
    assert and_not(rows) == (0, False, True)
    for word in range(width.WORDS):
        rows[0] = np.arange(width.WORDS) == word
        assert and_not(rows) == (1, True, False)
    rows[:2] = np.random.default_rng(0).integers(2**64, size=(2, width.WORDS), dtype=np.uint64)
    expected = rows[0] & ~rows[1]
    assert and_not(rows) == (np.bitwise_count(expected).sum(), True, False)
    assert rows[2:].tolist() == [expected.tolist(), [0] * width.WORDS]


def test_splitmix_gives_the_known_stream_of_seed_0():
    @numba.njit
    def draw(rows):
        store(rows, 0, splitmix.mix((wide.word_indices() + 1) * splitmix.GAMMA))

    rows = wide.new_rows(1)
    draw(rows)
    assert rows[0, :3].tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
