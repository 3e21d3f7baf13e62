"""The part that shows one run: its words, its drawings and its file."""

import html
import re
from itertools import combinations

import pytest

from engine import Budget
from engine.clocked import StateGraph, Transition
from tests.support.servers import eventually
from webapp.checked_request import CheckedRequest
from webapp.labs.circuits.state_diagram import draw_states

DELAY = "INPUT(d); OUTPUT(y); q1 = DFF(d); q2 = DFF(q1); y = DFF(q2); spare = DFF(d); stuck = DFF(stuck)"
GUARDED = f"{DELAY}; OUTPUT(error); copy = DFF(d); error = XOR(q1, copy)"


def view_of(bench, site, **fields):
    checked = CheckedRequest.of(
        {"kind": "waveform", "netlist": bench.replace("; ", "\n"), "site": site, **fields}
    )
    checked.load_engine()
    return checked.view(checked.compute(Budget(60)))


@pytest.mark.parametrize(
    ("bench", "site", "fields", "story", "basis"),
    [
        (DELAY, "q1", {}, "q1 flips in cycle 100, and output y is wrong 2 cycles later.", "a failure"),
        (DELAY, "spare", {}, "no output is wrong, and the error is gone 1 cycle later.", "among 16,384 runs"),
        (
            DELAY,
            "stuck",
            {"samples": 9},
            "within 100 cycles, but the state still is.",
            "latent: no failure among 9",
        ),
        (
            DELAY,
            "stuck",
            {"workload": "d\n0\n1\n1\n0"},
            "stuck flips in cycle 0;",
            "the workload's 3 strikes",
        ),
        (GUARDED, "q2", {"alarms": ["error"]}, "y is wrong 1 cycle later, with no alarm.", "a failure"),
        (GUARDED, "q1", {"alarms": ["error"]}, "an alarm is raised on error at once.", "no undetected one"),
        ("y = a & b", "y", {}, "y is inverted in cycle 1, and output y is wrong at once.", "a failure"),
        ("INPUT(a); OUTPUT(y); y = NOT(a); z = NOT(a)", "z", {}, "no output is wrong", "masked"),
    ],
)
def test_the_story_says_what_became_of_the_upset(bench, site, fields, story, basis):
    headline = view_of(bench, site, **fields).headline
    assert story in headline.sentence
    assert basis in headline.basis


def test_a_late_failure_in_a_large_design_keeps_the_site_the_output_and_both_ends():
    stages = "; ".join(f"q{stage + 1} = DFF(q{stage})" for stage in range(90))
    waveform = view_of(f"INPUT(q0); OUTPUT(q90); {stages}", "q1", samples=64, window=1).extra["waveform"]
    assert [waveform.cycles[mark.column] for mark in waveform.marks] == [189, 100]
    assert (len(waveform.cycles), len(waveform.gaps), waveform.left_out) == (64, 1, 79)
    wrong = {line.name: line.wrong for line in waveform.lines if line.run == "faulty"}
    for name, mark in zip(("q90", "q1"), waveform.marks, strict=True):
        assert wrong[name] == [(mark.column * waveform.column_width, waveform.column_width)]


def test_each_cycle_places_both_runs_in_the_state_diagram():
    extra = view_of("OUTPUT(a); a = DFF(b); b = DFF(n); n = NOT(a)", "a", warm_up=0, window=1).extra
    codes = [
        [extra["diagram"].states[at].lines for at in frame["states"]] for frame in extra["run"]["frames"]
    ]
    assert codes[:3] == [[["00"], ["10"]], [["01"], ["00"]], [["11"], ["01"]]]


@pytest.mark.parametrize("count", [1, 2, 3, 8, 16])
def test_no_state_or_label_of_a_counter_covers_another(count):
    moves = [
        {0: "clear", state: "~clear & ~en", (state + 1) % count: "~clear & en"} for state in range(count)
    ]
    transitions = tuple(Transition(state, *move) for state in range(count) for move in moves[state].items())
    codes = tuple(f"{state:04b}"[::-1] for state in range(count))
    diagram = draw_states(StateGraph(("q0", "q1", "q2", "q3"), codes, (0,), transitions, {}))
    assert [state.lines for state in diagram.states] == [[f"{state:04b}"] for state in range(count)]
    boxes = [(state.centre, diagram.radii) for state in diagram.states]
    boxes += [(arrow.label_centre, complex(arrow.label_width / 2, 7)) for arrow in diagram.arrows]
    for (first, reach), (second, other) in combinations(boxes, 2):
        assert (
            abs((first - second).real) >= (reach + other).real
            or abs((first - second).imag) >= (reach + other).imag
        )


def test_without_javascript_a_link_leads_to_the_run_and_its_file(client, open_page):
    page = open_page("/circuits/upset?example=plain-counter").text
    link = html.unescape(re.search(r'<noscript><a href="(/circuits/waveform[^"]+)', page)[1])
    part = eventually(lambda: "run-story" in (text := client.get(link).text) and text, 60)
    assert all(
        piece in part for piece in ("<!doctype html>", "waveform.css", "First wrong output", "State diagram")
    )
    dump = client.get(html.unescape(re.search(r'href="([^"]+run\.vcd)"', part)[1]))
    assert "$scope module faulty $end" in dump.text
    assert "run.vcd" in dump.headers["Content-Disposition"]
