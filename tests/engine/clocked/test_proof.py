"""Proofs against a search of every pair of states, and on designs with planted faults."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.clocked import find_failing_run, proof, prove_masking
from engine.hardening.voting import triple_sites
from engine.netlist import read_netlist
from tests.support.machines import clocked_circuits, first_state, free_inputs, one_cycle

# `key` opens only to one input in 2^24, so random runs never see what it guards.
DESIGN = """module m(input clk, en, input [23:0] key, output [1:0] y); reg [1:0] a, b, c;
    wire [1:0] v = a & b | a & c | b & c; wire open = &key;
    always @(posedge clk) begin a <= A ^ {A[0] & en, en}; b <= B ^ {B[0] & en, en}; c <= C ^ {C[0] & en, en}; end
    assign y = Y; endmodule"""


def design(a="v", b="v", c="v", y="v", vote="a & b | a & c | b & c"):
    text = DESIGN.replace("A", a).replace("B", b).replace("C", c).replace("Y", y)
    return read_netlist(text.replace("a & b | a & c | b & c", vote)).circuit


def can_fail(circuit, site):
    vectors = list(product((0, 1), repeat=len(free_inputs(circuit))))
    start = tuple(first_state(circuit).items())
    waiting, seen = [(start, None)], set()
    while waiting:
        good, faulty = pair = waiting.pop()
        if pair in seen:
            continue
        seen.add(pair)
        if faulty is None:
            waiting.append((good, tuple((name, bit != (name == site)) for name, bit in good)))
        for row in vectors:
            (right, after), (shown, wrong_after) = (
                one_cycle(circuit, row, dict(s)) for s in (good, faulty or good)
            )
            if right != shown:
                return True
            waiting.append((tuple(after.items()), faulty and tuple(wrong_after.items())))
    return False


@settings(max_examples=60, deadline=None)
@given(clocked_circuits(max_inputs=4, max_gates=8), st.booleans())
def test_no_verdict_is_wrong_and_every_breach_is_found_by_sat_alone(circuit, triples_one):
    if triples_one:
        circuit = triple_sites(circuit, [circuit.flip_flops[0].input]).circuit
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proof, "_seen_to_fail", lambda *_: {})
        found = prove_masking(circuit)
    assert [each.name for each in found.breaches] == [
        name for name in first_state(circuit) if can_fail(circuit, name)
    ]
    for breach in found.breaches[:1]:
        assert find_failing_run(circuit, breach.name, **breach.arguments).trace.outcome == "failure"


def test_voted_feedback_mends_and_a_vote_on_the_outputs_only_masks():
    voted, unvoted = prove_masking(design()), prove_masking(design("a", "b", "c"))
    assert (voted.verdict, len(voted.mended), unvoted.verdict, len(unvoted.masked)) == (
        "proved",
        6,
        "proved",
        6,
    )


def test_a_merged_register_is_found():
    found = prove_masking(design(vote="{a[1] & b[1] | a[1] & c[1] | b[1] & c[1], a[0] & a[0] | a[0] & c[0]}"))
    assert (found.verdict, [each.name for each in found.breaches]) == ("broken", ["a[0]"])
    assert find_failing_run(design(vote="a"), "a[0]").trace.outcome == "failure"


def test_a_missing_voter_that_random_runs_never_reach_is_found():
    circuit = design(y="{v[1], open ? b[0] : v[0]}")
    (breach,) = prove_masking(circuit).breaches
    assert find_failing_run(circuit, breach.name, **breach.arguments).trace.outcome == "failure"
    assert (breach.name, bool(breach.inputs)) == ("b[0]", True)


def test_what_needs_more_than_agreement_to_prove_is_undecided():
    ring = read_netlist("""module m(input clk, output y); reg [2:0] hot = 1; reg spare;
        always @(posedge clk) begin hot <= {hot[1:0], hot[2]}; spare <= spare; end
        assign y = hot[0] & hot[1] & hot[2] & spare; endmodule""").circuit
    found = prove_masking(ring)
    assert (found.verdict, found.undecided) == ("undecided", ("spare",))
