"""The headline, figures and onward law of a data fit, for the best row and for chosen ones."""

import json
import math
from dataclasses import replace
from functools import cache

import pytest
from scipy.stats import gamma, weibull_min

from engine import Budget
from engine.phase import parse_distribution
from webapp.checked_request import CheckedRequest
from webapp.results import Result

WEAR = [round(life) for life in weibull_min.ppf([(k + 0.5) / 40 for k in range(40)], 6, scale=1000)]
ERLANG = [round(life) for life in gamma.ppf([(k + 0.5) / 60 for k in range(60)], 4, scale=100)]
FEW = "time,count\n50,2\n80,1\n100+,999"
ADDED_SINCE_THE_RELEASE = (
    "ranking",
    "best",
    "ranking_warnings",
    "estimator",
    "groups",
    "group_test",
    "pending",
)


def lines(lives):
    return "\n".join(map(str, lives))


def grouped(**groups):
    return "lot,hours\n" + "".join(f"{name},{life}\n" for name, lives in groups.items() for life in lives)


@cache
def computed(data, **options):
    checked, interim = CheckedRequest.of({"kind": "fit", "data": data, "order": 2, **options}), []
    return checked, checked.compute(Budget(on_interim=interim.append)), interim


def view_of(data, selection=None, **options):
    checked, result, _ = computed(data, **options)
    return checked.view(result, selection)


def figure(view, label):
    return next(each for each in view.headline.figures if each.label.startswith(label))


def onward(view):
    return parse_distribution(view.extra["availability"]["life"])


def test_wear_out_is_answered_by_its_weibull_law_and_not_by_phases():
    shape, _, scale = weibull_min.fit(WEAR, floc=0)
    view = view_of(lines(WEAR), mission_time=700)
    b10 = f"{weibull_min.ppf(0.1, shape, scale=scale):.0f}"
    assert view.headline.sentence.startswith(f"A Weibull law says that 10% fail by time {b10};")
    assert figure(view, "B10").value == b10
    reliability = figure(view, "Reliability at 700")
    assert float(reliability.value) == pytest.approx(weibull_min.sf(700, shape, scale=scale), abs=1e-3)
    assert all(each.note.startswith("95% bounds: ") for each in (reliability, figure(view, "B10")))
    assert (onward(view).shape, onward(view).scale) == pytest.approx((shape, scale), rel=1e-4)
    assert "95% band" in [trace["name"] for trace in view.charts["reliability"].traces]


def test_an_erlang_law_that_ranks_first_has_the_headline():
    view = view_of(lines(ERLANG))
    assert view.headline.sentence.startswith("An Erlang law of 4 phases")
    assert onward(view).variance == pytest.approx((sum(ERLANG) / 60) ** 2 / 4, rel=1e-5)


def test_a_chosen_lower_row_says_so_and_goes_onward():
    view, mean = view_of(lines(WEAR), {"law": "Exponential"}), sum(WEAR) / 40
    assert "you chose it, but a Weibull law ranks first" in view.headline.sentence
    assert float(figure(view, "B10").value) == pytest.approx(-mean * math.log(0.9), abs=0.05)
    assert onward(view).mean == pytest.approx(mean)
    assert view.readings


def test_every_row_can_be_chosen_and_has_bounds():
    table = view_of(lines(WEAR), mission_time=700).tables["ranking"]
    headings, *rows = table.all_rows()
    assert len(rows) == 7
    for row in (dict(zip(headings, cells, strict=True)) for cells in rows):
        assert row["b10_interval_low"] < row["b10"] < row["b10_interval_high"]
        assert row["mission_interval_low"] < row["mission_reliability"] < row["mission_interval_high"]
        chosen = view_of(lines(WEAR), {"law": row["name"]}, mission_time=700)
        assert onward(chosen).quantile(0.1) == pytest.approx(row["b10"], rel=1e-6)


def test_an_unknown_row_is_not_passed_over_in_silence():
    view = view_of(lines(WEAR), {"law": "cauchy"})
    assert view.headline == view_of(lines(WEAR)).headline
    assert "no fit for 'cauchy'" in view.warnings[0]


def test_warnings_do_not_pass_the_phase_type_fit_off_as_the_chosen_law():
    own, other = (" ".join(view_of(FEW, {"law": law}).warnings) for law in ("Phase-type", "Weibull"))
    assert "By this fit" in own
    assert "By this fit" not in other
    assert "Of the phase-type fit: Too few failures" in other
    assert "beyond the last time observed" in other


def test_bounds_with_an_open_end_can_be_sorted():
    table = view_of(FEW).tables["ranking"]
    rows = [replace(table.rows[0], b10_interval=bounds) for bounds in ((0, None), (0, 5.0), (2.0, None))]
    shown = replace(table, rows=rows).page(sort="b10_interval").rows
    assert [table.columns[3].text(row) for row in shown] == ["below 5", "none", "above 2"]


def test_bounds_that_are_still_to_come_say_so():
    checked, result, interim = computed(lines(WEAR))
    view = checked.view(Result.of(interim[0], result.revision), {"law": "Phase-type"})
    assert figure(view, "B10").note.startswith("bounds not yet computed")


def test_a_result_of_the_first_release_still_leads_with_its_best_law():
    checked, result, _ = computed(lines(WEAR))
    old = {name: value for name, value in result.data.items() if name not in ADDED_SINCE_THE_RELEASE}
    old["references"] = [{k: v for k, v in row.items() if "b10" not in k} for row in old["references"][:3]]
    old["reading"] = {k: v for k, v in old["reading"].items() if k not in ("tally", "preview")}
    view = checked.view(Result(json.dumps(old).encode(), 1))
    assert figure(view, "B10").value == figure(view_of(lines(WEAR)), "B10").value
    assert (view.readings[0].summary, view.readings[0].table) == ("Read as 40 units, 40 failures.", None)


def test_groups_that_differ_are_not_answered_by_their_pool():
    data = grouped(a=WEAR, b=[2 * life for life in WEAR])
    view, alone = (view_of(data, selection, group_column="lot") for selection in (None, {"group": "a"}))
    b10 = figure(view_of(lines(WEAR)), "B10").value
    assert view.headline.sentence.startswith(f"The groups differ: 10% fail by time {b10} in 'a', and by 1,3")
    assert "under 0.01%" in view.remarks[0]
    assert [*view.extra["onward"]] == ["Use 'a' for availability", "Use 'b' for availability"]
    assert onward(alone).mean == pytest.approx(onward(view_of(lines(WEAR))).mean)
    lower = view_of(data, {"law": "Exponential"}, group_column="lot")
    assert "another ranks first in 2 groups" in lower.headline.sentence


def test_groups_that_are_alike_are_not_said_to_differ():
    view = view_of(grouped(a=WEAR[::2], b=WEAR[1::2]), group_column="lot")
    assert view.headline.sentence.startswith("The groups differ no more than chance can explain")
    assert "Use all groups together for availability" in view.extra["onward"]


def test_a_group_with_no_failure_is_listed_with_the_reason():
    data = grouped(a=WEAR, b=["900+"] * 5)
    view = view_of(data, {"group": "b"}, group_column="lot")
    assert [group.name for group in view.tables["groups"].rows] == ["a", "b"]
    assert view.warnings[0].startswith("Group 'b' has no fit.")
