import json

import pytest

from engine import Budget, InputError
from engine.phase import Diagram, parse_law
from engine.phase.lifedata import read_life_data
from webapp.checked_request import CheckedRequest
from webapp.labs.lifetimes.fit import ANALYSIS
from webapp.labs.lifetimes.fit_request import READING_FIELDS, FitRequest

DATA = "hours,cycles,flag\n12,100,0\n30,260,1\n7.5,70,0\n41,300,0\n"


def shown(**request):
    checked = CheckedRequest.of({"kind": "fit", **request})
    result = checked.compute(Budget())
    return result.data, checked.view(result)


def test_the_result_has_the_fields_of_the_contract():
    result, _ = shown(data="12\n30+\n7.5\n41+\n9\n", order=2)
    assert (result["units"], result["failures"], result["initial"]) == (5, 3, [1, 0])
    assert [row["name"] for row in result["references"]] == [
        "exponential",
        "weibull",
        "lognormal",
        "gamma",
        "normal",
    ]
    assert result["references"][0]["log_likelihood"] == pytest.approx(-13.504636066489311)
    assert len(result["generator"]) == 2


def test_the_headline_does_not_lead_with_an_extrapolation():
    _, view = shown(data="time,count\n50,2\n100+,999", order=1)
    assert "0.2% fail by time 100, the last observed" in view.headline.sentence


def test_reading_options_reach_the_reader():
    result, view = shown(data=DATA, order=1, time_column=2, failed_when=0)
    assert (result["failures"], result["mean"]) == (3, pytest.approx(730 / 3))
    assert not any("Nothing says" in warning for warning in view.warnings)


def test_the_onward_values_spell_the_fitted_law():
    result, view = shown(target="lognormal(8, 0.8)", order=3)
    assert Diagram.parse(**view.extra["synthesis"]).law().mean == pytest.approx(result["mean"], rel=1e-14)
    assert parse_law(view.extra["availability"]["life"]).variance == pytest.approx(
        result["standard_deviation"] ** 2
    )


@pytest.mark.parametrize(
    "asked",
    [
        {"data": "7"},
        {"data": "0\n0\n5+", "order": 3},
        {"data": "time,count\n1e-90,1\n1e90+,900000000", "order": 2},
        {"data": "5\n5\n5", "family": "erlang"},
        {"data": "0\n1\n2", "family": "erlang"},
        {"data": "time,mode\n1,<b>\n2,a -> b\n3,\n4,<b>", "by_mode": True, "family": "erlang"},
        {"target": "exponential(2)"},
        {"target": "exponential(2)", "family": "two_phase"},
        {"target": "uniform(1000, 1000.001)", "order": 2},
        {"target": "weibull(0.08, 1e-50)", "order": 3},
        {"target": "weibull(900, 1)", "family": "erlang"},
    ],
    ids=str,
)
def test_extreme_fits_can_be_shown(asked):
    _, view = shown(**asked)
    assert "nan" not in view.headline.sentence
    for chart in view.charts.values():
        assert json.dumps(chart.figure(), allow_nan=False)
    assert view.tables["transitions"].rows


@pytest.mark.parametrize(
    ("asked", "field"),
    [
        ({}, "data"),
        ({"data": "1", "target": "exp(1)"}, "data"),
        ({"target": "exp(1)", "by_mode": True}, "by_mode"),
        ({"target": "exp(1)", "mission_time": 5}, "mission_time"),
        ({"data": "1", "mission_time": 0}, "mission_time"),
        ({"data": "1", "roles": "1 = tiem"}, "roles"),
        ({"data": "1", "roles": "time"}, "roles"),
        ({"data": "1", "order": 21}, "order"),
        ({"data": "1", "status_column": "state"}, "status_column"),
    ],
)
def test_refusals_name_their_field(asked, field):
    with pytest.raises(InputError) as caught:
        shown(**asked)
    assert caught.value.problems[0].field == field


@pytest.mark.parametrize(
    ("name", "tally"),
    [("inspections", "8 rows: 136 failures"), ("dates", "60 rows: "), ("two-groups", "60 rows: 47 failures")],
)
def test_the_examples_of_each_layout_are_read_without_a_doubt(name, tally):
    request = CheckedRequest.of_example(ANALYSIS, name).request
    reading = read_life_data(request.data, **request.given(*READING_FIELDS)).reading
    assert (reading.tally[: len(tally)], reading.doubts) == (tally, ())


def test_the_form_sends_only_the_chosen_subject():
    form = {"data": DATA, "target": "exp(1)", "by_mode": "1", "family": "two_phase", "order": "5"}
    assert FitRequest.from_form({**form, "source": "target"}) == {"target": "exp(1)", "family": "two_phase"}
    assert set(FitRequest.from_form({**form, "source": "data"})) == {"data", "by_mode", "family"}
