import gzip
import io

import openpyxl
import pytest

from engine.clocked import analyse_upsets, read_workload
from engine.errors import InputError
from tests.support.workloads import DELAY, GATE, RESET, answered, bits, bus_circuit, circuit_of, numbers

BUS = bus_circuit()


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "source",
    [
        "a,b\n0,1\n1,1\n1,0",
        "b a\n1 0\n1  1\n0\t1\n\n",
        "sep=;\r\nA;B;\r\n0;1;\r\n;;\r\n1;1;\r\n1;0;\r\n",
        '"a","b"\n"0","1"\n"1","1"\n"1","0"',
        "\ta\tb\n0\t0.0\t1.0\n1\t1.0\t1.0\n2\t1.0\t0.0",
        "| **a** | `b` |\n|---|:-:|\n| 0 | 1 |\n| 1 | 1 |\n| 1 | 0 |",
        "a b | y\n----+--\n0 1 | 0\n1 1 | 1\n1 0 | 0",
        "# vectors for a and b, by hand\n# a b\n0 1 # first\n// more\n1 1\n1 0 // last",
        "Test of the gate\n\ncycle,a,b\n1,L,H\n2,true,TRUE\ncycle,a,b\n3,1'b1,'0'",
        "#,a,b\n1,0,1\n2,1,1\n3,1,0",
        "time (ns), tb.a, tb.b\n0, 0, 1\n2.5, 1, 1\n5, 1, 0",
        "a b\n01\n11\n10\ntb.v:9: $finish called at 30 (1s)",
        "a, b\n0 1\n1 1\n1 0",
        "time,a,b\n(ns),-,in\n0,0,1\n#N/A,1,1\n2,1,0",
        "a 0 1 1\nb 1 1 0",
        "cycle,0,1,2\na,0,1,1\nb,1,1,0",
        "a,b\n0,1\n1,1\n1,0".encode("utf-16"),
        gzip.compress(b"a,b\n0,1\n1,1\n1,0", mtime=0),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(source):
    workload = read_workload(source, GATE)
    assert (bits(workload, "a"), bits(workload, "b"), workload.doubts) == ("011", "110", ())


def test_a_workbook_gives_the_sheet_that_holds_the_inputs():
    rows = [["Stimulus"], [], [None, "a", "b"], [None, 0, True], [None, 1.0, "0"]]
    workload = read_workload(workbook(notes=[["a"], ["is first"]], cycles=rows), GATE)
    assert (bits(workload, "a"), bits(workload, "b"), workload.doubts) == ("01", "10", ())
    assert "not 'other'" in read_workload(workbook(cycles=rows, other=rows), GATE).doubts[0]


@pytest.mark.parametrize(
    ("heading", "cells", "values"),
    [
        ("d", "00000010 11110000", [2, 240]),
        ("d", "0000_0010 0b11", [2, 3]),
        ("d", "0b10 0b11", [2, 3]),
        ("d", "0x10 0XfF", [16, 255]),
        ("d", "10 ff", [16, 255]),
        ("d", "10 200", [10, 200]),
        ("d", "-1 10", [255, 10]),
        ("d", "0 1", [0, 1]),
        ("d", "8'd10 8'h10 'b10 8'o10 10h", [10, 16, 2, 8, 16]),
        ("d (hex)", "10 11", [16, 17]),
        ("d[7:0]", "3 200", [3, 200]),
        ("D(7 downto 0)", 'x"10" x"03"', [16, 3]),
        ("d[0:7]", "10000000 00000001", [1, 128]),
    ],
)
def test_a_bus_is_one_column(heading, cells, values):
    workload = read_workload(f"en,{heading}\n" + "".join(f"1,{cell}\n" for cell in cells.split()), BUS)
    assert (numbers(workload, "d"), workload.doubts) == (values, ())


def test_digits_that_fit_several_bases_are_a_doubt():
    text = "en d\n1 10\n1 11"
    (doubt,) = (workload := read_workload(text, BUS)).doubts
    assert numbers(workload, "d") == [2, 3]
    assert "'d' as binary" in doubt
    for label, values in {"binary": [2, 3], "decimal": [10, 11], "hex": [16, 17]}.items():
        settled = read_workload(text, BUS, **answered(doubt, label))
        assert (numbers(settled, "d"), settled.doubts) == (values, ())


def test_a_bus_follows_its_declared_range():
    assert numbers(read_workload("en d\n1 0x1", bus_circuit("4:1")), "d", [4, 3, 2, 1]) == [1]
    ascending = read_workload("en d\n1 0x1", bus_circuit("0:3"))
    assert numbers(ascending, "d", [0, 1, 2, 3]) == [1]
    assert "lowest index" in ascending.doubts[0]


@pytest.mark.parametrize("names", [("d[0]", "d[1]"), ("D_0_", "D_1_"), ("d0", "d1")])
def test_bits_are_found_under_other_spellings(names):
    circuit = circuit_of("INPUT({0})\nINPUT({1})\nOUTPUT(y)\ny = OR({0}, {1})".format(*names))
    assert [bits(read_workload("d\n10\n00", circuit), name) for name in names] == ["00", "10"]


def test_half_cycles_are_not_read_as_cycles():
    text = "clk d\n0 1\n1 0\n0 0\n1 1\n0 1\n1 1"
    (doubt,) = (workload := read_workload(text, DELAY)).doubts
    assert bits(workload, "d") == "101"
    for label, values in {"right": "101", "own row": "011", "Each row": "100111"}.items():
        settled = read_workload(text, DELAY, **answered(doubt, label))
        assert (bits(settled, "d"), settled.doubts) == (values, ())


@pytest.mark.parametrize("pulse", "1C↑")
def test_a_clock_that_does_not_alternate_leaves_a_row_a_cycle(pulse):
    workload = read_workload(f"clk d\n{pulse} 1\n{pulse} 0", DELAY)
    assert (bits(workload, "d"), workload.doubts) == ("10", ())


def test_rows_that_skip_cycles_are_a_doubt():
    (doubt,) = read_workload("cycle d\n0 1\n1 0\n7 1", DELAY).doubts
    assert ("'7'" in doubt, doubt.line) == (True, 4)


def test_unknown_cells_are_a_doubt_with_their_place():
    text = "en,d\n1,0x03\n,8'hx1\n1,z"
    (doubt,) = (workload := read_workload(text, BUS)).doubts
    assert (numbers(workload, "d"), bits(workload, "en"), doubt.line) == ([3, 1, 0], "101", 3)
    high = read_workload(text, BUS, **answered(doubt, "1"))
    assert (numbers(high, "d"), bits(high, "en"), high.doubts) == ([3, 0xF1, 255], "111", ())


def test_outputs_are_checked():
    assert "agrees" in read_workload("d q\n1 x\n0 1\n0 0", DELAY).summary
    (doubt,) = read_workload("d q\n1 0\n0 1\n0 1", DELAY).doubts
    assert "cycle 2, where 'q' is 0 but the table has 1" in doubt
    assert doubt.line == 4


def test_an_absent_reset_stays_inactive_and_other_columns_are_named():
    workload = read_workload("d\n1\n0", RESET)
    assert (bits(workload, "rst_n"), workload.doubts) == ("11", ())
    assert any("stay inactive: 'rst_n'" in note for note in workload.notes)
    assert "'reset'" in read_workload("d reset\n1 1", RESET).doubts[0]
    assert any("left out: 'remark'" in note for note in read_workload("d,remark\n1,go on", DELAY).notes)


@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        ("enn,d\n1,2", "input 'en'. For 'en', did you mean 'enn'?", 1),
        ("en,d[3:0]\n1,2", "input 'd[7:4]'", 1),
        ("~en,d\n1,2", "input 'en'", 1),
        ("p,q\n1,2", "inputs 'en', 'd[7:0]'", 1),
        ("1,2\n0,3", "Begin a table with their names: 'en', 'd[7:0]'", None),
        ("", "Begin a table", None),
        ("en,d\n", "no rows", 1),
        ("en,d\n1,2\n2,2", "'2' in the column 'en' is not 0 or 1", 3),
        ("en,d\n1,255\n1,256", "'256' in the column 'd' is not a number of 8 bits", 3),
        ("en,d\n1,2\n1,2,3", "3 cells", 3),
        ("en,d\n1,2\n1", "1 cell,", 3),
        ("en,d,en\n1,2,0", "Two columns give the input 'en'", 1),
    ],
)
def test_a_bad_table_is_refused_with_its_cause_and_place(text, words, line):
    with pytest.raises(InputError) as refusal:
        read_workload(text, BUS)
    (problem,) = refusal.value.problems
    assert words in problem.message
    assert (problem.field, problem.line) == ("workload", line)


def test_the_analysis_takes_the_text_itself():
    gates = circuit_of("INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = NOT(a)\ny = AND(n, b)")
    result = analyse_upsets(gates, workload="a b\n0 1\n1 0\n0 0\n1 0")
    assert [(site.name, site.failure) for site in result.sites] == [("n", 0.25), ("y", 1)]
