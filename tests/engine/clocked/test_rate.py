"""Life under a steady rate: triplication, rates too low to simulate, and units."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from engine import Budget, InputError
from engine.clocked import analyse_upset_rate, rate, rate_rare
from engine.clocked.state_table import UnreachableError
from engine.netlist import read_netlist
from tests.support.machines import clocked_circuits

DELAY = read_netlist("INPUT(d)\nOUTPUT(q)\nq = DFF(d)").circuit
LOGIC = {
    "counter": ("{s} ^ {{{s}[0] & x, x}}", "{s}"),
    "hidden": ("{{x ? {s}[0] : {s}[1], {s}[1] ^ y}}", "{{~{s}[0] & x, {s}[1] & y}}"),
}


def design(logic, copies="a", feedback=False):
    """Two flip-flops, or three copies of them, written out with their voters."""
    following, shown = LOGIC[logic]

    def vote(form):
        a, b, c = (f"({form.format(s=copy)})" for copy in (copies * 3)[:3])
        return f"{a} & {b} | {a} & {c} | {b} & {c}"

    loads = "".join(f"{copy} <= {following.format(s='v' if feedback else copy)};" for copy in copies)
    return read_netlist(f"""module m(input clk, x, y, output [1:0] z);
        reg [1:0] {", ".join(f"{copy} = 2" for copy in copies)}; wire [1:0] v = {vote("{s}")};
        assign z = {shown.format(s="v") if feedback else vote(shown)};
        always @(posedge clk) begin {loads} end endmodule""").circuit


def out_of_reach(*_):
    raise UnreachableError("")


@pytest.mark.parametrize("logic", LOGIC)
@pytest.mark.parametrize("chance", [1e-12, 0.001, 0.7])
def test_triplication_is_that_of_the_design_written_three_times(logic, chance):
    result = analyse_upset_rate(design(logic), chance, [1, 30], triplicate=True)
    for found, feedback in ((result.voted, True), (result.unvoted, False)):
        written = analyse_upset_rate(design(logic, "abc", feedback), chance, [1, 30])
        assert (found.mttf, *found.unreliability) == pytest.approx(
            (written.mttf, *written.unreliability), rel=1e-8, abs=0
        )


@settings(max_examples=20, deadline=None)
@given(clocked_circuits(max_inputs=4, max_gates=8))
def test_first_order_intervals_hold_the_exact_answer(circuit):
    cycles = [0, 1, 50, 10**4, 10**9, 10**10]
    truth = analyse_upset_rate(circuit, 1e-10, cycles)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rate, "rate_transitions", out_of_reach)
        patch.setattr(rate_rare, "_SMALL_DESIGN", -1)
        found = analyse_upset_rate(circuit, 1e-10, cycles)
    assert (found.method, found.exact) == ("first_order", False)
    # The window of strikes is neither a whole number of periods, nor quite past every transient.
    for count, (low, high), value in zip(
        cycles, found.unreliability_intervals, truth.unreliability, strict=True
    ):
        assert 0.95 * low - 1e-13 * count <= value <= 1.05 * high + 1e-13 * count
    low, high = found.mttf_interval
    assert 0.95 / (high or math.inf) - 1e-13 <= 1 / (truth.mttf or math.inf) <= 1.05 / low + 1e-13


@pytest.mark.parametrize("is_sampled", [False, True])
def test_first_order_is_close_where_upsets_soon_fail_or_vanish(is_sampled, monkeypatch):
    truth = analyse_upset_rate(design("hidden"), 1e-20, [10**8])
    monkeypatch.setattr(rate, "rate_transitions", out_of_reach)
    if is_sampled:
        monkeypatch.setattr(rate_rare, "exact_outcomes", out_of_reach)
    found, within = analyse_upset_rate(design("hidden"), 1e-20, [10**8]), 0.03 if is_sampled else 1e-6
    assert (found.mttf, *found.mttf_interval) == pytest.approx([truth.mttf] * 3, rel=within)
    assert found.unreliability == pytest.approx(truth.unreliability, rel=within, abs=0)
    assert (found.samples, found.warnings) == (4096 if is_sampled else None, ())


@pytest.mark.parametrize(("feedback", "cause"), [(True, "two close together"), (False, "pile up")])
def test_first_order_gives_only_a_bound_where_it_takes_two_upsets(feedback, cause, monkeypatch):
    circuit = design("counter", "abc", feedback)
    truth = analyse_upset_rate(circuit, 1e-15).mttf
    monkeypatch.setattr(rate, "rate_transitions", out_of_reach)
    found = analyse_upset_rate(circuit, 1e-15)
    assert (found.mttf, found.mttf_interval[1]) == (None, None)
    assert truth / 1e4 < found.mttf_interval[0] < truth
    assert cause in found.warnings[0]


def test_with_no_time_at_all_a_rare_upset_still_has_its_bound(monkeypatch):
    def too_slow(*_, **__):
        raise InputError("The first runs did not end.", "seconds")

    monkeypatch.setattr(rate_rare, "run_campaign", too_slow)
    found = analyse_upset_rate(design("hidden"), 1e-20, budget=Budget(0))
    assert found.mttf is None
    assert found.mttf_interval == (pytest.approx(0.5e20), None)
    assert "Time ran out" in found.warnings[0]


def test_a_rate_of_zero_is_exact_whatever_the_size_and_one_is_certain():
    never = analyse_upset_rate(DELAY, 0, [10**30], budget=Budget(0))
    assert (never.exact, never.reliability, never.mttf) == (True, (1.0,), None)
    at_once = analyse_upset_rate(DELAY, 1, [0, 1])
    assert (at_once.reliability, at_once.mttf) == ((1.0, 0.0), 1.0)


def test_a_rate_in_fit_comes_back_as_hours():
    result = analyse_upset_rate(DELAY, 0.001, unit="fit", megahertz=100)
    assert (result.rate, result.mttf_hours) == pytest.approx((1e-12 / 3.6e11, 1e12), rel=1e-9, abs=0)
    assert result.unreliability == pytest.approx([1e-12, 24e-12, 8766e-12, 87660e-12], rel=1e-7, abs=0)
    assert result.curve[-1].reliability == pytest.approx(math.exp(-5))


def test_cycles_may_be_any_kind_of_whole_number():
    assert analyse_upset_rate(DELAY, 0.5, [1e1, np.int64(2)]).reliability == (2**-10, 0.25)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"rate": 1.5}, "rate"),
        ({"rate": math.nan}, "rate"),
        ({"rate": 1e-200}, "rate"),
        ({"rate": 1, "unit": "fit"}, "megahertz"),
        ({"rate": 1, "unit": "hour"}, "unit"),
        ({"rate": 0.1, "megahertz": 0}, "megahertz"),
        ({"rate": 0.1, "cycles": [1.5]}, "cycles"),
        ({"rate": 0.1, "cycles": [-1]}, "cycles"),
    ],
)
def test_refusals_name_their_field(options, field):
    with pytest.raises(InputError) as refusal:
        analyse_upset_rate(DELAY, **options)
    assert refusal.value.problems[0].field == field
