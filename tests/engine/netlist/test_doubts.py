"""The guesses of the netlist readers, and the answers that overrule them."""

import random
from itertools import product

import pytest

from engine.netlist import coverage, read_netlist
from tests.engine.netlist.helpers import assert_computes, circuit_of, doubts_of, notes_of, truth_tables


def module(body, name="m", ports="input a, b, output y"):
    return f"module {name}({ports});\n{body}\nendmodule\n"


PLA = ".i 2\n.o 1\n.ilb a b\n.ob y\n"
AND, OR = "assign y = a & b;", "assign y = a | b;"
MODELS = ".model m\n.inputs a b\n.outputs y\n.names a b y\n11 1\n.end\n"
DOUBTED = {
    "rows left out": (PLA + ".type fr\n11 1\n00 0", ".type fr", "a & b", "a | b"),
    "rows left out beside don't-cares": (PLA + ".type fdr\n11 1\n00 0\n01 -", "'10'", "a & b", "a | b"),
    "count of rows": (PLA + ".p 2\n11 1", "'.p 2'", "a & b", "a & b"),
    "x": (module("assign y = a ? b : 1'bx;"), "x on line 2", "a & b", "~a | b"),
    "x in a table": (module("assign y = 4'b10x0 >> {b, a};"), "'y'", "a & b", "a"),
    "index": (module("wire [2:0] w = {a, b, 1'b0}; assign y = w[{a, b}];"), "'y'", "a ^ b", "a | b"),
    "index of a constant": (
        module("wire t; parameter P = 3'b010; assign y = P[{a, b}];"),
        "index",
        "~a & b",
        "b",
    ),
    "$undef": (MODELS.replace("a b y\n11 1", "a $undef y\n11 1\n.names $undef"), "$undef", "0", "a"),
    "top module": (module(AND + "wire spare;") + module(OR, "other"), "'other'", "a & b", "a | b"),
    "top model": (
        MODELS + MODELS.replace("l m", "l other").replace("11 1", "00 0"),
        "'other'",
        "a & b",
        "a | b",
    ),
    "supply": (module("and (y, a, VDD);", ports="input a, VDD, output y"), "'VDD'", "a & VDD", "a"),
    "one port list": (MODELS.replace(".outputs y\n", ""), ".outputs", "a & b", "a & b"),
    "include": (
        '`include "f.vh"\n' + module(f"`ifdef F\n{OR}\n`else\n{AND}\n`endif"),
        "'f.vh'",
        "a & b",
        "a & b",
    ),
    "constraint": ("aag 3 2 0 1 1 0 1\n2\n4\n6\n2\n6 2 4\ni0 a\ni1 b\no0 y", "constraint", "a & b", "a & b"),
    "unended": (
        module(AND) + "// synopsys translate_off\nmodule bench; endmodule",
        "line 4",
        "a & b",
        "a & b",
    ),
}


@pytest.mark.parametrize("name", DOUBTED)
def test_a_guess_is_one_doubt_that_each_override_settles(name):
    source, word, guessed, overruled = DOUBTED[name]
    netlist = read_netlist(source)
    (doubt,) = netlist.doubts
    assert word in doubt
    assert_computes(netlist.circuit, y=guessed)
    assert_computes(circuit_of(source, **doubt.overrides[0].fields), y=overruled)
    assert circuit_of(source, **doubt.overrides[-1].fields) == netlist.circuit
    assert not any(doubts_of(source, **override.fields) for override in doubt.overrides)


@pytest.mark.parametrize(
    "source",
    [
        PLA + ".type fr\n11 1\n0- 0\n-0 0",
        PLA + ".type fdr\n11 1\n0- 0\n10 -",
        module(AND + "wire spare = 1'bx;"),
        module("assign y = 2'b10 >> {a, b};"),
        module("wire [1:0] w = {a, b}; assign y = w[{1'b0, a}];"),
        "(* top *) " + module(AND) + module(OR, "other"),
        module(AND) + module("", "box"),
        module(AND) + "module bench; m u(); endmodule",
        '`include "f.vh"\n' + module(AND),
        ".model m\n.names a b y\n11 1",
    ],
)
def test_what_leaves_nothing_open_raises_no_doubt(source):
    assert not doubts_of(source)


def test_the_combinational_corpus_raises_no_doubt(corpus):
    paths = [
        path
        for group in ("iscas85/c[14]*", "mcnc/*", "epfl/[cir]*", "relic/c[14]*")
        for path in corpus.glob(group)
    ]
    assert paths
    assert not [path.name for path in paths if doubts_of(path.read_bytes())]


def test_a_written_dont_care_is_noted_and_can_be_1():
    source = PLA + "11 1\n10 -"
    assert "dont_care = one" in notes_of(source)
    assert_computes(circuit_of(source), y="a & b")
    assert_computes(circuit_of(source, assume={"dont_care": "one"}), y="a")


def test_hidden_code_is_read_if_there_is_no_design_without_it():
    netlist = read_netlist(module(f"/* synthesis translate_off */ {AND} /* synthesis translate_on */"))
    assert_computes(netlist.circuit, y="a & b")
    assert "translate_off = skipped" in netlist.doubts[0]


def test_rows_left_out_are_doubted_just_when_their_value_matters():
    rng = random.Random(0)
    outcomes = set()
    for _ in range(150):
        cubes = ["".join(rng.choices("01--", k=4)) for _ in range(rng.randint(1, 9))]
        source = ".i 4\n.o 1\n.type fr\n" + "".join(f"{cube} 1\n" for cube in cubes)
        is_complete = all(
            any(all(letter in (bit, "-") for letter, bit in zip(cube, bits, strict=True)) for cube in cubes)
            for bits in product("01", repeat=4)
        )
        assert bool(doubts_of(source)) != is_complete
        assert truth_tables(circuit_of(source, assume={"dont_care": "one"})) == {"0": 0xFFFF}
        outcomes.add(is_complete)
    assert outcomes == {False, True}


def test_a_search_that_runs_out_still_doubts(monkeypatch):
    monkeypatch.setattr(coverage, "_MAX_STEPS", 2)
    assert "may not give" in doubts_of(PLA + ".type fr\n11 1\n0- 0\n-0 0")
