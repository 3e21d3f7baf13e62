"""Headlines compare with the user's own circuit, and claim no more than the numbers show."""

import re
from functools import cache

import pytest

from engine import Budget
from engine.circuit import examples
from engine.hardening import Redundancy, Stretch
from engine.netlist import write_netlist
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.labs.circuits.verdicts import ranges_of
from webapp.results import Result


@cache
def computed(kind, **fields):
    checked = CheckedRequest.of({"kind": kind, **fields})
    return checked, checked.compute(Budget(checked.seconds)).data


def view_of(checked, result):
    return checked.view(Result.of(result, 1))


def measured(alpha, reach=0):
    spread = [alpha - reach, alpha + reach]
    return {"sensitivity": alpha, "sensitivity_interval": spread, "exact": not reach, "samples": 4096}


@pytest.mark.parametrize(
    ("before", "after", "reach", "start", "words"),
    [
        (6915, 8354, 10, "No improvement", "about 21% more sensitive than the original."),
        (8360, 8354, 10, "No clear improvement", "within sampling error of the original"),
        (8354, 8354, 0, "No improvement", "just as sensitive as the original."),
        (8400, 4200, 0, "An equivalent circuit", "is 50% less sensitive than the original."),
        (0, 1, 0, "No improvement", "is more sensitive than the original."),
    ],
)
def test_resynthesis_is_judged_against_the_circuit_as_given(before, after, reach, start, words):
    checked, result = computed("resynthesize", netlist="y = a & b")
    stages = {"before": before, "converted": 8490, "after": after}
    result = result | {stage: result[stage] | measured(alpha, reach) for stage, alpha in stages.items()}
    sentence = view_of(checked, result).headline.sentence
    assert sentence.startswith(start)
    assert words in sentence


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("resynthesize", {"netlist": "y = a & b & c"}, "50% more sensitive than the original"),
        ("two_level", {"netlist": "y = a ^ b"}, "more sensitive than the original."),
        (
            "two_level",
            {"netlist": "t = a & b; y = t & c"},
            "33% less sensitive than the original, if a wide gate",
        ),
        (
            "protect",
            {"netlist": "y = a & b", "harden": 0},
            "150% more sensitive than the original if its voters",
        ),
        ("compare", {"netlist": "y = a & b", "other": "y = b & a"}, "equally reliable"),
    ],
)
def test_a_headline_says_what_became_of_alpha(kind, fields, words):
    assert words in view_of(*computed(kind, **fields)).headline.sentence


def test_hardening_claims_nothing_within_sampling_error():
    checked, result = computed("protect", netlist="y = a & b")
    after = {"exact": False, "samples": 9, "sensitivity_after": 0.9, "sensitivity_after_interval": [0.8, 1]}
    view = view_of(checked, result | {"hardening": result["hardening"] | after})
    assert "no more than the sampling error" in view.headline.sentence
    assert view.warnings == ["The target α = 0.5 is missed on new vectors."]


def test_every_stretch_is_told_with_the_digits_that_part_it_from_the_next():
    stretches = (
        Stretch(0, 0.30001, "first"),
        Stretch(0.30001, 0.30002, "second"),
        Stretch(0.30002, 0.5, "first"),
    )
    assert ranges_of(Redundancy(None, stretches, (0.30001, 0.30002), True)) == {
        "first": "for p below 0.30001 and above 0.30002",
        "second": "for p from 0.30001 to 0.30002",
    }


def test_a_result_stored_before_rankings_were_proved_claims_only_its_grid():
    checked, result = computed("compare", **ANALYSES["compare"].page.examples["crossing"].values)
    assert "second is the more reliable for p below 0.0215, and the first for p above 0.0215." in (
        view_of(checked, result).headline.sentence
    )
    older = view_of(
        checked, {key: value for key, value in result.items() if key != "ranking_proved"}
    ).headline
    assert "second appears the more reliable at the tried p of 1×10⁻⁹ to 0.02, and" in older.sentence
    assert older.figures[-1].note == "estimated; between 0.02 and 0.025"


@pytest.mark.parametrize("kind", ["protect", "polynomial"])
def test_an_error_that_is_all_but_certain_is_neither_1_nor_a_row_of_nines(kind):
    wide = "\n".join(f"y{bit} = ~a{bit}" for bit in range(400))
    for netlist in (wide, write_netlist(examples.multiplier(12), "bench")):
        tables = view_of(*computed(kind, netlist=netlist, seconds=1)).tables
        table = tables["designs" if kind == "protect" else "points"]
        errors = [column for column in table.columns if column.key.startswith("p_error")]
        cells = [column.text(row) for row in table.rows for column in errors]
        assert "≈1" in cells or netlist != wide
        assert not [cell for cell in cells if re.search(r"^1$|^1 to 1$|9{16}", cell)]


def test_a_limit_is_not_called_a_thing_to_mend(make_client):
    page = make_client(max_seconds=5).get("/circuits?netlist=y=a&seconds=6", follow_redirects=True).text
    assert re.search(r'id="problems".*?<strong>(.*?)</strong>', page, re.S)[1] == "No result"
