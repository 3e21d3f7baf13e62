import json
import math
import re
from fractions import Fraction

import pytest
from plotly.graph_objects import Figure

from engine import Budget, InputError
from engine.counter import Counter, transition_matrix
from tests.support.counters import law_by_squaring
from webapp.checked_request import CheckedRequest
from webapp.labs.counter.diagram import chain_diagram
from webapp.results import Keep
from webapp.views.maths import mathml

BASE = {"kind": "counter", "triggers": 3, "pulses": 7, "p1": 0.9, "p2": 0.8}


def result_of(**changes):
    return CheckedRequest.of(BASE | changes).compute(Budget()).data


def view_of(**changes):
    checked = CheckedRequest.of(BASE | changes)
    return checked.view(checked.compute(Budget()))


def test_the_api_and_the_page_give_the_papers_value(analyse, open_page, client):
    reply = analyse(**BASE).json
    assert reply["result"]["exact"] is True
    assert reply["result"]["probabilities"][0b011] == pytest.approx(0.182818300686336)
    assert "should show 7, and does so 12.9% of the time" in open_page(reply["url"]).text

    address = "/counter?triggers=3&pulses=7&p1=0,9&p2=80%25"
    page = open_page(address).text
    assert set(re.findall(r'data-chart="(.*?)"', page)) == {
        "readings",
        "correct",
        "heat-map",
        "errors",
        "bits",
        "entropy",
    }
    assert 'id="chain"' in page
    assert "<math" in page
    assert "\n3,0.18281830068633" in client.get(f"{address}&download=all-readings.csv").text


def test_typed_text_keeps_its_complement_and_a_number_is_a_double():
    asked = {"triggers": 1, "pulses": "1e15", "over_time": False}
    assert result_of(**asked, p1="1-1e-15")["p_correct"] == pytest.approx((1 + math.exp(-2)) / 2, abs=1e-12)
    wanted = (1 + math.exp(-2e15 * 9 * 2.0**-53)) / 2
    assert result_of(**asked, p1=1 - 1e-15)["p_correct"] == pytest.approx(wanted, abs=1e-12)


@pytest.mark.parametrize("p1", ["0,9; 1; 1/2", "0.9, 100%, 0.5", ["0.9", 1, 0.5], "9/10\n1\n.5;"])
def test_a_list_gives_each_trigger_its_own(p1):
    assert CheckedRequest.of(BASE | {"p1": p1}).request.counter().p1 == (Fraction(9, 10), 1, Fraction(1, 2))


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"p1": 1.2}, "p1", "between 0 and 1"),
        ({"p1": "95"}, "p1", "95%"),
        ({"p1": ";"}, "p1", "not a number"),
        ({"p1": [1, "often", 1]}, "p1", "Value 2"),
        ({"p1": [[1], 1, 1]}, "p1", "Value 1"),
        ({"p1": True}, "p1", "number"),
        ({"p1": [1] * 1000}, "p1", "at most 64"),
        ({"p2": [1, 1, 1]}, "p2", "needs 2"),
        ({"triggers": 65}, "triggers", "64"),
        ({"pulses": "1e16"}, "pulses", "at most"),
        ({"pulses": 2.5}, "pulses", "whole"),
        ({"below": 1}, "below", "1-1e-9"),
        ({"triggers": 4, "method": "closed_form"}, "method", "3 triggers"),
    ],
)
def test_bad_input_names_its_field_and_the_way_out(changes, field, words):
    with pytest.raises(InputError) as refusal:
        result_of(**changes)
    assert refusal.value.problems[0].field == field
    assert words in refusal.value.problems[0].message


def test_a_result_depends_on_the_request_alone():
    checked = CheckedRequest.of(BASE | {"triggers": 30, "pulses": 10**6, "samples": 500})
    hurried, calm = checked.compute(Budget(0)), checked.compute(Budget())
    assert hurried.body == calm.body
    assert hurried.keep is not Keep.TIMED


def test_every_integer_of_the_widest_counter_survives_a_browser():
    integers = []
    json.loads(
        json.dumps(result_of(triggers=64, pulses=10**15, p1=0.999, samples=200)), parse_int=integers.append
    )
    assert 10**15 <= max(map(int, integers)) < 2**53


@pytest.mark.parametrize("triggers", [1, 3, 9, 13, 23, 64])
@pytest.mark.parametrize(("pulses", "p1"), [(0, 0.9), (1, 0), (65, 1), (10**15, "1-1e-15"), (10**15, 1e-300)])
def test_corners_have_a_view_that_can_be_sent(triggers, pulses, p1):
    view = view_of(triggers=triggers, pulses=pulses, p1=p1, p2=1, samples=1)
    assert view.headline.exact == (triggers <= 22)
    assert not re.search(r"None|nan|—", repr(view.headline))
    for chart in view.charts.values():
        assert len(json.dumps(chart.figure(), allow_nan=False)) < 40_000
    assert "\\" not in mathml(view.extra["formula"] or "0")


def test_close_readings_of_a_wide_counter_are_drawn_relative_to_the_true_count():
    chart = view_of(triggers=64, pulses=10**15, p1=["1-1e-15"] + [1] * 63, p2=1).charts["readings"]
    assert Figure(chart.figure()).layout.xaxis.title.text == "Reading − 1,000,000,000,000,000"
    assert max(map(abs, chart.traces[0]["x"])) < 20


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"p1": "1-1e-15", "p2": 1}, "except with probability 1.1×10⁻¹⁴"),
        ({"p1": 0}, "with a probability below"),
        ({"triggers": 30, "p1": 1, "p2": 1}, "in every simulated run"),
        ({"triggers": 30, "p1": 0}, "in none of the simulated runs"),
    ],
)
def test_the_sentence_never_rounds_to_certainty(changes, words):
    assert words in view_of(**changes).headline.sentence


def test_the_closed_form_is_typeset_with_the_users_numbers():
    assert view_of(triggers=2, pulses=1, p1="5/8", p2="4/5").extra["formula"] == (
        r"\begin{array}{rl} P_{01}(n) = & 0.25 \\ & + 0.3125 \cdot n \cdot 0.375^{n - 1} "
        r"\\ & - 0.25 \cdot ({-0.25})^{n} \end{array}"
    )
    by_formula = 0.25 + 0.3125 * 5 * 0.375**4 - 0.25 * (-0.25) ** 5
    assert law_by_squaring(Counter(2, Fraction(5, 8), Fraction(4, 5)), 5)[1] == pytest.approx(by_formula)


def test_the_diagram_has_an_arrow_for_each_possible_step():
    arrows = chain_diagram(transition_matrix(Counter(2, [1, 0.5])).tolist()).arrows
    assert [(arrow.kind, arrow.description.replace(" with probability", ":")) for arrow in arrows] == [
        ("count", "00 to 01: 1"),
        ("slip", "01 to 00: 0.5"),
        ("count", "01 to 10: 0.5"),
        ("count", "10 to 11: 1"),
        ("count", "11 to 00: 0.5"),
        ("slip", "11 to 10: 0.5"),
    ]
