from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError
from engine.numerals import parse_count, parse_number, parse_probability


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,95", "19/20"),
        (" 95 % ", "19/20"),
        (".5", "1/2"),
        ("1E3", "1000"),
        ("1 - 1e-15", "999999999999999/1000000000000000"),
        ("1−10^-3", "999/1000"),
        ("2.5×10^-2", "1/40"),
        ("2**10", "1024"),
        ("1/3", "1/3"),
        ("-2,5", "-5/2"),
        ("0,001", "1/1000"),
        ("12 500", "12500"),
        ("1,000,000", "1000000"),
        ("1,500.25", "6001/4"),
    ],
)
def test_typed_numbers_are_read_exactly(text, value):
    assert parse_number(text) == Fraction(value)


@pytest.mark.parametrize(
    "text", ["", "abc", "1 2", "1/0", "0^-1", "1e999", "9^999", "nan", "inf", "1-1-1", "1.2.3"]
)
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


def test_a_comma_that_could_be_either_mark_is_not_guessed():
    with pytest.raises(InputError, match=r"1500 or 1\.500"):
        parse_number("1,500")
    assert parse_count("1,500") == 1500
    assert parse_probability("1,000") == 1


def test_ranges_are_checked():
    with pytest.raises(InputError, match="write 95%"):
        parse_probability("95")
    with pytest.raises(InputError, match="whole"):
        parse_count("2.5")


@given(st.floats(-1e300, 1e300).filter(lambda x: x == 0 or abs(x) > 1e-300))
def test_every_double_survives_its_text(value):
    assert float(parse_number(repr(value))) == value


@given(st.text("0123456789.,eE+-^/%x *", max_size=12))
def test_only_our_own_error_comes_out(text):
    try:
        value = parse_number(text)
    except InputError:
        return
    assert abs(float(value)) <= 1e308
