"""What holds for every format: detection, saved forms, limits, and damaged input."""

import codecs
import gzip
import os
import random
import re

import pytest

from engine.circuit import builder
from engine.errors import InputError
from engine.netlist import read_netlist, wiring
from engine.netlist.draft import MAX_NESTING
from tests.engine.netlist.helpers import assert_refused, circuit_of, notes_of, problems_of, truth_tables
from tests.engine.netlist.test_aiger import ASCII, BINARY
from tests.engine.netlist.test_blif import BOTH, HEAD
from tests.engine.netlist.test_cells import LIBERTY, one_cell
from tests.engine.netlist.test_small_formats import ISC, PLA, PLAIN
from tests.engine.netlist.test_verilog_against_yosys import STRUCTURES, random_module

SAMPLES = {
    "bench": "# проба\nINPUT(a)\nINPUT(вход)\nOUTPUT(y)\nq = DFF(y)\nt = LUT 0x2 (a, q)\ny = NAND(t, вход)\n",
    "equations": "inputs a, b, вход\nt = ¬a·(b + вход)' # проба\ny = NAND(t, a ? b : 0) ^ a b; z = y -> t\n",
    "blif": HEAD
    + ".subckt both x=a w=b out=t\n.latch t q re a 0\n.gate aoi21 a=q b=b c=t O=y\n.end\n"
    + BOTH,
    "aiger": ASCII,
    "pla": PLA,
    "isc": ISC,
    "plain": PLAIN,
    "expressions": random_module(0, 6)[0],
    "registers": """module m(input c, r, input [1:0] d, output reg [1:0] q, output y); // проба
        always @(posedge c or negedge r) if (!r) q <= 0; else begin if (d[0]) q <= d; end
        SDFFR_X1 f(.D(d[1]), .SI(q[0]), .SE(t), .RN(r), .CK(c), .QN(y)); u (t, d[0], c); endmodule
        primitive u(y, a, b); output y; input a, b; table 1 ? : 1; 0 0 : 0; endtable endprimitive""",
    **STRUCTURES,
}
SAVED_FORMS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1251": lambda text: text.replace("\n", "\r\n").encode("cp1251"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "blank lines and indents": lambda text: "\n\n  " + text.replace("\n", "  \n\n  "),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_any_saved_form_reads_like_the_clean_one(form):
    for text in SAMPLES.values():
        assert circuit_of(SAVED_FORMS[form](text)) == circuit_of(text)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (" \n# nothing\n", "empty"),
        ("hello there", "equations such as"),
        ("library ieee;\nentity e is end;", "VHDL"),
        (LIBERTY, "as the library"),
        ('{"creator": "Yosys"}', "read_json"),
        ("<!DOCTYPE html><p class='x'>", "raw file"),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00", "Unpack"),
    ],
)
def test_other_kinds_of_file_are_named(text, word):
    (problem,) = problems_of(text)
    assert problem.field == "netlist"
    assert word in problem.message


def test_a_top_or_library_that_cannot_apply_is_noted():
    assert "not used" in notes_of("y = a & b", top="m")


def test_one_circuit_in_several_formats_is_one_function(corpus):
    for name in ("ctrl", "int2float"):
        first, *others = (circuit_of(path.read_bytes()) for path in corpus.glob(f"epfl/{name}.*"))
        assert [truth_tables(other) for other in others] == [truth_tables(first)] * 2
    first, *others = (circuit_of(path.read_bytes()) for path in corpus.glob("iscas89/s27.*"))
    assert [truth_tables(other) for other in others] == [truth_tables(first)] * 2


@pytest.mark.parametrize(
    ("name", "gates"), [("iscas85/c432.v", 160), ("relic/c432_syn.txt", 204), ("mcnc/t481.blif", 2072)]
)
def test_published_gate_counts(corpus, name, gates):
    assert len(circuit_of((corpus / name).read_bytes()).gates) == gates


def doubling(levels, leaf):
    modules = [f"module m{n}(input a, output y); m{n + 1} u(a, t), v(t, y); endmodule" for n in range(levels)]
    return "\n".join([*modules, f"module m{levels}(input a, output y); {leaf} endmodule"])


def in_module(body):
    return f"module m(input a, output y);\n{body}\nendmodule"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (doubling(60, "not (y, a);"), "500,000 gates"),
        (doubling(60, "assign y = a;"), "1,000,000 instances"),
        (doubling(MAX_NESTING + 5, ""), "levels deep"),
        (in_module("wire [99999999:0] w;"), "65,536 bits"),
        (in_module("assign y = {999{{999{a}}}};"), "65,536 bits"),
        (in_module("assign y = 99999999'b0;"), "65,536 bits"),
        (in_module("not g[99999999:0] (y, a);"), "65,536 bits"),
        (in_module("wire [2000'd2 ** 2000'd9999:0] w;"), "1,024 bits"),
        (
            in_module("if (1) m u(a, y);") + "\nmodule t(input a, output y); m u(a, y); endmodule",
            "levels deep",
        ),
        (in_module("begin " * 500), "levels deep"),
        ("`define A `A `A\n" + in_module("assign y = `A;"), "use itself"),
        (b"aig 999999999 999999999 0 0 0\n", "500,000 inputs"),
        ("aag 999999999 0 0 0 999999999\n", "500,000 gates"),
        (".i 999999999\n.o 1\n", "500,000"),
        (gzip.compress(b" " * 21 * 2**20, mtime=0), "20 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_small_file_cannot_ask_for_a_huge_circuit(source, words):
    assert words in problems_of(source)[0].message


@pytest.mark.parametrize(
    "source", [doubling(15, "assign y = a;"), in_module("for (i = 0; i != -1; i++) begin end")]
)
def test_flattening_that_makes_no_gates_is_bounded_too(source, monkeypatch):
    monkeypatch.setattr(wiring, "MAX_WORK", 20_000)
    assert "limit of 20,000 bits" in problems_of(source)[0].message


def test_gates_from_expressions_count_toward_the_limit(monkeypatch):
    monkeypatch.setattr(builder, "MAX_GATES", 10)
    assert_refused(in_module("wire [10:0] w = ~{11{a}};"), 2, "limit of 10 gates")


def mutated(rng, text):
    pieces = re.findall(rb"\w+|\s+|.", text, re.DOTALL)
    odd = [
        b"0",
        b"99999999999999999999",
        b"-1",
        b"'",
        b"\\",
        b"`",
        b"\xd0\xb2",
        b"\xc2\xb2",
        b"\xff",
        b'"',
        b"(*",
        b"\n",
    ]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces) + 1)
        start = rng.randrange(len(pieces) + 1)
        new = rng.choice(
            [[], [rng.choice(odd)], pieces[start : start + 1], pieces[start : start + rng.randint(1, 9)]]
        )
        pieces[at : at + rng.choice([0, 1, 1, 1, 3, 9999])] = new
    return b"".join(pieces)


@pytest.mark.parametrize("name", [*SAMPLES, "binary", "liberty"])
def test_damaged_input_raises_only_our_own_error(name):
    """FAULTLAB_FUZZ_ROUNDS makes it longer."""
    rng = random.Random(name)
    clean = {**SAMPLES, "liberty": LIBERTY}.get(name, "").encode() or BINARY
    cells = [one_cell("ODD", "A B C", ["Y"]), one_cell("KEEP", "D E R CK", ["QN"])]
    refused = []
    for _ in range(int(os.environ.get("FAULTLAB_FUZZ_ROUNDS", "150"))):
        damaged = mutated(rng, clean)
        try:
            read_netlist(rng.choice(cells), library=damaged) if name == "liberty" else read_netlist(damaged)
        except InputError as error:
            refused += error.problems
    assert refused
    assert all(problem.field in ("netlist", "library") and problem.message for problem in refused)


def blif_doubling(levels, leaf):
    ports = ".inputs a\n.outputs y"
    bodies = [f".subckt m{n + 1} a=a y=t\n.subckt m{n + 1} a=t y=y" for n in range(levels)]
    return "".join(f".model m{n}\n{ports}\n{body}\n.end\n" for n, body in enumerate([*bodies, leaf]))


HALVING = """module t(input a, output y); r #(40) u(a, y); endmodule
module r #(parameter N = 1) (input a, output y);
if (N == 0) assign y = ~a; else begin wire t; r #(N - 1) u(a, t), v(t, y); end endmodule"""
OVERSIZED = {
    "expressions": doubling(18, "assign y = ~(~a & a);"),
    "cells": doubling(18, "INV_X1 u(.A(a), .ZN(t)), v(.A(t), .ZN(y));"),
    "buses in modules": doubling(12, "wire [9999:0] w; assign y = a;"),
    "buses": in_module("".join(f"wire [65535:0] w{n};" for n in range(300))),
    "recursion": HALVING,
    "loops": in_module("for (i = 0; i < 2000; i++) for (j = i; j > 0; j = j - 1) begin not (t, a); end"),
    "a long loop": in_module("for (i = 0; i < 99999999; i++) begin end"),
    "an endless loop": in_module("for (i = 0; i < 1; i = i) begin end"),
    "arrays": in_module("k u[999:0] (a);") + " module k(input a); wire [999:0] t = ~{1000{a}}; endmodule",
    "BLIF cells": blif_doubling(18, ".gate inv a=a O=t\n.gate inv a=t O=y"),
    "BLIF aliases": blif_doubling(17, "".join(f".conn a t{n}\n" for n in range(99)) + ".conn a y"),
}


@pytest.mark.parametrize("source", OVERSIZED.values(), ids=OVERSIZED)
def test_an_oversized_design_is_refused_before_it_is_made(source, monkeypatch):
    made, fresh = [], wiring.Wiring.fresh
    monkeypatch.setattr(wiring.Wiring, "fresh", lambda self, name: made.append(name) or fresh(self, name))
    assert any("limit of" in problem.message for problem in problems_of(source))
    assert len(made) < 100_000


@pytest.mark.parametrize(
    ("source", "gates"),
    [
        (doubling(10, "assign y = ~a;"), 1024),
        (HALVING.replace("40", "9"), 512),
        (in_module("buf (y, a); for (i = 0; i < 999; i++) begin if (i % 2) not (t, a); end"), 500),
    ],
    ids=["hierarchy", "recursion", "loop"],
)
def test_a_design_just_within_the_limit_survives_the_count(source, gates, monkeypatch):
    monkeypatch.setattr("engine.netlist.verilog.reading._SMALL_WORK", 0)
    monkeypatch.setattr(builder, "MAX_GATES", gates)
    assert len(circuit_of(source).gates) == gates


@pytest.mark.parametrize(
    ("head", "gate", "tail"),
    [
        ("INPUT(a)\nOUTPUT(q)\nq = DFF(a)\n", "g{} = NOT(a)\n", ""),
        (".inputs a\n.outputs k\n.names k\n", ".names a g{}\n", ""),
        ("module m(a, y);\ninput a; output y;\nassign y = a;\n", "not (g{}, a);\n", "endmodule"),
    ],
)
def test_a_flat_file_is_refused_by_counting_its_lines(head, gate, tail, monkeypatch):
    monkeypatch.setattr("engine.netlist.draft.MAX_GATES", 5)
    assert len(circuit_of(head + "".join(map(gate.format, range(5))) + tail).gates) == 5
    assert_refused(head + "".join(map(gate.format, range(6))) + tail, 9, "limit of")
