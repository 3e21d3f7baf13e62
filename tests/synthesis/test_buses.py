"""Nets with several tri-state drivers."""

import pytest

import faultlab
from tests.synthesis.designs import NEEDS_SLANG, doubts_of, module, refusal, rows_of, yosys_json

PORTS = "input s, t, a, b, output y"


@pytest.mark.parametrize(
    "body",
    [
        "assign y = s ? a : 1'bz; assign y = !s ? ~b : 1'bz;",
        "bufif1 (y, a, s); notif0 (y, b, s);",
        f"{NEEDS_SLANG} assign y = s ? a : 1'bz; assign y = s ? 1'bz : ~b;",
    ],
    ids=["assign", "gates", "slang"],
)
def test_a_bus_with_exclusive_enables_is_a_multiplexer(body):
    netlist = faultlab.read_netlist(module(body, PORTS))
    assert not doubts_of(netlist)
    assert len(netlist.circuit.gates) <= 5
    assert all(row["y"] == (row["a"] if row["s"] else 1 - row["b"]) for row in rows_of(netlist))


@pytest.mark.parametrize("answer", ["zero", "one"])
def test_floating_and_clashing_are_doubts(answer):
    driver = "module driver(input e, d, output reg o); always @* if (e) o = d; else o = 1'bz; endmodule"
    source = module("driver u(s, a, y), v(t, b, y);", PORTS) + driver
    netlist = faultlab.read_netlist(source, assume={"dont_care": answer} if answer == "one" else {})
    doubts = " ".join(map(str, doubts_of(netlist)))
    assert "drivers of 'y' can be on at once" in doubts
    assert ("drivers of 'y' can all be off" in doubts) == (answer == "zero")
    for row in rows_of(netlist):
        driven = row["s"] & row["a"] | row["t"] & row["b"]
        assert row["y"] == (driven if row["s"] | row["t"] else answer == "one")


@pytest.mark.parametrize("extra", ["", NEEDS_SLANG], ids=["read_verilog", "slang"])
def test_a_module_reads_the_whole_bus_through_its_inout(extra):
    unit = (
        "module unit(input e, d, inout p, output seen); assign p = e ? d : 1'bz; assign seen = p; endmodule"
    )
    body = f"{extra} wire bus; unit u(s, a, bus, y), v(!s, b, bus, );"
    netlist = faultlab.read_netlist(module(body, PORTS) + unit)
    assert not doubts_of(netlist)
    assert all(row["y"] == row["a" if row["s"] else "b"] for row in rows_of(netlist))


def test_a_bus_may_drive_a_bus():
    body = """wire inner; bufif1 (inner, a, s & t); bufif1 (inner, b, s & !t);
        assign y = inner; bufif0 (y, t, s);"""
    netlist = faultlab.read_netlist(module(body, PORTS))
    assert not doubts_of(netlist)
    assert all(row["y"] == row["t" if not row["s"] else "ba"[row["t"]]] for row in rows_of(netlist))


def test_a_driver_that_never_lets_go_is_refused():
    assert (
        "'y' has more than one driver" in refusal(module("bufif1 (y, a, s); assign y = b;", PORTS))[0].message
    )


def test_json_has_buses_too_and_a_look_up_table_is_one_gate():
    table = {"WIDTH": 3, "LUT": "00011101"}
    cells = {
        "$1": {"type": "$lut", "parameters": table, "connections": {"A": [2, 3, 4], "Y": [5]}},
        "$2": {"type": "$_TBUF_", "connections": {"A": [2], "E": [3], "Y": [6]}},
        "$3": {"type": "$_TBUF_", "connections": {"A": [2], "E": [4], "Y": [6]}},
    }
    ports = {"a": {"direction": "input", "bits": [2, 3, 4]}, "y": {"direction": "output", "bits": [5, 6]}}
    netlist = faultlab.read_netlist(yosys_json(cells, ports))
    assert [len(gate.fanin) for gate in netlist.circuit.gates if gate.name.startswith("y[0]")] == [3]
    for number, row in enumerate(rows_of(netlist)):
        assert (row["y[0]"], row["y[1]"]) == (0b00011101 >> number & 1, number in (3, 5, 7))
