"""Designs in several files."""

import gzip
import pickle
import random
from itertools import permutations

import pytest

from engine.netlist import MAX_FILES, Place, SourceFile, read_netlist
from engine.netlist.verilog.joining import join_verilog
from tests.engine.netlist.helpers import assert_computes, circuit_of, notes_of, problems_of

TOP = "module top(input a, b, output y);\n  wire n;\n  part u(a, b, n);\n  not (y, n);\nendmodule\n"
PART = "// A part.\nmodule part(input a, b, output y);\n  and (y, a, b);\nendmodule\n"
USES_OP = "module top(input a, b, output y);\n  assign y = a `OP b;\nendmodule\n"
BENCH = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n"
LIBERTY = """library (l) {
cell (odd) {
pin (A) { direction: input; }
pin (Z) { direction: output; function: "!A"; }
}}"""
USES_CELL = "module top(input a, output y);\n  odd u(.A(a), .Z(y));\nendmodule\n"


def files(texts):
    return [SourceFile(*pair) for pair in texts.items()]


def including(name, text=USES_OP):
    return f'`include "{name}"\n{text}'


def places_of(texts, **options):
    return [(problem.file, problem.line) for problem in problems_of(files(texts), **options)]


NAND = {
    "a module in each": {"top.v": TOP, "part.v": PART},
    "included and given": {"top.v": including("part.v", TOP), "part.v": PART},
    "included twice": {
        "top.v": including("part.v", TOP),
        "tb.v": including("part.v", "module tb; top t(); endmodule"),
        "part.v": PART,
    },
    "included in a branch not taken": {
        "top.v": f'`ifdef SIM\n`include "part.v"\n`endif\n{TOP}',
        "part.v": PART,
    },
    "included where synthesis does not look": {
        "top.v": f'// synopsys translate_off\n`include "part.v"\n// synopsys translate_on\n{TOP}',
        "part.v": PART,
    },
    "one of two alternatives": {
        "top.v": f'`ifdef OLD `include "a.v" `else `include "part.v" `endif\n{TOP}',
        "a.v": PART.replace("and", "or"),
        "part.v": PART,
    },
    "a copy under another name": {"top.v": TOP, "part.v": PART, "part (1).v": PART},
    "test benches of one name": {
        "all.v": TOP + PART,
        "tb1.v": "module tb; top t(); endmodule",
        "tb2.v": "module tb; part p(); endmodule",
    },
    "a header that is not included": {
        "top.v": USES_OP.replace("a `OP b", "~(a `OP b)"),
        "z.vh": "`define OP &",
    },
    "a macro of a later module": {
        "a.v": TOP.replace("not", "`GATE"),
        "z.v": f"`define GATE not\n{PART}",
    },
    "guarded headers that include each other": {
        "top.v": including("a.vh", USES_OP.replace("a `OP b", "`NOT(a `OP b)")),
        "a.vh": '`ifndef A\n`define A\n`include "b.vh"\n`define OP &\n`endif',
        "b.vh": '`ifndef B\n`define B\n`include "a.vh"\n`define NOT ~\n`endif',
    },
    "a fragment, named by a macro": {
        "top.v": '`define BODY "body.txt"\nmodule top(input a, b, output y); `include `BODY endmodule',
        "body.txt": "nand (y, a, b); // no line end",
        "unused.vh": "localparam W = ;",
    },
    "a module that overrules its own macro": {
        "top.v": "`define GATE not\n" + TOP.replace("not", "`GATE"),
        "part.v": "`define GATE and\n" + PART.replace("and", "`GATE"),
    },
    "a design under a backup's name": {
        "top.old": including("d.vh", TOP),
        "d.vh": "`define A",
        "part.old": PART,
    },
    "any encoding": {"top.v": TOP.encode("utf-16"), "part.v.gz": gzip.compress(PART.encode())},
    "BLIF": {
        "top.blif": ".model top\n.inputs a b\n.outputs y\n.subckt part p=a q=b r=n\n.names n y\n0 1",
        "part.blif": ".model part\n.inputs p q\n.outputs r\n.names p q r\n11 1\n.end\n",
    },
}


@pytest.mark.parametrize("name", NAND)
def test_files_make_one_design_in_any_order(name):
    netlists = [read_netlist(order) for order in permutations(files(NAND[name]))]
    assert_computes(netlists[0].circuit, y="~(a & b)")
    assert (netlists[0].top, netlists[0].doubts) == ("top", ())
    assert all(netlist == netlists[0] for netlist in netlists)


@pytest.mark.parametrize(
    ("wanted", "right", "wrong"),
    [
        ("../inc/defs.vh", "defs.vh", "other.vh"),
        ("C:\\work\\Inc\\DEFS.VH", "inc/defs.vh", "old/defs.vh"),
        ("defs.vh", "rtl/defs.vh", "defs.vh"),
        ("./Defs.vh", "Defs.vh", "defs.vh"),
    ],
)
def test_an_include_finds_the_likeliest_file(wanted, right, wrong):
    texts = {"rtl/top.v": including(wanted), right: "`define OP &", wrong: "`define OP |"}
    assert_computes(circuit_of(files(texts)), y="a & b")


def test_what_else_lies_in_the_folder_is_named_and_ignored():
    others = {
        "README.md": f"Use it so:\n```verilog\n{PART.replace('and', 'or')}```",
        "part.v.bak": PART.replace("and", "xor"),
        "pins.xdc": "set_property PACKAGE_PIN V17 [get_ports a]",
        "notes.txt": "It is not done, and y = wrong!?",
        "rom.hex": "00\n11\n",
        "wave.png": b"\x89PNG\0\0\0\1\0",
        "empty": "",
    }
    netlist = read_netlist(files({"top.v": TOP, "part.v": PART, **others}))
    assert_computes(netlist.circuit, y="~(a & b)")
    assert all(f"'{name}'" in netlist.notes[-1] for name in others)
    assert_computes(circuit_of(files({"c.bench": BENCH, **others})), y="a & b")


def test_a_liberty_file_among_them_is_the_library():
    given = files({"top.v": USES_CELL, "cells.lib": LIBERTY})
    assert_computes(circuit_of(given), y="~a")
    assert "library: 'cells.lib'" in notes_of(given)
    assert_computes(circuit_of(given, library=LIBERTY.replace("!A", "A")), y="a")
    (problem,) = problems_of(files({"top.v": USES_CELL, "cells.lib": LIBERTY.replace("!A", "A &")}))
    assert (problem.field, problem.file, problem.line) == ("netlist", "cells.lib", 2)


def test_gates_and_flip_flops_know_their_places():
    texts = {"top.v": including("part.v", TOP), "part.v": PART}
    places = read_netlist(files(texts)).places
    assert dict(places) == {"y": ("top.v", 5), "n": ("part.v", 3)}
    assert {type(place.line) for place in pickle.loads(pickle.dumps(places)).values()} == {int}
    flat = BENCH + "q = DFF(y)\n"
    assert dict(read_netlist(flat).places) == {"y": Place(None, 4), "q": Place(None, 5)}
    assert read_netlist(files({"c.bench": flat})).places["q"] == ("c.bench", 5)


@pytest.mark.parametrize("seed", range(20))
def test_a_text_cut_into_included_files_keeps_its_circuit_and_every_line(seed):
    rng = random.Random(seed)
    gates = [f'xor (n{n + 1}, n{n}, n{rng.randint(0, n)}); /* `include "no" */' for n in range(30)]
    lines = ["module m(input n0, output n30);", *gates, "endmodule"]
    whole = circuit_of("\n".join(lines))
    texts = {"0.v": lines}
    for number in range(1, 8):
        outer = rng.choice(list(texts.values()))
        start = rng.randrange(len(outer))
        cut = slice(start, rng.randint(start + 1, len(outer)))
        texts[f"{number}.v"], outer[cut] = ["/*\n*/", *outer[cut]], [f'`include "{number}.v"']
    texts = {name: "\n".join(each) for name, each in texts.items()}
    netlist = read_netlist(files(texts))
    assert (netlist.circuit, len(netlist.places)) == (whole, 30)
    for gate, (file, line) in netlist.places.items():
        assert texts[file].split("\n")[line - 1].startswith(f"xor ({gate},")


def test_a_line_of_the_library_is_no_place_in_the_design():
    wide = "module part(input [1:0] a, output y);\n\n\n\n and (y, a[0], a[1]);\nendmodule"
    netlist = read_netlist(TOP.replace("u(a, b, n)", "u({a, b}, n)"), library=wide)
    assert (len(netlist.circuit.gates), dict(netlist.places)) == (2, {"y": (None, 4)})


@pytest.mark.parametrize(
    ("texts", "place", "words"),
    [
        ({"top.v": TOP}, ("top.v", 3), "Add the file that defines 'part', probably part.v"),
        ({"top.v": TOP, "part.vhd": "entity part is\nend;"}, ("top.v", 3), "'part.vhd' was given"),
        ({"top.v": including("../inc/defs.vh")}, ("top.v", 1), "Add the file defs.vh"),
        ({"top.v": TOP, "part.v": PART.replace("a, b);", "a b);")}, ("part.v", 3), "Expected"),
        ({"top.v": TOP, "part.v": PART.replace("endmodule", "")}, ("part.v", 3), "the end of the file"),
        ({"typed": TOP.replace("endmodule", ""), "part.v": PART}, ("typed", 4), "the end of the file"),
        ({"typed": TOP.replace("module top", "modul top"), "part.v": PART}, ("typed", 1), "'modul'"),
        ({"top.v": TOP, "part.v": PART + "/* open"}, ("part.v", 5), "never closed"),
        ({"top.v": TOP, "part.v": "`ifdef A\n" + PART}, ("part.v", 1), "no `endif"),
        ({"top.v": TOP, "a.v": PART, "b.v": PART.replace("and", "or")}, ("b.v", 2), "on line 2 of a.v"),
        ({"top.v": TOP.replace("wire n;", '`include "x.vh"'), "x.vh": "\nbuf (y, a);", "part.v": PART},
         ("top.v", 4), "already driven on line 2 of x.vh"),
        ({"top.v": including("a.vh"), "a.vh": '\n`include "top.v"'}, ("a.vh", 2), "top.v → a.vh → top.v"),
        ({"top.v": including("top.v")}, ("top.v", 1), "top.v → top.v"),
        ({"top.v": including("d.vh"), "a/d.vh": "//", "b/d.vh": ""}, ("top.v", 1), "'a/d.vh', 'b/d.vh'"),
        ({"top.v": TOP, "c.bench": BENCH}, ("c.bench", None), "'top.v' and 'c.bench' are separate"),
        ({"a.txt": "y = a & b", "b.txt": "z = a | b"}, ("b.txt", None), "'a.txt' and 'b.txt' are separate"),
        ({"top.v": TOP, "part.v.gz": b"\x1f\x8b\x08"}, ("part.v.gz", None), "damaged"),
        ({"c.bench": BENCH + "z = OR(", "a.md": ""}, ("c.bench", 5), ""),
        ({"a.blif": ".model a\n.outputs y\n.subckt b y=y", "c.blif": ".model c"}, ("a.blif", 3), "b.blif"),
        ({"cells.lib": LIBERTY, "b.md": ""}, ("cells.lib", 1), "beside a netlist"),
        ({}, (None, None), f"1 to {MAX_FILES} files"),
    ],
)  # fmt: skip
def test_a_problem_has_its_file_and_line(texts, place, words):
    problem = problems_of(files(texts))[0]
    assert (problem.field, problem.file, problem.line) == ("netlist", *place)
    assert words in problem.message
    assert type(problem.line) in (int, type(None))


def test_the_same_mistake_on_the_same_line_of_two_files_is_two_problems():
    top = "module top(input a, output y, z); p p(a, y); q q(a, z); endmodule"
    part = "module {}(input a, output y);\nassign y = ;\nendmodule"
    assert places_of({"top.v": top, "q.v": part.format("q"), "p.v": part.format("p")}) == [
        ("p.v", 2),
        ("q.v", 2),
    ]


def test_files_of_one_name_must_agree():
    twice = [SourceFile("top.v", TOP + PART)] * 2
    assert_computes(circuit_of(twice), y="~(a & b)")
    assert "Two different files" in problems_of([*twice, SourceFile("top.v", TOP)])[0].message


def test_includes_that_multiply_are_stopped():
    headers = {f"{n}.vh": f'`include "{n + 1}.vh"\n' * 2 for n in range(40)}
    assert "limit" in problems_of(files({"top.v": including("0.vh"), **headers}))[0].message


@pytest.mark.parametrize(
    ("texts", "place", "words"),
    [
        ({"top.v": TOP, "part.v": PART.replace("a, b);", "a, 1'bx);")}, ("part.v", 3), "on line 3 of part.v"),
        ({"top.v": "\n", "part.v": PART}, ("top.v", 1), "'top.v' is empty"),
        ({"top.v": USES_OP, "a.vh": "`define OP &", "b.vh": "`define OP |"}, ("top.v", 2), "from 'b.vh'"),
        ({"top.v": f"\n`ifdef FAST\n`endif\n{TOP}", "z.v": f"`define FAST\n{PART}"}, ("top.v", 2), "'FAST'"),
        ({"top.v": TOP, "part.v": f"{PART}// synthesis translate_off\nx"}, ("part.v", 5), "no translate_on"),
    ],
)
def test_a_doubt_has_its_file_and_line(texts, place, words):
    (doubt,) = read_netlist(files(texts)).doubts
    assert ((doubt.file, doubt.line), words in doubt) == (place, True)


def test_the_choice_between_two_truth_tables_is_a_doubt():
    doubts = read_netlist(files({"a.csv": "a,y\n0,1\n1,0\n", "b.csv": "a,y\n0,0\n1,1"})).doubts
    assert doubts[0].startswith("'a.csv' was taken as the design, and not 'b.csv'")


def test_a_joined_text_keeps_its_data_and_puts_packages_first():
    texts = {
        "a.sv": 'module a; import z::*; initial $readmemh("../data/ROM.txt", m); endmodule',
        "z.sv": "package z; endpackage",
        "rom.txt": "1 2\n3 4",
        "other.txt": "",
    }
    joined = join_verilog(texts.items())
    assert joined.text.startswith("package z")
    assert [name for name, _ in joined.files] == ["a.sv", "rom.txt", "z.sv"]
    assert join_verilog(joined.files) == joined


def test_of_rival_tops_the_one_that_draws_on_most_files_is_taken():
    parts = """module inv(input a, output y); not (y, a); endmodule
        module spare(input a, output y); wire p, q; inv u(a, p), v(p, q), w(q, y); endmodule"""
    main = "module main(input a, output y); inv u(a, y); endmodule"
    for order in permutations([SourceFile("parts.v", parts), SourceFile("work.v", main)]):
        netlist = read_netlist(order)
        assert netlist.top == "main"
        assert "nothing uses 'spare'" in netlist.doubts[0]
