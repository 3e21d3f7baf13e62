from xml.etree.ElementTree import fromstring

import pytest

from webapp.fields import form_value, split_list
from webapp.views.formatting import interval, number, percent, probability, summed_probability, told_apart
from webapp.views.maths import mathml


@pytest.mark.parametrize(
    ("shown", "text"),
    [
        (number(4.9375), "4.9375"),
        (number(1414.41609), "1,414.4"),
        (number(100.0), "100"),
        (number(-0.0), "0"),
        (number(3512), "3,512"),
        (number(-2.5e-9), "−2.5×10⁻⁹"),
        (number(None), "—"),
        (probability(1 - 2e-9), "0.999999998"),
        (percent(0.8229, 2), "82%"),
        (percent(0.99996, 2), "99.996%"),
        (percent(1e-9), "1×10⁻⁷%"),
        (interval([1414.2137, 1414.6012]), "1,414.21 to 1,414.6"),
        (interval([0, 3.5e-6]), "0 to 3.5×10⁻⁶"),
        (probability(1.0), "1"),
        (probability(1 - 2**-53), "≈1"),
        (probability(1 - 1e-15), "0.999999999999999"),
        (summed_probability(1 - 3.6e-15), "≈1"),
        (summed_probability(1 - 1e-12), "0.999999999999"),
        (percent(1 - 2**-52), "≈100%"),
        (percent(1 - 1e-15), "99.9999999999999%"),
        (interval([1, 1]), "1 (no spread)"),
        (interval([0, 0]), "0 (no spread)"),
        (interval([1 - 2**-53, 1]), "≈1 (no spread)"),
        (interval([0.99999, 0.99999]), "0.99999 (no spread)"),
        (interval([0.5, 0.99999]), "0.5 to 0.99999"),
        (interval([1 - 1e-15, 1]), "0.999999999999999 to 1"),
    ],
)
def test_numbers_are_shown_without_misleading(shown, text):
    assert shown == text


def test_no_interval_has_two_ends_that_look_alike_and_nothing_below_one_looks_like_one():
    gaps = [0, *(mantissa * 10.0**-power for power in range(1, 18) for mantissa in (1, 2.2, 4.9, 5.1, 9.6))]
    for gap in gaps:
        assert (probability(1 - gap, 2) == "1") == (percent(1 - gap, 2) == "100%") == (1 - gap == 1)
        for top in (1, 1 - 1e-9, 0.75, 1234.5, 3e-12):
            low, _, high = interval([top * (1 - gap), top]).partition(" to ")
            assert low != high


def test_close_values_get_the_digits_that_tell_them_apart():
    assert list(map(told_apart([0.0215, 0.4996, 0.5], 2).get, [0.4996, 0.5])) == ["0.4996", "0.5"]


def test_form_text_is_short_and_lists_allow_either_decimal_mark():
    assert [form_value(x) for x in (10.0, 1e-09, 1e20, 0.25, True, None)] == [
        "10",
        "1e-9",
        "1e20",
        "0.25",
        "1",
        "",
    ]
    assert split_list("0,5; 0,25") == split_list("0,5, 0,25") == ["0,5", "0,25"]
    assert split_list("0.5,0.25") == ["0.5", "0.25"]


def test_only_mathml_comes_out_of_a_formula():
    typeset = fromstring(mathml(r"\text{<script>} + \href{x}{y} + \frac{1}{2}"))
    assert typeset.findtext(".//mtext") == "<script>"
    assert not [element for element in typeset.iter() if "href" in element.attrib]
    assert typeset.find(".//mfrac") is not None
