import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError
from engine.phase import (
    Diagram,
    Exponential,
    Gamma,
    Lognormal,
    Normal,
    PhaseLaw,
    Uniform,
    Weibull,
    law_text,
    parse_law,
)

positive = st.floats(1e-50, 1e50)
names = st.text(st.sampled_from('ab1 ;:,#"\\->=()λ<'), min_size=1, max_size=5).filter(str.strip)


@given(st.builds(Weibull, positive, positive) | st.builds(Exponential, positive))
def test_a_classical_law_reads_back_exactly(law):
    assert parse_law(law_text(law)) == law


@given(st.lists(names, min_size=3, max_size=3, unique=True), positive, positive, st.floats(1e-9, 1))
def test_a_phase_law_reads_back_exactly_whatever_its_names(states, first, second, share):
    a, b, end = states
    law = PhaseLaw.from_transitions({a: share, b: 1 - share}, [(a, b, first), (b, end, second)])
    assert parse_law(law_text(law)) == law


def test_a_phase_that_is_never_entered_reads_back():
    law = PhaseLaw.from_generator([0, 1], [[-1, 1], [0, -2]])
    assert parse_law(law_text(law)) == law


@pytest.mark.parametrize(
    ("text", "law"),
    [
        (" Weibull (1.5,100) ", Weibull(1.5, 100)),
        ("weibull(1,5; 100)", Weibull(1.5, 100)),
        ("weibull(scale=1e2,shape=1,5)", Weibull(1.5, 100)),
        ("gamma(2, scale: 1/4)", Gamma(2, 0.25)),
        ("exp(mean=4)", Exponential(0.25)),
        ("weibull(eta=100, beta=1.5)", Weibull(1.5, 100)),
        ("Weibull(β=1,5; η=100)", Weibull(1.5, 100)),
        ("exponential(λ=0.25)", Exponential(0.25)),
        ("exponential(MTTR=4)", Exponential(0.25)),
        ("MTBF = 4", Exponential(0.25)),
        ("mttr(4)", Exponential(0.25)),
        ("lognormal(\u00b5=-1, σ=0.5)", Lognormal(math.exp(-1), 0.5)),
        ("gamma(k=2, rate=4)", Gamma(2, 0.25)),
        ("normal(mean=100, sd=15)", Normal(100, 15)),
        ("normal(100,15)", Normal(100, 15)),
        ("uniform(0,5)", Uniform(0, 5)),
        ("phase(Ph1 -> failed: 2)", PhaseLaw.from_generator([1], [[-2]])),
    ],
)
def test_loose_spellings(text, law):
    assert parse_law(text) == law


@pytest.mark.parametrize(
    "text", ["weibull(beta=0.7, mttf=24)", "lognormal(mttr=24, sigma=0.8)", "gamma(3, mean=24)"]
)
def test_a_mean_may_stand_for_the_scale(text):
    assert parse_law(text).mean == pytest.approx(24, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("100", "is not a law"),
        ("wiebull(1, 2)", "Did you mean 'weibull'"),
        ("weibull(shape=2)", "Give its scale"),
        ("weibull(shape=2, scael=1)", "Did you mean 'scale'"),
        ("weibull(1, 2, 3)", "once each"),
        ("weibull(beta=2, shape=2)", "Both 'beta' and 'shape' set its shape"),
        ("weibull(2, 100, mttf=5)", "Both 'scale' and 'mttf'"),
        ("gamma(alpha=2, beta=3)", "not 'beta'"),
        ("lognormal(mu=5000, sigma=1)", "mean of ln t"),
        ("weibull(beta=0, mtbf=5)", "shape .* above zero"),
        ("mttr=0", "mean .* above zero"),
        ("weibull(-1, 2)", "above zero"),
    ],
)
def test_a_bad_law_says_what_to_write(text, words):
    with pytest.raises(InputError, match=words):
        parse_law(text)


@pytest.mark.parametrize(
    ("initial", "transitions"),
    [
        ("as new: 0,75, worn: 0,25", "as new->worn:0,5\r\n\r\nworn → failed = 1/4  # wear"),
        ('"as new" = 75%\nworn = 25%', "\ufeffas new --> worn : 2λ; worn => failed: λ; λ = 0.25"),
        ("as new: c; worn: 1 - c", "as new\t->\tworn: (1 - p)μ\nworn -> failed: μ/4\nc = 3/4"),
        ({"as new": 0.75, "worn": "1/4"}, [("as new", "worn", 0.5), ("worn", "failed", "0.25")]),
    ],
)
def test_a_diagram_reads_the_same_however_it_is_written(initial, transitions):
    arrows = [("as new", "worn", 0.5), ("worn", "failed", 0.25)]
    expected = PhaseLaw.from_transitions({"as new": 0.75, "worn": 0.25}, arrows)
    assert Diagram.parse(initial, transitions).law() == expected


def test_every_bad_line_is_reported_with_its_number():
    with pytest.raises(InputError) as caught:
        Diagram.parse("", "a -> b: 1\na b 2\nb -> c:\nb -> c: 2 *\nb -> c: __import__('os')")
    assert [(problem.field, problem.line) for problem in caught.value.problems] == [
        ("transitions", line) for line in (2, 3, 4, 5)
    ]


def test_a_trap_is_reported_at_its_line():
    with pytest.raises(InputError, match=r"line 3: .*'b', 'c'"):
        Diagram.parse("", "a -> x: 1\na -> b: 1\nb -> c: 1\nc -> b: 1").law()


@given(st.text(st.sampled_from("ab01.,e^%+-*/() "), max_size=12))
def test_any_rate_gives_a_law_or_an_input_error(rate):
    with contextlib.suppress(InputError):
        assert Diagram.parse("", f"a -> b: {rate}").law().mean > 0
