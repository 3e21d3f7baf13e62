from xml.etree.ElementTree import fromstring

import pytest

from webapp.fields import form_value, split_list
from webapp.views.formatting import interval, number, percent, probability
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
    ],
)
def test_numbers_are_shown_without_misleading(shown, text):
    assert shown == text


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
