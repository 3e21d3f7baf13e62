"""The summary of a large circuit, on one whose values are known by hand."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest

from engine import Budget
from engine.sensitivity import GateMeasures
from webapp.checked_request import CheckedRequest
from webapp.labs.circuits.sensitivity_groups import members_of_groups
from webapp.labs.circuits.sensitivity_ranking import ranked_sites


def bench(bits=12):
    """Each bit has a chain of 8 inverters at observability 1/4, an AND at 1/2 and an output gate at 1."""
    lines = ["INPUT(a)", "INPUT(b)", "INPUT(c)"]
    for bit in range(bits):
        chain = ["a", *(f"u{bit % 2}.w{bit}{letter}" for letter in "abcdefgh")]
        lines += [f"{name} = NOT({source})" for source, name in pairwise(chain)]
        lines += [f"m{bit}x = AND({chain[-1]}, b)", f"y[{bit}] = AND(m{bit}x, c)", f"OUTPUT(y[{bit}])"]
    return "\n".join(lines)


def view_of(netlist=None, without=(), **fields):
    checked = CheckedRequest.of({"kind": "circuit", "netlist": netlist or bench(), **fields})
    checked.load_engine()
    result = checked.compute(Budget(60))
    kept = {name: value for name, value in result.data.items() if name not in without}
    return checked.view(replace(result, body=json.dumps(kept).encode()))


def test_the_headline_states_the_tie_and_the_first_chart_where_the_risk_lies():
    view = view_of()
    assert view.headline.sentence.endswith("; 12 gates tie for first place, at observability 1.")
    name, chart = next(iter(view.charts.items()))
    # α is 12 + 6 + 24. Half takes 24 gates and 12 inverters; 37.8 takes those 24 and 80 inverters.
    assert name == "concentration"
    assert chart.description.startswith(
        "Half of the risk lies in 36 of the 120 counted gates (30%), and 90% in 104"
    )
    assert chart.traces[0]["y"][12] == pytest.approx(12 / 42)


def test_a_chain_is_one_row_that_any_of_its_gates_finds():
    tables = view_of().tables
    sites = tables["sites"]
    assert [(site.rank, site.tied, len(site.gates)) for site in sites.rows] == (
        [(1, 12, 1)] * 12 + [(13, 12, 1)] * 12 + [(25, 96, 8)] * 12
    )
    (row,) = sites.page(search="w3a").rows
    assert (row.last.name, row.blame) == ("u1.w3h", pytest.approx(2 / 42))
    assert sites.columns[-1].text(row) == "u1.w3g, u1.w3f and 5 more (7 NOT)"
    assert row in sites.page(find="u1.w3a").rows
    assert len(tables["gates"].rows) == 120


def test_roll_ups_add_up_the_counted_gates():
    tables = view_of(protected=["u0.w0h"]).tables
    sums = {
        row.name: (row.kind, row.gates, row.sensitivity)
        for row in [*tables["groups"].rows, *tables["types"].rows]
    }
    assert sums == {
        "u0": ("module", 47, 11.75),
        "u1": ("module", 48, 12),
        "y": ("register", 12, 12),
        "Other gates": ("none", 12, 6),
        "NOT": ("type", 95, 23.75),
        "AND": ("type", 24, 18),
    }
    assert [site.last.name for site in tables["sites"].page(search="w0a").rows] == ["u0.w0g"]


def test_numbered_gates_and_a_module_of_everything_are_no_groups():
    assert members_of_groups(["n0", "n1", "n2", "y"]) == members_of_groups(["top.a", "top.b"]) == []


def test_estimates_are_too_close_to_rank_and_never_tie():
    view = view_of(method="sample", samples=4096)
    assert "12 gates share first place, too close to rank" in view.headline.sentence
    assert "lies in about" in view.remarks[0]


def test_overlapping_intervals_do_not_chain_into_one_rank():
    gates = [
        GateMeasures(f"g{p}", "AND", 1, 0.5, p, (p - 0.06, p + 0.06), p, 0, p / 3, True)
        for p in (0.9, 0.8, 0.7, 0.5)
    ]
    assert [(site.rank, site.tied) for site in ranked_sites(gates, ())] == [(1, 2), (1, 2), (3, 1), (4, 1)]


def test_folding_is_left_out_where_it_would_eat_the_budget(monkeypatch):
    monkeypatch.setattr("webapp.labs.circuits.sensitivity._GROUPED_GATES_PER_SECOND", 10)
    view = view_of()
    assert len(view.tables["sites"].rows) == 120
    assert "not folded" in view.method[-1]


def test_an_older_result_is_shown_unfolded():
    view = view_of(without=("equivalent_gates", "groups"))
    assert "12 gates tie" in view.headline.sentence
    assert len(view.tables["sites"].rows) == 120
    assert list(view.tables) == ["sites", "types", "gates", "outputs"]


@pytest.mark.parametrize("fields", [{"netlist": bench(10)}, {"r": 0, "s": 0}])
def test_a_small_circuit_or_one_without_risk_has_no_summary(fields):
    view = view_of(**fields)
    assert (list(view.tables), next(iter(view.charts)), view.remarks) == (["gates", "outputs"], "ranking", ())
