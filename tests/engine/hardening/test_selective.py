"""Triplicated designs, simulated with no code of the engine's, and put through Yosys."""

import random
import re
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.clocked import analyse_upsets, machine_of
from engine.hardening import triplicate, triplicate_sites
from engine.hardening.voting import triple_sites
from engine.netlist import read_netlist, write_netlist
from tests.support.machines import clocked_circuits, first_state, free_inputs, one_cycle, verdict
from tests.support.needs import program

RTL = read_netlist("""module m(input clk, rst_n, en, d, show, output [1:0] y, output z);
    reg [1:0] q; reg p = 1, r; wire g = clk & en;
    always @(posedge clk or negedge rst_n) if (!rst_n) q <= 2'b10; else q <= {q[0] ^ d, !q[0]};
    always @(posedge g) p <= p ^ d; always @(posedge clk) r <= d;
    assign y = q, z = p & show | r & d & en; endmodule""").circuit


@settings(max_examples=40, deadline=None)
@given(clocked_circuits(), st.randoms(use_true_random=False), st.booleans())
def test_it_behaves_as_the_original_and_masks_every_upset_of_a_copy(circuit, draw, takes_all):
    sites = [*first_state(circuit), *(gate.name for gate in circuit.gates)]
    tripled, _, copies = triple_sites(circuit, [name for name in sites if takes_all or draw.random() < 0.5])
    rows = [[draw.random() < 0.5 for _ in free_inputs(circuit)] for _ in range(4)]
    state, tripled_state = first_state(circuit), first_state(tripled)
    for row in rows:
        expected, state = one_cycle(circuit, row, state)
        seen, tripled_state = one_cycle(tripled, row, tripled_state)
        assert seen == expected
    for three in copies.values():
        assert verdict(tripled, tripled_state, rows[:2], draw.choice(three))[0] == [0, 0, 1, 0]


def test_the_worst_are_chosen_and_the_design_is_measured_again():
    harms = sorted((site.failure for site in analyse_upsets(RTL, horizon=2).sites), reverse=True)
    result = triplicate_sites(RTL, 3, horizon=2)
    assert (set(result.chosen), result.added_flip_flops, result.added_gates) == ({"q[0]", "q[1]", "p"}, 6, 12)
    assert (result.before.total, result.after.total) == pytest.approx((sum(harms), harms[-1]))
    assert result.of_voters.total > sum(harms[:3])
    assert len(triplicate_sites(RTL, 1, horizon=2).tied) == 1
    assert triplicate_sites(RTL, ["q"], horizon=2).chosen == ("q[0]", "q[1]")
    with pytest.raises(InputError, match="not a flip-flop"):
        triplicate_sites(RTL, ["show"])


def outputs_of(circuit):
    """Over a random run, in which the reset and the clock's gate are at work."""
    machine, draw = machine_of(circuit), random.Random(0).random
    state, outputs = list(map(int, machine.start)), []
    for _ in range(100):
        given = {name: int(draw() < 0.8) for name in ("rst_n", "en", "d", "show")}
        shown, state = machine.step([given[name] for name in machine.inputs], state)
        outputs.append(dict(zip(machine.outputs, shown, strict=True)))
    return outputs


@pytest.mark.parametrize("format", ["verilog", "blif", "bench"])
def test_every_format_keeps_the_behaviour_with_resets_and_gated_clocks(format):
    tripled = triplicate(RTL).circuit
    written = tripled if format == "verilog" else machine_of(tripled).as_circuit()
    again = read_netlist(write_netlist(written, format, kept=[gate.name for gate in written.gates])).circuit
    assert len(again.flip_flops) == 12
    assert outputs_of(again) == outputs_of(RTL)


def test_the_copies_survive_synthesis_only_when_they_are_marked(tmp_path):
    tripled = triplicate(RTL).circuit

    def synthesised(kept):
        (tmp_path / "in.v").write_text(write_netlist(tripled, "verilog", kept=kept))
        script = "read_verilog in.v; synth -flatten -top circuit; write_verilog -noattr -noexpr out.v"
        subprocess.run([program("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
        return (tmp_path / "out.v").read_text()

    assert len(read_netlist(synthesised([])).circuit.flip_flops) == 4
    text = synthesised([*first_state(tripled), *(gate.name for gate in tripled.gates)])
    assert len(re.findall(r"^ *kept_gate\d+ ", text, re.MULTILINE)) == len(tripled.gates)
    survivor = read_netlist(text).circuit
    assert (len(survivor.flip_flops), analyse_upsets(survivor, horizon=5).failure) == (12, 0)
