import random
import re
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.circuit import Circuit, Cover, Gate, Op, Output
from engine.circuit.gate import FIXED_FANIN
from engine.errors import InputError
from engine.netlist import write_netlist
from tests.engine.netlist.helpers import abc, circuit_of, gate_names, output_names, truth_tables, yosys
from tests.support.circuits import circuits, output_bits

every_format = pytest.mark.parametrize("format", ["bench", "verilog", "blif"])
AWKWARD = ["a b", "a_b", "x(1)", "wire", "INPUT", "const0", "y#", "вход", "выхд", "a\\", ".end", "0", "a=b"]
AWKWARD += [
    "//",
    "/*",
    "(*",
    "`x",
    '"',
    "a,b",
    "module",
    "endmodule",
    "clock",
    "y[0]",
    "y",
    "a_b_1",
    "",
    "logic",
]


def assert_same_by_position(circuit, again):
    assert (len(again.inputs), len(again.outputs)) == (len(circuit.inputs), len(circuit.outputs))
    for vector in product((0, 1), repeat=len(circuit.inputs)):
        assert output_bits(again, vector) == output_bits(circuit, vector)


@every_format
@given(circuits())
def test_a_round_trip_keeps_ports_functions_and_gates(format, circuit):
    again = circuit_of(write_netlist(circuit, format))
    assert (again.inputs, output_names(again)) == (circuit.inputs, output_names(circuit))
    assert_same_by_position(circuit, again)
    from_nets = [output for output in circuit.outputs if output.net >= 2]
    inverters = sum(output.inverted for output in from_nets)
    named_gates = {o.net for o in from_nets if o.net >= circuit.first_gate and not o.inverted}
    buffers = 0 if format == "verilog" else len(from_nets) - inverters - len(named_gates)
    assert len(again.gates) == len(circuit.gates) + inverters + buffers
    for before, after in zip(circuit.gates, again.gates, strict=False):
        if before.cover and format != "blif":  # An expression drops an input that does not matter.
            assert set(after.fanin) <= set(before.fanin)
        else:
            assert after.fanin == before.fanin
        for bits in product((0, 1), repeat=len(before.fanin)):
            value = dict(zip(before.fanin, bits, strict=True)).get
            assert after.apply([*map(value, after.fanin)], 1) == before.apply([*map(value, before.fanin)], 1)


@every_format
@given(circuits(max_gates=6), st.integers(0, 1000))
def test_names_a_format_cannot_hold_stay_distinct(format, circuit, seed):
    nets, ports = (random.Random(seed + shift).sample(AWKWARD, len(AWKWARD)) for shift in (0, seed % 2))
    gates = tuple(gate._replace(name=name) for gate, name in zip(circuit.gates, nets[5:], strict=False))
    outputs = tuple(out._replace(name=name) for out, name in zip(circuit.outputs, ports, strict=False))
    circuit = replace(circuit, inputs=tuple(nets[: len(circuit.inputs)]), gates=gates, outputs=outputs)
    assert_same_by_position(circuit, circuit_of(write_netlist(circuit, format)))


@every_format
def test_flip_flops_are_put_back(format):
    circuit = circuit_of("INPUT(a)\nOUTPUT(q)\nOUTPUT(y)\nq = DFF(y)\np = DFF(q)\ny = XOR(a, p)")
    again = circuit_of(write_netlist(circuit, format))
    assert again.flip_flops == circuit.flip_flops
    assert gate_names(again) == ["y"]
    assert truth_tables(again) == truth_tables(circuit)


@every_format
@pytest.mark.parametrize(
    "function",
    [Op.XNOR, Op.NOR, Cover(("1" * 8 + "-" * 8, "-" * 7 + "0" * 9), False), Cover(()), Cover(("-" * 16,))],
)
def test_a_gate_too_wide_for_a_table_keeps_its_function(format, function):
    op, cover = (Op.COVER, function) if isinstance(function, Cover) else (function, None)
    inputs = tuple(f"x{n}" for n in range(16))
    circuit = Circuit(inputs, (Gate("y", op, tuple(range(2, 18)), cover),), (Output("y", 18),))
    assert truth_tables(circuit_of(write_netlist(circuit, format))) == truth_tables(circuit)


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="bench, verilog, blif"):
        write_netlist(circuit_of("y = a & b"), "edif")


def proved_equivalent(source, written, folder):
    """Ports pair by position, as formats rename some. Yosys reorders them, so its own go by name."""
    pairing = "" if source.name == "by_yosys.blif" else "-n"
    return "Networks are equivalent" in abc(f"cec {pairing} {source} {written}", folder)


@pytest.mark.parametrize("group", ["iscas85/*", "iscas89/*.b*", "itc99/*", "mcnc/*", "epfl/*"])
def test_abc_proves_written_files_equivalent_to_the_corpus(corpus, group, tmp_path):
    sources = sorted(corpus.glob(group))
    assert sources
    for source in sources:
        circuit = circuit_of(source.read_bytes())
        reference = source
        if source.match("iscas85/*.v"):  # ABC cannot read a primitive that has a name.
            yosys(f"read_verilog -noopt {source}; simplemap; write_blif by_yosys.blif", tmp_path)
            reference = tmp_path / "by_yosys.blif"
        files = {"out.bench": "bench", "out.blif": "blif"}
        if not circuit.flip_flops:  # ABC would count the clock as an input.
            files["out.v"] = "verilog"
        for name, format in files.items():
            (tmp_path / name).write_text(write_netlist(circuit, format))
            assert proved_equivalent(reference, name, tmp_path), (source.name, format)


@pytest.mark.parametrize(
    "name", ["iscas85/c432.bench", "iscas85/c2670.bench", "mcnc/cu.blif", "mcnc/rd53.pla", "epfl/router.aig"]
)
def test_yosys_reads_written_verilog_as_the_source(corpus, name, tmp_path):
    (tmp_path / "out.v").write_text(write_netlist(circuit_of((corpus / name).read_bytes()), "verilog"))
    yosys("read_verilog -sv out.v; techmap; opt_clean; write_blif out.blif", tmp_path)
    assert proved_equivalent(corpus / name, "out.blif", tmp_path)


def awkward_circuit(rng):
    """Gates of every type and width, repeated and constant inputs, constant covers, and awkward names."""
    names = rng.sample([*AWKWARD, "a;b", "a?b", "a&b", "reg", "vdd", "gnd", "1", "é", "a~", "a'"], 16)
    gates = []
    for net, name in enumerate(names[4:], 6):
        op = rng.choice([*Op, Op.COVER, Op.XOR, Op.XNOR])
        width = FIXED_FANIN.get(op) or rng.choice([1, 1, 2, 3, 7, 11, 17])
        cubes = tuple("".join(rng.choices("01--", k=width)) for _ in range(rng.randrange(4)))
        cover = Cover(cubes, rng.random() < 0.5) if op is Op.COVER else None
        gates.append(Gate(name, op, tuple(rng.choices(range(net), k=width)), cover))
    outputs = (Output(f"out{net}", net, rng.random() < 0.2) for net in range(18))
    return Circuit(tuple(names[:4]), tuple(gates), tuple(outputs))


@pytest.mark.parametrize(("format", "ending"), [("bench", "bench"), ("verilog", "v"), ("blif", "blif")])
def test_abc_loads_whatever_is_written_and_finds_the_same_functions(format, ending, tmp_path):
    rng = random.Random(0)
    samples = [awkward_circuit(rng) for _ in range(25)] + [circuit_of("INPUT(a)\nOUTPUT(a)")]
    for number, circuit in enumerate(samples):
        (tmp_path / f"{number}.{ending}").write_text(write_netlist(circuit, format), encoding="utf-8")
    abc("; ".join(f"read {n}.{ending}; strash; write {n}.aig" for n in range(len(samples))), tmp_path)
    for number, circuit in enumerate(samples):
        assert_same_by_position(circuit, circuit_of((tmp_path / f"{number}.aig").read_bytes()))


def test_a_wide_xor_stays_one_gate_and_foreign_names_come_back():
    circuit = circuit_of("INPUT(вход, é, c)\nOUTPUT(выход)\nвыход = XNOR(вход, é, c)")
    written = write_netlist(circuit, "bench")
    assert all(line.isascii() for line in written.splitlines() if not line.startswith("#"))
    assert circuit_of(written) == circuit


def test_the_proof_can_fail(corpus, tmp_path):
    source = corpus / "iscas85/c17.bench"
    written = write_netlist(circuit_of(source.read_bytes()), "bench")
    (tmp_path / "out.bench").write_text(re.sub("NAND", "NOR", written, count=1))
    assert not proved_equivalent(source, "out.bench", tmp_path)
