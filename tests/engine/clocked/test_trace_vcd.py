"""A trace's VCD, as a parser and GTKWave's own converter read it."""

import io
import subprocess
from dataclasses import replace

import pytest
from vcd.reader import TokenKind, tokenize

from engine.clocked import Trace, Wave, write_vcd
from tests.support.needs import program

TRACE = Trace(
    site="u1.count[1]",
    kind="flip_flop",
    strike=1,
    horizon=3,
    outcome="failure",
    first_failure=2,
    first_alarm=None,
    settled=3,
    cycles=(0, 1, 2, 3),
    waves=(
        Wave("en", "input", "1101", "1101"),
        Wave("y", "output", "0010", "0000"),
        Wave("u1.count[0]", "flip_flop", "0100", "0100"),
        Wave("u1.count[1]", "flip_flop", "0011", "0101"),
    ),
    clock="clk",
    clock_falls=False,
)


def sampled(text, clock="good.clk", active="1"):
    """Each variable's values just before the active edges, and the times of those."""
    scope, codes, values, before, rows, time = [], {}, {}, {}, {}, 0
    for token in tokenize(io.BytesIO(text.encode())):
        if token.kind is TokenKind.SCOPE:
            scope.append(token.scope.ident)
        elif token.kind is TokenKind.UPSCOPE:
            scope.pop()
        elif token.kind is TokenKind.VAR:
            name = ".".join([*scope, token.var.ref_str])
            assert name not in codes
            codes[name] = token.var.id_code
        elif token.kind is TokenKind.CHANGE_TIME:
            before, time = dict(values), token.time_change
        elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
            code, value = token.data
            values[code] = int(value) if str(value).isdigit() else None
            if code == codes[clock] and value == active and time:
                rows[time] = before
    return {name: [row[code] for row in rows.values()] for name, code in codes.items()}, list(rows)


def through_gtkwave(text, folder):
    (folder / "run.vcd").write_text(text)
    subprocess.run([program("vcd2fst"), "run.vcd", "run.fst"], cwd=folder, check=True, capture_output=True)
    return subprocess.check_output([program("fst2vcd"), "run.fst"], cwd=folder, text=True)


@pytest.mark.parametrize("falls", [False, True])
def test_it_holds_both_runs_their_buses_and_the_strike(falls, tmp_path):
    text = write_vcd(replace(TRACE, clock_falls=falls))
    for dump in (text, through_gtkwave(text, tmp_path)):
        signals, edges = sampled(dump, active="0" if falls else "1")
        assert edges == [10, 20, 30, 40]
        assert signals == {
            **dict.fromkeys(["good.clk", "faulty.clk"], [falls] * 4),
            "good.en": [1, 1, 0, 1],
            "faulty.en": [1, 1, 0, 1],
            "good.y": [0, 0, 1, 0],
            "faulty.y": [0, 0, 0, 0],
            "good.u1.count[1:0]": [0, 1, 2, 2],
            "faulty.u1.count[1:0]": [0, 3, 0, 2],
            "upset.cycle": [0, 1, 2, 3],
            "upset.strike": [0, 1, 0, 0],
            "upset.wrong_state": [0, 1, 1, 0],
            "upset.wrong_output": [0, 0, 1, 0],
        }


def test_cycles_keep_their_times_when_others_are_left_out():
    text = write_vcd(replace(TRACE, cycles=(7, 8, 50, 51), strike=8))
    signals, edges = sampled(text)
    assert edges == [80, 90, 510, 520]
    assert signals["faulty.u1.count[1:0]"] == [0, 3, 0, 2]
    assert "\nbx " in text.partition("#90\n")[2].partition("#500\n")[0]


def test_no_name_breaks_the_file_or_hides_another(tmp_path):
    names = [
        "$end",
        "a b",
        "a_b",
        "a\n$enddefinitions $end",
        "é",
        "ü",
        "1",
        "#5",
        "..",
        "a_b.c",
        "clk",
        "x[",
        "w",
    ]
    names += ["w[0]", "w[2]", "m[1][0]", "m[1][1]", ".".join("deep" * 500)]
    waves = tuple(Wave(name, "input", *[f"{number % 16:04b}"] * 2) for number, name in enumerate(names))
    text = write_vcd(replace(TRACE, site="$end\n#9", waves=waves))
    assert text.isascii()
    for dump in (text, through_gtkwave(text, tmp_path)):
        signals, _ = sampled(dump)
        assert sum(name.startswith("good.") for name in signals) == len(
            names
        )  # two make a bus, and one is the clock
        assert (signals["good.a_b"], signals["good.a_b_2"]) == ([0, 0, 0, 1], [0, 0, 1, 0])
