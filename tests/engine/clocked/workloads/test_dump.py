import gzip
import io
import random

import pytest
from vcd.reader import TokenKind, tokenize

from engine.clocked import analyse_upsets, read_workload
from engine.clocked.workloads import changes
from engine.errors import InputError
from tests.support.workloads import (
    DELAY,
    GATE,
    RESET,
    answered,
    bits,
    bus_circuit,
    circuit_of,
    dump,
    numbers,
    scope,
)

BUS = bus_circuit("3:0")
PORTS = scope("tb", "1 c clk", "1 d d")
WITH_OUTPUT = scope("tb", "1 c clk", "1 d d", "1 q q")
PLAIN = dump(PORTS, "0c 1d", "1c 0d", "0c", "1d 1c", "0c", "1c")


@pytest.mark.parametrize(
    "source",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace("\n", " "),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
        gzip.compress(PLAIN.encode(), mtime=0),
        f"$date 5 März $end $timezero 0 $end {PLAIN}".replace("module", "modport").replace("wire", "uwire"),
        PLAIN.replace("1c 0d", "0d\n#5\n1c $comment 0c #9 $end r1.5 r sidle s"),
        PLAIN.replace("#0\n0c 1d", "$dumpvars Lc bH d $end\n#0"),
        PLAIN.replace("#0\n0c 1d", "$dumpvars 0c 1d $end"),
        PLAIN.replace("#0", "#1"),
        PLAIN.replace("1d 1c", "1c 0c 1d 1c"),
        PLAIN.replace(" clk ", " \\CLK ").replace(" d $end", " D [0:0] $end"),
        PLAIN + "#30\nb01",
        PLAIN + "#3",
    ],
)
def test_a_cycle_holds_the_values_before_its_edge(source):
    workload = read_workload(source, DELAY)
    assert (bits(workload, "d"), workload.doubts) == ("101", ())


@pytest.mark.parametrize(("first", "values"), [("1c", "0"), ("xc", "10"), ("Uc", "0"), ("0c", "10")])
def test_a_clocks_first_value_is_no_edge(first, values):
    assert bits(read_workload(dump(PORTS, f"{first} 1d", "1c", "0c 0d", "1c"), DELAY), "d") == values


def test_the_designs_own_edge_is_used():
    falling = circuit_of("module m(input clk, d, output reg q); always @(negedge clk) q <= d; endmodule")
    assert bits(read_workload(PLAIN, falling), "d") == "01"


@pytest.mark.parametrize(
    ("variables", "values"),
    [
        (["4 v d [3:0]"], "b11 v"),
        (["4 v d[3:0]"], "b0011 v"),
        (["4 v \\d[3:0]"], "b11 v"),
        (["4 v d"], "b11 v"),
        (["4 v d [0:3]"], "b1100 v"),
        (["4 v d[1:0][1:0]"], "b11 v"),
        (["2 v d [3:2]", "2 w d [1:0]"], "b0 v b11 w"),
        (["1 0 d [0]", "1 $ d [1]", "1 # d[2]", "1 b d(3)"], "10 1$ 0# 0b"),
        (["1 v \\d[0]", "1 v \\d[1]", "1 w d_2", "1 w D<3>"], "1v 0w"),
    ],
)
def test_vectors_and_single_bits_match_a_bus(variables, values):
    workload = read_workload(dump(scope("tb", "1 e en", *variables), f"1e {values}"), BUS)
    assert (numbers(workload, "d", [3, 2, 1, 0]), workload.doubts) == ([3], ())


def by_pyvcd(text, level):
    """`d` before each rising edge, from pyvcd's tokens."""
    now, before, found = {}, {}, []
    for token in tokenize(io.BytesIO(f"{text}#99999\n".encode())):
        if token.kind is TokenKind.CHANGE_TIME:
            if now.get("!") == "1" != before.get("!", "1"):
                found.append(int(before["a#"].replace("x", level).replace("z", level), 2))
            before = dict(now)
        elif token.kind is TokenKind.CHANGE_SCALAR:
            now[token.data.id_code] = token.data.value
        elif token.kind is TokenKind.CHANGE_VECTOR:
            digits = value if isinstance(value := token.data.value, str) else f"{value:b}"
            now[token.data.id_code] = digits.rjust(4, digits[0].replace("1", "0"))
    return found


@pytest.mark.parametrize("seed", range(4))
def test_random_changes_read_as_pyvcd_reads_them(seed):
    draw = random.Random(seed)

    def change():
        vector = "".join(draw.choices("0011xz", k=draw.randint(1, 4)))
        return draw.choice([f"{draw.choice('0011x')}!", f"b{vector} a#", f"b{vector} #a", "r0.5 $", "1a"])

    steps = ["\n".join(change() for _ in range(draw.randrange(6))) for _ in range(1000)]
    text = dump(scope("tb", "1 ! clk", "1 a en", "4 a# d [3:0]", "4 #a e [3:0]"), "0! b0 a#", *steps)
    for level in (0, 1):
        workload = read_workload(text, BUS, unknown_level=level)
        assert numbers(workload, "d", [3, 2, 1, 0]) == by_pyvcd(text, str(level))
    assert workload.cycles > 64


def test_the_scope_that_holds_most_of_the_design_is_read():
    inner = scope("dut", "1 c clk", "1 d d", "1 q q", scope("sync", "1 c clk", "1 e d"))
    text = dump(scope("TOP", scope("tb", "1 c clk", "1 e d", inner)), "0c 1d 0e 0q", "1c 1q")
    workload = read_workload(text, DELAY)
    assert (workload.matched, workload.doubts) == ({"d": "TOP.tb.dut.d", "q": "TOP.tb.dut.q"}, ())
    for name in ("sync", "/TOP/tb/dut/sync"):
        assert bits(read_workload(text, DELAY, scope=name), "d") == "0"


def test_two_scopes_that_fit_are_a_doubt_only_if_they_differ():
    twins = scope("tb", scope("u1", "1 c clk", "1 d d"), scope("u2", "1 k clk", "1 e d"))
    assert not read_workload(dump(twins, "0c 0k 1d 1e", "1c 1k"), DELAY).doubts
    text = dump(twins, "0c 0k 1d 0e", "1c 1k")
    (doubt,) = read_workload(text, DELAY).doubts
    second = read_workload(text, DELAY, **answered(doubt, "tb.u2"))
    assert (bits(second, "d"), second.doubts) == ("0", ())


def test_of_two_clocks_one_is_a_guess():
    clocks = scope("tb", "1 s slow_clk", scope("dut", "1 c clk", "1 d d"))
    text = dump(clocks, "0c 0s 1d", "1c", "0c 0d", "1c 1s")
    (doubt,) = (workload := read_workload(text, DELAY)).doubts
    assert bits(workload, "d") == "10"
    assert bits(read_workload(text, DELAY, **answered(doubt, "slow_clk")), "d") == "0"


def test_without_a_clock_each_change_is_a_cycle():
    text = dump(scope("tb", "1 a a", "1 b b", "1 y y"), "xa xb xy", "1a 1b", "1y", "0a", "0y", "1a 0b")
    workload = read_workload(text, GATE)
    assert (bits(workload, "a"), bits(workload, "b"), workload.doubts) == ("101", "110", ())
    assert "each change" in workload.summary
    assert "agrees" in workload.summary
    unnamed = PLAIN.replace(" clk ", " tick ")
    (doubt,) = read_workload(unnamed, DELAY).doubts
    assert bits(read_workload(unnamed, DELAY, **answered(doubt, "tick")), "d") == "101"


def test_a_clock_that_misses_vectors_is_a_doubt():
    text = dump(scope("tb", "1 c clk", "1 a a", "1 b b"), "0c 0a 0b", "1a", "1b", "0a", "1c")
    (doubt,) = read_workload(text, GATE).doubts
    assert read_workload(text, GATE, **answered(doubt, "each change")).cycles == 4


def test_unknown_inputs_are_a_doubt_with_their_place():
    text = PLAIN.replace("1c 0d", "1c zd")
    (doubt,) = read_workload(text, DELAY).doubts
    assert "'d', in 1 cycle, first in cycle 1 (the edge at 15 ns)" in doubt
    assert text.split("\n")[doubt.line - 1] == "#15"
    assert bits(read_workload(text, DELAY, **answered(doubt, "1")), "d") == "111"


def test_outputs_are_checked_where_they_are_known():
    steps = ["0c 1d xq", "1c 0d 1q", "0c", "1c 0q", "0c", "1c"]
    workload = read_workload(dump(WITH_OUTPUT, *steps), DELAY)
    assert (
        "The fault-free run gives the dump's 'q' in all 3 cycles, leaving aside 1 value unknown or unsettled."
        in workload.notes
    )
    steps[3] = "1c"
    (doubt,) = read_workload(dump(WITH_OUTPUT, *steps), DELAY).doubts
    assert "cycle 2 (the edge at 25 ns), where 'q' is 0 but the dump has 1" in doubt


def test_a_test_bench_that_races_is_recognised():
    text = dump(WITH_OUTPUT, "0c 0d 0q", "1c 1d 1q", "0c", "1c 0d 0q", "0c", "1c")
    (doubt,) = read_workload(text, DELAY).doubts
    mended = read_workload(text, DELAY, **answered(doubt, "change with it"))
    assert (bits(mended, "d"), mended.doubts) == ("100", ())


def test_a_race_is_recognised_beside_an_output_that_reads_the_input():
    mealy = circuit_of("INPUT(d)\nOUTPUT(q)\nOUTPUT(y)\nq = DFF(d)\ny = NOT(d)")
    ports = scope("tb", "1 c clk", "1 d d", "1 q q", "1 y y")
    text = dump(ports, "0c 0d 0q 1y", "1c 1d 1q 0y", "0c", "1c 0d 0q 1y", "0c", "1c")
    assert read_workload(text, mealy).doubts[0].overrides[0].fields == {"sampling": "after posedge clk"}


def test_values_made_of_unknown_ones_before_a_reset_are_no_difference():
    pair = circuit_of("INPUT(d)\nOUTPUT(q)\nOUTPUT(r)\nq = DFF(d)\nr = DFF(q)")
    ports = scope("tb", "1 c clk", "1 d d", "1 q q", "1 r r")
    steps = ["0c 0d 1q xr", "1c 0q", "0c", "1c 0r", "0c", "1c"]
    assert not read_workload(dump(ports, *steps), pair, start="design").doubts
    steps[3] = "1c 1r"
    assert "differs" in read_workload(dump(ports, *steps), pair, start="design").doubts[0]


def test_a_dump_that_begins_mid_run_gives_the_first_state():
    held = circuit_of("INPUT(d)\nOUTPUT(y)\nu.r = DFF(u.r)\nq = DFF(d)\ny = AND(q, u.r)")
    ports = ["1 c clk", "1 d d", "1 q q"]
    steps = "$enddefinitions $end #100 0c 1d 1q 1r #105 1c #110 0c #115 1c"
    text = scope("dut", *ports, scope("u", "1 r r")) + f"\n{steps}"
    workload = read_workload(text, held)
    assert (workload.start, workload.doubts) == ({"u.r": True, "q": True}, ())
    assert analyse_upsets(held, workload=workload).failure == 1
    assert analyse_upsets(held, workload=read_workload(text, held, start="design")).failure < 1
    (doubt,) = read_workload(scope("dut", *ports) + f"\n{steps}", held).doubts
    assert "begins at time 100 and lacks the flip-flops 'u.r'" in doubt


def test_a_gap_ends_the_workload_of_a_design_with_state():
    off = "$dumpoff xc xd $end"
    text = dump(PORTS, "0c 1d", "1c", off, "$dumpon 1c 0d $end", "0c", "1c")
    (doubt,) = (workload := read_workload(text, DELAY)).doubts
    assert (bits(workload, "d"), "`$dumpoff` at 10 ns" in doubt) == ("1", True)
    assert bits(read_workload(text, circuit_of("y = ~d")), "d") == "10"
    late = read_workload(dump(PORTS, f"0c 1d {off}", "", "$dumpon 1c 0d $end", "0c", "1c", off), DELAY)
    (doubt,) = late.doubts
    assert (bits(late, "d"), "begins at 10 ns" in doubt) == ("0", True)


def test_a_reset_that_no_edge_sees_is_a_doubt():
    ports = scope("tb", "1 c clk", "1 r rst_n", "1 d d")
    assert not read_workload(
        dump(ports, "0c 0r 1d", "1r", "1c", "0c 0r", "1c", "1r", "0c", "1c"), RESET
    ).doubts
    (doubt,) = read_workload(dump(ports, "0c 1r 1d", "1c", "0r", "0c 1r", "1c"), RESET).doubts
    assert "'rst_n' pulses between two clock edges at 10 ns" in doubt


def test_a_reset_that_is_active_from_the_start_may_wait_for_the_clock():
    ports = scope("tb", "1 c clk", "1 r rst_n", "1 d d", "1 q q")
    assert not read_workload(dump(ports, "0c 0r 1d 1q", "1c 0q", "0c 1r", "1c 1q"), RESET).doubts


def test_a_wider_signal_is_a_doubt():
    (doubt,) = read_workload(dump(scope("tb", "1 e en", "8 v d [7:0]"), "1e b1 v"), BUS).doubts
    assert "more bits than the design in 'd'" in doubt


@pytest.mark.parametrize(
    ("source", "options", "words", "field"),
    [
        (PLAIN.replace(" d $end", " dd $end"), {}, "For 'd', did you mean 'dd'?", "workload"),
        (PLAIN.replace("wire 1 d", "real 1 d"), {}, "lacks the design's input 'd'", "workload"),
        (PLAIN[:40], {}, "cut short", "workload"),
        (PLAIN.replace("wire 1 d", "wire one d"), {}, "line 4: This declaration", "workload"),
        (PLAIN.replace("1c 0d", "oops"), {}, "line 10: 'oops' is neither", "workload"),
        (PLAIN.replace("#15", "#1"), {}, "'#1' goes back in time", "workload"),
        (dump(PORTS, "0c 1d"), {}, "no rising edge of 'clk'", "workload"),
        (PLAIN, {"scope": "tbb"}, "Did you mean 'tb'?", "scope"),
        (PLAIN, {"sampling": "negedge clkk"}, "Did you mean 'clk'?", "sampling"),
        (PLAIN, {"unknown_level": 2}, "one of 0, 1", "unknown_level"),
        (PLAIN.replace("wire", "port"), {}, "extended VCD", "workload"),
        (bytes(7) + b"\x01\x49" + bytes(99), {}, "fst2vcd dump.fst", "workload"),
        (b"GHDLwave\n", {}, "--vcd", "workload"),
        ('(SAIFILE (SAIFVERSION "2.0"))', {}, "SAIF", "workload"),
        (bytes(range(256)), {}, "fsdb2vcd", "workload"),
    ],
)
def test_a_bad_dump_is_refused_with_its_cause(source, options, words, field):
    with pytest.raises(InputError) as refusal:
        read_workload(source, DELAY, **options)
    assert words in str(refusal.value)
    assert refusal.value.problems[0].field == field


def test_too_many_cycles_are_refused(monkeypatch):
    monkeypatch.setattr(changes, "MAX_VALUES", 2)
    with pytest.raises(InputError, match="more than 2 cycles"):
        read_workload(PLAIN, DELAY)


@pytest.mark.parametrize(
    "text", [dump(WITH_OUTPUT, "0c 1d 0q", "1c b0 d", "0c", "1c"), "#,clk,d,q\n1,0,1,0\n2,1,x,1"]
)
def test_damage_never_gives_a_traceback(text):
    draw, outcomes = random.Random(0), set()
    for _ in range(120):
        start = draw.randrange(len(text))
        inserted = draw.choice(["", *' \n#$[]b-.9,"\\é', " $end ", "9" * 30, "$dumpoff "])
        try:
            read_workload(text[:start] + inserted + text[start + draw.choice([0, 1, 5, 999]) :], DELAY)
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
