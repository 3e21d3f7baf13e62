import pickle

from engine import Budget, InputError, Problem


def test_a_part_fills_its_share_of_the_progress_and_marks_the_whole():
    seen = []
    whole = Budget(60, on_progress=lambda fraction, stage: seen.append((fraction, stage)))
    part = whole.part(0.5, 1.0, seconds=0)
    part.report(0.5, "half")
    assert seen == [(0.75, "half")]
    assert not whole.expired()
    assert not whole.clock_decided
    assert part.expired()
    assert whole.clock_decided


def test_interim_answers_are_converted_on_their_way_out():
    seen = []
    Budget(on_interim=seen.append).offering(str).offer(5)
    assert seen == ["5"]


def test_an_error_keeps_its_problems_in_line_order_across_processes():
    error = InputError.of([Problem("b", "netlist", 9), Problem("a", "netlist", 2)])
    assert str(pickle.loads(pickle.dumps(error))) == "line 2: a\nline 9: b"
