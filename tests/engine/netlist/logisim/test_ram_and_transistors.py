import random

import pytest

from engine.netlist import read_netlist
from tests.engine.netlist.helpers import assert_computes, assert_refused, doubts_of, gate_names, output_names
from tests.engine.netlist.logisim.drawing import output, part, pin, project, wire
from tests.support.circuits import output_bits


def _cycles(circuit, count=100):
    """Random inputs from a state of zeros: for each cycle, the values of the inputs and outputs by name."""
    rng, state = random.Random(1), {flip_flop.input: 0 for flip_flop in circuit.flip_flops}
    for _ in range(count):
        inputs = {name: state.get(name, rng.getrandbits(1)) for name in circuit.inputs}
        outputs = dict(zip(output_names(circuit), output_bits(circuit, list(inputs.values())), strict=True))
        state = {flip_flop.input: outputs[flip_flop.output] for flip_flop in circuit.flip_flops}
        yield inputs | outputs


def _word(values, name):
    return values[f"{name}[0]"] + 2 * values[f"{name}[1]"]


def _ram(source, **values):
    places = [(360, 500), (360, 520), (390, 540), (430, 540), (500, 500)]
    if source != "2.7.1":
        places = [(500, 510), (500, 590), (500, 550), (500, 570), (740, 590)]
    address, data, store, clock, read = places
    return project(
        part("RAM", 500, 500, label="mem", addrWidth=2, dataWidth=2, **values),
        *(pin("a", *address, width=2), pin("d", *data, width=2), pin("we", *store), part("Clock", *clock)),
        output("q", *read, width=2),
        source=source,
    )


@pytest.mark.parametrize(
    ("source", "values", "read"),
    [
        ("2.7.1", {"bus": "separate"}, "at once"),
        ("2.15.0", {"databus": "bibus"}, "after the write"),
        ("3.8.0", {}, "after the write"),
        ("3.8.0", {"readbehav": "war"}, "before the write"),
        ("3.8.0", {"asyncread": True}, "at once"),
    ],
)
def test_a_ram_returns_what_was_written(source, values, read):
    netlist = read_netlist(_ram(source, **values))
    states = {flip_flop.input for flip_flop in netlist.circuit.flip_flops}
    assert states >= {f"mem[{word}][{bit}]" for word in range(4) for bit in range(2)}
    assert len(states) == (8 if read == "at once" else 10)
    assert any("inside 'RAM'" in doubt for doubt in netlist.doubts)
    words, last_read = [0] * 4, 0
    for now in _cycles(netlist.circuit):
        address = _word(now, "a")
        before = words[address]
        assert _word(now, "q") == (before if read == "at once" else last_read)
        if now["we"]:
            words[address] = _word(now, "d")
        last_read = before if read == "before the write" else words[address]


@pytest.mark.parametrize(
    ("source", "values", "message"),
    [
        ("2.7.1", {"addrWidth": 24}, "holds 134,217,728 bits, and the limit is 16,384"),
        ("3.8.0", {"clearpin": True}, "clearpin = 'true'"),
        ("3.8.0", {"databus": "bidir"}, "databus = 'bidir'"),
        ("3.1.0", {}, "as Logisim-evolution 3.1.0 draws it"),
        ("2.15.0", {"contents": "addr/data: 8 8\n0 1"}, "starts empty"),
    ],
)
def test_a_ram_that_we_cannot_match_is_refused(source, values, message):
    assert_refused(project(part("RAM", 0, 0, **values), output("q", 0, 0), source=source), 3, message)


def _buffer(data, enable, x, y):
    return (
        part("Controlled Buffer", x, y, width=2) + part("Tunnel", x, y, label="bus", width=2),
        pin(data, x - 20, y, width=2) + part("Tunnel", x - 10, y + 10, label=enable),
    )


def _register_on_a_bus(*pieces):
    return project(
        *_buffer("d", "on", 100, 100),
        pin("on", 0, 0) + part("Tunnel", 0, 0, label="on"),
        part("Register", 500, 500, width=2) + part("Clock", 480, 520) + output("q", 500, 500, width=2),
        part("Tunnel", 470, 500, label="bus", width=2),
        *pieces,
    )


def test_a_register_keeps_its_value_while_its_data_floats():
    text, kept = _register_on_a_bus(), 0
    assert "float" not in doubts_of(text)
    for now in _cycles(read_netlist(text).circuit):
        assert _word(now, "q") == kept
        kept = _word(now, "d") if now["on"] else kept


def test_a_register_of_evolution_whose_data_floats_raises_a_doubt():
    text = _register_on_a_bus().replace("2.7.1", "3.8.0")
    classic_shape = text.replace('name="Register">', 'name="Register"><a name="appearance" val="classic"/>')
    assert "can float, at the input of the Register" in doubts_of(classic_shape)


def test_a_bus_that_is_always_driven_gives_a_register_no_enable():
    other = part("NOT Gate", 30, 0), part("Tunnel", 30, 0, label="off"), *_buffer("e", "off", 100, 200)
    circuit = read_netlist(_register_on_a_bus(*other)).circuit
    assert len(circuit.gates) == 1 + 4 + 2


INVERTER = (
    part("Power", 100, 60) + part("Transistor", 100, 100, facing="south"),
    part("Ground", 100, 140) + part("Transistor", 100, 100, facing="north", type="n"),
    output("y", 100, 100),
)


def test_a_cmos_inverter_is_one_gate():
    text = project(*INVERTER, pin("a", 80, 80), wire((80, 80), (80, 120)))
    assert_computes(read_netlist(text).circuit, y="~a")
    assert list(gate_names(read_netlist(text).circuit)) == ["y"]
    assert ["inside 'Transistor'" in doubt for doubt in read_netlist(text).doubts] == [True]


def test_transistors_that_do_not_take_turns_raise_a_doubt():
    assert "leaves a value open" in doubts_of(project(*INVERTER, pin("a", 80, 80), pin("b", 80, 120)))


def test_a_transistor_whose_gate_can_float_raises_a_doubt():
    # The buffer passes a 1 and floats otherwise, so that reading it as 0 would hide the fault.
    gate = part("Buffer", 80, 120, out="Z1"), wire((80, 80), (60, 80), (60, 120))
    assert "leaves a value open" in doubts_of(project(*INVERTER, pin("a", 80, 80), *gate))


@pytest.mark.parametrize(("source", "function"), [("2.7.1", "a & g"), ("3.8.0", "a & ~a")])
def test_an_n_type_transistor_of_evolution_passes_only_a_0(source, function):
    pieces = part("Transistor", 100, 100, type="n"), pin("a", 60, 100), pin("g", 80, 80)
    text = project(*pieces, output("y", 100, 100), part("Pull Resistor", 100, 100, pull=1), source=source)
    assert_computes(read_netlist(text).circuit, y="a | ~g")
    pulled_down = text.replace('name="pull" val="1"', 'name="pull" val="0"')
    assert_computes(read_netlist(pulled_down).circuit, y=function)


def test_a_transmission_gate_needs_opposite_gates():
    pieces = part("Transmission Gate", 100, 100), pin("a", 60, 100), pin("on", 80, 120)
    pieces += output("y", 100, 100), part("Pull Resistor", 100, 100)
    inverter = part("NOT Gate", 80, 80), wire((80, 120), (50, 120), (50, 80))
    assert_computes(read_netlist(project(*pieces, *inverter)).circuit, y="a & on")
    assert "can be equal" not in doubts_of(project(*pieces, *inverter))
    assert "can be equal" in doubts_of(project(*pieces, pin("off", 80, 80)))
