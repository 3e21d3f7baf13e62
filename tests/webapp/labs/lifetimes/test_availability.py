import pytest

from engine import Budget, InputError
from engine.phase import Exponential, Lognormal
from webapp.checked_request import CheckedRequest
from webapp.labs.distributions import availability_values
from webapp.labs.lifetimes.systems import AvailabilityRequest

PAIR = {
    "life": "exponential(0.01)",
    "repair": "exponential(0.2)",
    "count": "2",
    "crews": "1",
    "samples": "400",
}


def order_of(**values):
    return CheckedRequest.of({**AvailabilityRequest.from_form(values), "kind": "availability"})


def view_of(**values):
    checked = order_of(**values)
    return checked.view(checked.compute(Budget()))


@pytest.mark.parametrize(
    ("values", "k"),
    [
        ({}, None),
        ({"k": "2"}, 2),
        ({"structure": "series", "k": "2"}, None),
        ({"structure": "parallel", "k": "2"}, 1),
    ],
)
def test_the_structure_decides_k(values, k):
    assert order_of(**PAIR, **values).request.k == k


def test_k_of_n_needs_its_k():
    with pytest.raises(InputError, match="how many parts"):
        order_of(**PAIR, structure="k")


def test_rows_without_laws_are_dropped_and_errors_count_the_rest():
    with pytest.raises(InputError) as caught:
        order_of(name="emptied", life2="exp(1)", repair2="exp(2)", life4="exp(1)", repair4="wiebull(1, 2)")
    assert [problem.field for problem in caught.value.problems] == ["components.1.repair"]


def test_a_life_from_another_page_gets_a_repair_law_that_is_called_a_placeholder():
    assert order_of(life="exponential(mean=1000)").request.components[0].repair == Lognormal(50, 0.75)
    assert "only a placeholder" in view_of(life="exponential(mean=1000)", samples="0").warnings[0]


def test_a_system_built_on_a_fit_is_not_called_exact_until_that_is_cleared():
    sent = PAIR | availability_values(Exponential(0.01))
    assert view_of(**sent).headline.label == "Fitted"
    assert order_of(**order_of(**sent).request.to_form()).id == order_of(**sent).id
    assert view_of(**sent | {"fitted": "0"}).headline.label == "Exact"
    assert order_of(**sent | {"fitted": "0"}).id == order_of(**PAIR).id


@pytest.mark.parametrize(("life", "mean"), [("normal(100, 30)", 100.0463), ("normal(100, 100)", 128.76)])
def test_a_normal_life_is_solved(life, mean):
    checked = order_of(life=life, repair="mttr=10", samples="200")
    result = checked.decode(checked.compute(Budget()))
    assert (result.mttf, result.steady_state) == pytest.approx((mean, mean / (mean + 10)), rel=1e-5)


def test_only_phase_type_laws_are_called_exact():
    assert view_of(**PAIR).headline.label == "Exact"
    assert view_of(**{**PAIR, "life": "weibull(1.5, 100)"}).headline.label == "Approximation"


def test_a_missed_accuracy_is_a_warning():
    [warning] = view_of(**{**PAIR, "name": "fuse", "life": "uniform(90, 110)"}).warnings
    assert "was not met: the life of 'fuse'" in warning


def test_a_very_reliable_system_is_drawn_by_its_unavailability_without_a_useless_band():
    view = view_of(**{**PAIR, "life": "exponential(1e-9)"}, k="1")
    assert view.headline.sentence.startswith("In the long run the system is down 5×10⁻¹⁷ of the time")
    chart = view.charts["availability"]
    assert (chart.title, len(chart.traces)) == ("Unavailability", 2)
    assert "too rarely" in chart.description
