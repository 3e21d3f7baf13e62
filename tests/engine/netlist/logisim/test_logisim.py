import random
import re

import pytest

from engine.circuit.clocking import Signal
from engine.errors import InputError
from engine.netlist import SourceFile, read_netlist
from tests.engine.netlist.helpers import (
    assert_computes,
    assert_refused,
    circuit_of,
    doubts_of,
    gate_names,
    notes_of,
    output_names,
    problems_of,
)
from tests.engine.netlist.logisim.drawing import (
    output,
    part,
    pin,
    ports_of,
    project,
    settings,
    sheet,
    subcircuit,
    wire,
)

A, B, Y = pin("a", 50, 80), pin("b", 50, 120), output("y", 100, 100)
AND = part("AND Gate", 100, 100)
INVERTER = (pin("a", 70, 100), part("NOT Gate", 100, 100), Y)


def test_a_plain_drawing_reads_without_doubts():
    netlist = read_netlist(project(AND, A, B, Y))
    assert (netlist.format, netlist.top, netlist.doubts) == ("Logisim", "main", ())
    assert netlist.places["y"].line == 3
    assert_computes(netlist.circuit, y="a & b")


def test_wires_join_at_ends_and_at_ports_but_not_where_they_cross():
    circuit = circuit_of(
        project(
            *(pin("a", 0, 50), pin("b", 50, 0), wire((0, 50), (100, 50)), wire((50, 0), (50, 100))),
            *(output("crossed", 100, 50), output("midway", 50, 70)),
            *(wire((20, 50), (20, 90)), output("branch", 20, 90)),
            *(wire((50, 90), (50, 150)), output("overlap", 50, 150)),
        )
    )
    assert_computes(circuit, crossed="a", midway="b", branch="a", overlap="b")


def test_a_wire_in_two_pieces_still_crosses_and_four_ends_join():
    across, down = (
        wire((0, 50), (50, 50), (100, 50)),
        (pin("a", 50, 0), output("y", 50, 100), output("z", 0, 50)),
    )
    assert output_names(circuit_of(project(across, wire((50, 0), (50, 100)), *down))) == ["y"]
    assert_computes(circuit_of(project(across, wire((50, 0), (50, 50), (50, 100)), *down)), y="a", z="a")


@pytest.mark.parametrize(
    ("source", "function"),
    [("2.7.1", "a & b & c"), ("2.6.1", "a & b & c"), ("2.13.8", "a & b"), ("3.8.0", "a & b")],
)
def test_the_default_number_of_inputs_is_the_program_s_and_not_the_tool_s(source, function):
    tool = f'<toolbar><tool lib="5" name="AND Gate">{settings(inputs=3, size=30)}</tool></toolbar>'
    text = project(AND, A, B, pin("c", 50, 100), Y, source=source, head=tool)
    assert_computes(circuit_of(text), y=function)


NAMED_BOX = {"appearance": "logisim_evolution"}
WIDE_GATE = {"size": 70, "inputs": 4}


@pytest.mark.parametrize(
    ("source", "kind", "values", "places"),
    [
        ("2.15.0", "AND Gate", WIDE_GATE, "0,0 -70,-20 -70,0 -70,20 -70,40"),
        ("3.8.0", "AND Gate", WIDE_GATE, "0,0 -70,-30 -70,-10 -70,10 -70,30"),
        ("4.0.4-HC", "AND Gate", WIDE_GATE, "0,0 -70,-30 -70,-10 -70,10 -70,30"),
        ("4.0.4-HC", "Multiplexer", {"size": 20, "selloc": "tr"}, "-20,-10 -20,10 0,0 -10,-20 0,-20"),
        ("2.16.2.2", "AND Gate", {}, "0,0 -30,-10 -30,10"),
        ("2.16.2.2", "NOT Gate", {}, "0,0 -20,0"),
        ("2.6.3.211", "Multiplexer", {}, "-30,-10 -30,10 0,0 -20,20"),
        ("2.6.3", "Multiplexer", {}, "-30,-10 -30,10 0,0 -20,20 -10,20"),
        ("2.6.1", "Splitter", {}, "0,0 20,-10 20,0"),
        ("3.8.0", "Splitter", {"spacing": 2, "facing": "north"}, "0,0 -10,-20 -30,-20"),
        ("3.6.1", "Multiplexer", {}, "-30,-10 -30,10 0,0 -20,20 -10,20"),
        ("3.8.0", "Multiplexer", {}, "-30,-10 -30,10 0,0 -20,20"),
        ("3.8.0", "Multiplexer", {"size": 20, "selloc": "tr"}, "-20,-10 -20,10 0,0 -10,-30"),
        ("3.8.0", "J-K Flip-Flop", NAMED_BOX, "-10,10 -10,30 -10,50 50,10 50,50 20,60 20,0"),
        ("3.8.0", "D Flip-Flop", {"appearance": "classic"}, "-40,20 -40,0 0,0 0,20 -10,30 -30,30"),
        ("4.0.4-HC", "Register", {}, "0,0 -30,0 -30,10 -20,20 -10,20"),
        ("2.15.0", "Register", {}, "60,30 0,30 0,50 0,70 30,90"),
        ("3.8.0", "Counter", {"width": 3}, "0,20 0,30 0,50 0,70 0,80 0,110 180,110 180,50"),
        ("3.8.0", "ROM", {}, "0,10 240,60"),
        ("3.8.0", "7404", {"facing": "west"}, " ".join(f"-{x},-30 -{x + 20},30" for x in range(10, 130, 20))),
    ],
)
def test_ports_are_where_each_program_puts_them(source, kind, values, places):
    ports = ports_of(part(kind, 0, 0, **values), source=source)
    assert {f"{port.offset.x},{port.offset.y}" for port in ports.values()} == set(places.split())


@pytest.mark.parametrize(
    ("source", "values", "x", "pitch"),
    [
        ("3.8.0", NAMED_BOX | {"circuitnamedboxfixedsize": True}, -220, 20),
        ("3.8.0", NAMED_BOX, -70, 20),
        ("2.15.0", {"circuitnamedbox": True}, -70, 20),
        ("3.8.0", {"appearance": "custom"}, -220, 10),
        ("4.0.4-HC", {}, -100, 10),
    ],
)
def test_a_subcircuit_s_box_has_its_inputs_on_the_left(source, values, x, pitch):
    inner = sheet("and", settings(**values), AND, A, B, Y)
    ports = ports_of(subcircuit("and", 0, 0), source=source, sheets=[inner])
    assert [port.offset for port in ports.values()] == [(x, 0), (x, pitch), (0, 0)]


def test_xor_is_exactly_one_unless_it_is_set_to_parity():
    pins = (pin("a", 40, 80), pin("b", 40, 100), pin("c", 40, 120), Y)
    assert_computes(circuit_of(project(part("XOR Gate", 100, 100), *pins)), y="a + b + c == 1")
    assert_computes(circuit_of(project(part("XOR Gate", 100, 100, xor="odd"), *pins)), y="a ^ b ^ c")


def test_a_project_can_make_open_inputs_errors():
    strict = f"<options>{settings(gateUndefined='error')}</options>"
    assert_refused(project(AND, A, B, Y, head=strict), 3, "AND Gate at (100, 100)", "options")


def test_a_gate_is_named_by_label_or_pin_or_tunnel_or_place():
    gates = [part("NOT Gate", 30 * n, 0, label="my gate" * (n == 1)) for n in range(1, 5)]
    circuit = circuit_of(
        project(pin("a", 0, 0), *gates, part("Tunnel", 90, 0, label="t"), output("y", 120, 0))
    )
    assert gate_names(circuit) == ["my_gate", "not_60_0", "t", "y"]


def test_gates_in_a_subcircuit_are_named_by_its_copy():
    copies = subcircuit("not", 30, 0, label="first"), subcircuit("not", 60, 0), subcircuit("not", 90, 0)
    circuit = circuit_of(
        project(pin("a", 0, 0), *copies, output("z", 90, 0), sheets=[sheet("not", *INVERTER)])
    )
    assert gate_names(circuit) == ["first.y", "not_60_0.y", "z"]


def test_pins_of_one_label_stay_apart():
    assert circuit_of(project(AND, A, pin("a", 50, 120), Y)).inputs == ("a", "a_2")


def test_buttons_and_lights_are_ports_and_probes_only_as_a_last_resort():
    gate = (AND, A, part("Button", 50, 120, label="b"), part("Probe", 50, 80, label="probe"))
    lamp = part("LED", 100, 100, label="lamp")
    assert_computes(circuit_of(project(*gate, lamp)), lamp="a & b")
    assert output_names(circuit_of(project(*gate, lamp))) == ["lamp"]
    assert output_names(circuit_of(project(*gate, lamp, Y))) == ["y"]
    assert output_names(circuit_of(project(*gate))) == ["probe"]


def test_a_chip_holds_its_gates():
    chip = part("7402", 0, 0), output("y", 10, 30), pin("a", 30, 30), pin("b", 50, 30)
    circuit = circuit_of(project(*chip, source="3.8.0"))
    assert gate_names(circuit) == ["y"]
    assert_computes(circuit, y="~(a | b)")


def test_an_evolution_multiplier_can_be_signed():
    pins = pin("a", 60, 90, width=2), pin("b", 60, 110, width=2), output("high", 80, 120, width=2)
    text = project(part("Multiplier", 100, 100, width=2, mode="twosComplement"), *pins, source="3.8.0")
    product = "(a_0 - 2 * a_1) * (b_0 - 2 * b_1)"
    assert_computes(circuit_of(text), high_0=f"{product} >> 2", high_1=f"{product} >> 3")
    assert "an array multiplier" in doubts_of(text)
    assert not doubts_of(text, assume={"blocks": "textbook"})


def test_a_flip_flop_keeps_its_clock_and_clear():
    pins = part("Clock", 60, 100), pin("d", 60, 120), pin("reset", 90, 130), output("q", 100, 100)
    circuit = circuit_of(project(part("D Flip-Flop", 100, 100, trigger="falling"), *pins))
    register = circuit.clocking["q"]
    assert (circuit.inputs, circuit.gates) == (("d", "q"), ())
    assert (register.initial, register.clock) == (False, Signal("clock", inverted=True))
    assert register.asynchronous == ((Signal("reset"), Signal(None)),)


def _bus(*second_enable):
    first = part("Controlled Buffer", 100, 100), pin("a", 80, 100), pin("s", 90, 110)
    second = part("Controlled Buffer", 100, 200), pin("b", 80, 200)
    return project(*first, *second, *second_enable, wire((100, 100), (100, 200)), Y)


def test_three_state_buffers_that_take_turns_are_a_multiplexer():
    text = _bus(
        part("Tunnel", 90, 110, label="s"), part("Tunnel", 60, 210, label="s"), part("NOT Gate", 90, 210)
    )
    assert_computes(circuit_of(text), y="a if s else b")
    assert not doubts_of(text)


def test_a_bus_that_can_float_or_clash_is_doubted():
    floats = _bus(part("Ground", 90, 210))
    assert "can float, at the Pin 'y'" in doubts_of(floats)
    assert_computes(circuit_of(floats), y="a & s")
    assert_computes(circuit_of(floats, assume={"dont_care": "one"}), y="a | ~s")
    assert "can clash" in doubts_of(_bus(part("Power", 90, 210)))


def test_an_open_input_of_a_subcircuit_is_0_only_in_evolution():
    pieces, inner = (subcircuit("not", 100, 100), Y), [sheet("not", *INVERTER)]
    text = project(*pieces, sheets=inner, source="3.8.0")
    assert_computes(circuit_of(text), y="1")
    assert "any input of the 'not' at (100, 100)" in doubts_of(text)
    assert (
        "Nothing drives the input of the NOT Gate" in problems_of(project(*pieces, sheets=inner))[0].message
    )


def test_a_wire_that_stops_short_is_doubted_and_one_that_overshoots_is_not():
    short = project(AND, A, pin("b", 0, 120), wire((0, 120), (40, 120)), Y)
    assert "ends at (40, 120), beside an open input of the AND Gate at (100, 100)" in doubts_of(short)
    assert not doubts_of(short, assume={"open_inputs": "meant"})
    assert not doubts_of(project(AND, A, pin("b", 0, 120), wire((0, 120), (60, 120)), Y))


def test_an_output_that_nothing_drives_is_doubted():
    text = project(AND, A, B, Y, output("z", 300, 300))
    assert output_names(circuit_of(text)) == ["y"]
    assert "Nothing drives the output 'z'" in doubts_of(text)


def test_unfinished_pieces_that_reach_no_output_are_left_out():
    text = project(
        AND, A, B, Y, part("NOT Gate", 300, 300), wire((300, 300), (350, 300)), part("OR Gate", 500, 500)
    )
    assert gate_names(circuit_of(text)) == ["y"]
    assert "unfinished and reaching no output: 'not_300_300'" in notes_of(text)


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ((AND, A, wire((0, 120), (50, 120)), Y), "Nothing drives the input 5 of the AND Gate at (100, 100)"),
        ((AND, Y), "Nothing is connected to the inputs"),
        ((AND, A, pin("b", 50, 120, width=4), Y), "4-bit port of the Pin 'b'"),
        ((AND, A, B, pin("c", 100, 50), wire((100, 50), (100, 100)), Y), "several drivers"),
        ((AND, A, wire((100, 100), (100, 150), (50, 150), (50, 120)), Y), "feeds back into itself"),
        ((part("Random", 400, 300), AND, A, B, Y), "Random at (400, 300) in 'main'"),
        ((subcircuit("gone", 400, 300), AND, A, B, Y), "'gone' at (400, 300)"),
        ((part("AND Gate", 100, 100, inputs=10**9), A, B, Y), "inputs = '1000000000'"),
        ((wire((0, 0), (10, 10)),), "slanted"),
        (('<comp loc="here" name="Pin"/>',), "a place such as"),
        (("<comp &>",), "damaged"),
    ],
)
def test_faults_are_refused_with_their_place(pieces, words):
    assert_refused(project(*pieces), 3, words)


def test_a_component_that_a_fork_redesigned_is_refused():
    assert_refused(project(part("Register", 100, 100), Y, source="2.16.2.2"), 3, "as Logisim-ITA draws it")


def test_an_unknown_component_matters_only_in_the_circuit_that_is_read():
    text = project(AND, A, B, Y, sheets=[sheet("memory", part("Random", 0, 0), output("data", 0, 0))])
    assert_computes(circuit_of(text), y="a & b")
    assert "Random at (0, 0) in 'memory'" in problems_of(text, top="memory")[0].message


def test_the_top_is_the_main_circuit_or_else_one_that_nothing_uses():
    inner = sheet("not", *INVERTER)
    outer = sheet("outer", pin("a", 70, 100), subcircuit("not", 100, 100), Y)
    only = read_netlist(project(sheets=[inner, outer]))
    assert (only.top, only.doubts) == ("outer", ())
    assert "'outer' was taken, as 'main' has no" in doubts_of(project(AND, A, B, sheets=[inner, outer]))
    for main, top in (((), "outer"), ((AND, A, B, Y), "main")):
        text = project(*main, sheets=[inner, outer, sheet("other", AND, A, B, Y)])
        (doubt,) = read_netlist(text).doubts
        assert read_netlist(text).top == top
        for override in doubt.overrides:
            chosen = read_netlist(text, **override.fields)
            assert (chosen.top, chosen.doubts) == (override.fields["top"], ())


def test_a_refusal_of_the_main_circuit_names_the_others_that_can_be_read():
    faulty = [
        sheet("open", AND, Y),
        sheet("unknown", part("Random", 0, 0), *INVERTER),
        sheet("outer", subcircuit("unknown", 100, 100), Y),
    ]
    offer = problems_of(project(AND, Y, sheets=[*faulty, sheet("not", *INVERTER)]))[-1].message
    assert offer.endswith("name it as top: 'not'.")
    assert len(problems_of(project(AND, Y, sheets=faulty))) == 1


def test_circuits_too_large_to_try_are_not_said_to_be_readable():
    large = sheet("large", part("RAM", 100, 100), Y)
    offer = problems_of(project(AND, Y, sheets=[large]))[-1].message
    assert offer == "That is for the circuit 'main'. Not tried, and also possible as top: 'large'."


def test_a_library_is_found_among_the_files_and_nowhere_else(tmp_path):
    library = tmp_path / "Gates.circ"
    library.write_text(project(*INVERTER))
    pieces = subcircuit("main", 100, 100, library="9"), pin("a", 70, 100), Y
    text = project(*pieces, head=f'<lib desc="file#{library}" name="9"/>')
    assert_refused(text, 3, "'Gates.circ'. Add that file")
    netlist = read_netlist([SourceFile("gates.circ", library.read_text()), SourceFile("top.circ", text)])
    assert (netlist.doubts, netlist.places["y"]) == ((), ("gates.circ", 4))
    assert_computes(netlist.circuit, y="~a")


def test_of_two_libraries_with_one_name_the_one_at_the_stated_path_is_used():
    pieces = subcircuit("main", 100, 100, library="9"), pin("a", 70, 100), Y
    files = {
        "top.circ": project(*pieces, head='<lib desc="file#new/cell.circ" name="9"/>'),
        "new/cell.circ": project(*INVERTER),
        "old/cell.circ": project(AND, A, B, Y),
    }
    circuit = circuit_of([SourceFile(*file) for file in files.items()], top="top.circ:main")
    assert_computes(circuit, y="~a")


def test_a_file_too_old_to_state_its_version_is_refused():
    assert_refused(project(AND, A, B, Y).replace('source="2.7.1" ', ""), 1, "which Logisim wrote it")


def test_entities_are_never_expanded():
    text = '<!DOCTYPE project [<!ENTITY name "a">]>\n' + project(AND, A.replace('"a"', '"&name;"'), B, Y)
    assert_refused(text, 1, "DOCTYPE")


def test_a_hierarchy_that_is_too_large_or_endless_is_refused_before_it_is_built():
    levels = [sheet(f"s{n}", *(subcircuit(f"s{n + 1}", 100 * x, 0) for x in range(10))) for n in range(9)]
    text = project(subcircuit("s0", 0, 0), Y, sheets=[*levels, sheet("s9", *INVERTER)])
    assert "limit" in problems_of(text)[0].message
    assert "holds itself" in problems_of(project(subcircuit("main", 0, 0), Y))[0].message


def test_a_long_chain_needs_no_deep_stack():
    gates = [part("NOT Gate", 30 * n, 0) for n in range(1, 1501)]
    assert_computes(circuit_of(project(pin("a", 0, 0), *gates, output("y", 45000, 0))), y="a")


def test_a_damaged_file_is_read_or_refused():
    pieces = (
        AND,
        A,
        B,
        Y,
        part("Splitter", 100, 100, fanout=1, incoming=1),
        subcircuit("not", 150, 100, facing="east"),
    )
    drawing = (
        '<appear><circ-port pin="70,100" x="0" y="0"/><circ-anchor facing="east" x="50" y="0"/></appear>'
    )
    words = re.split('(")', project(*pieces, sheets=[sheet("not", *INVERTER, drawing)]))
    rng, refused = random.Random(0), 0
    for _ in range(300):
        damaged = list(words)
        damaged[rng.randrange(2, len(words), 4)] = rng.choice([*words[2::4], "", "-1", "nan", "9" * 30, "²"])
        try:
            read_netlist("".join(damaged))
        except InputError:
            refused += 1
    assert 0 < refused < 300


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<?xml version="1.0"?>\n<circuit>\n<version>1</version><visualElements/></circuit>', "In Digital"),
        ('{"name": "adder", "scopes": [{"layout": {}, "allNodes": []}]}', "In CircuitVerse"),
    ],
)
def test_files_of_other_simulators_are_told_how_to_export_verilog(text, words):
    assert_refused(text, 1, words, "Verilog")
