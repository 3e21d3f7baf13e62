"""The printed LaTeX is read back and evaluated, so what is tested is what the user copies."""

import re

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.phase import Diagram, derive_formulas

FIGURE_4 = (
    "Ph1: c1, Ph2: 1 - c1",
    "Ph1 -> S0: λ1; Ph1 -> Ph2: λ3; Ph2 -> S0: λ2; λ1 = 0.5; λ2 = 2; c1 = 0.75",
)
TWO_LOOPS = "; ".join(
    f"{x}1 -> {x}2: λ; {x}2 -> {x}3: λ; {x}3 -> {x}1: λ/2; {x}3 -> {y}1: λ/2" for x, y in ("ab", "bc")
)
DIAGRAMS = {
    "figure 4": FIGURE_4,
    "Erlang": ("", "; ".join(f"{n} -> {n + 1}: λ" for n in range(9))),
    "nearly repeated root": ("", "a -> f: 0.5; a -> b: 1; b -> f: 1.50000000001"),
    "complex roots": ("", "a -> b: λ; b -> c: λ; c -> a: p*λ; c -> f: (1 - p)*λ; λ = 3"),
    "repeated complex roots": ("", TWO_LOOPS),
    "repair": ("", "both -> one: 2λ; one -> both: μ; one -> failed: λ; λ = 0.01; μ = 3"),
    "names that clash": ("", "a_1 -> b: 1/t; b -> open: s; a_1 -> short: e/3; t = 4; e = 0.2"),
    "nine symbols": (
        "",
        "; ".join(f"{n} -> {n + 1}: λ{n}; {n} -> x: μ{n}; λ{n} = {n + 1.5}" for n in range(4)),
    ),
}
TOKEN = re.compile(
    r"P_\{(?:\\text\{[^}]*\}|\d+)\}\(s\)|r_i|\\(?:tilde|text)\{\w+\}|\\?[a-zA-Z]+(?:_\{\d+\})?|[\d.]+|\S"
)


class Reader:
    """Evaluates the right side of one of our equations."""

    def __init__(self, latex, values, roots=()):
        plain = re.sub(r"\\(begin|end)\{split\}|\\left|\\right|\\quad|\\\\|&|\\cdot", " ", latex)
        self.tokens, self.at, self.values, self.roots = [*TOKEN.findall(plain), ""], 0, dict(values), roots

    def take(self, count=1):
        self.at += count
        return self.tokens[self.at - count]

    def sum(self):
        total = 0 if self.tokens[self.at] == "-" else self.product()
        while self.tokens[self.at] in ("+", "-"):
            total += (1 if self.take() == "+" else -1) * self.product()
        return total

    def product(self):
        value = self.power()
        while self.tokens[self.at] not in ("+", "-", ")", "}", ""):
            value *= self.power()
        return value

    def power(self):
        base = self.atom()
        return base ** self.atom() if self.tokens[self.at] == "^" and self.take() else base

    def atom(self):
        token = self.take()
        if token in "({":
            value = self.sum()
            self.take()
            return value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token in (r"\cos", r"\sin", r"\sqrt"):
            return getattr(mpmath, token[1:])(self.atom())
        if token == r"\sum":
            return self.over_roots()
        if token[0].isdigit():
            return (
                mpmath.factorial(int(token))
                if self.tokens[self.at] == "!" and self.take()
                else mpmath.mpf(token)
            )
        return mpmath.e if token == "e" else self.values[token]

    def over_roots(self):
        first, last = int(self.tokens[self.at + 4]), int(self.tokens[self.at + 8])
        body, total = self.at + 10, 0
        for root in self.roots[first - 1 : last]:
            self.at, self.values["r_i"] = body, root
            total += self.product()
        return total


def right_side(latex):
    return re.split(r"(?<!\{i)=|\\approx", latex)[-1]


def roots_of(where, values):
    for line in where:
        if r"\pm" in line:
            yield from (Reader(right_side(line).replace(r"\pm", sign), values).sum() for sign in "+-")
        else:
            polynomial = line.split("roots of }")[1].removesuffix("= 0")
            degree = int(re.search(r"r\^\{(\d+)", polynomial)[1])
            series = mpmath.taylor(lambda r, p=polynomial: Reader(p, {**values, "r": r}).sum(), 0, degree)
            yield from mpmath.polyroots(series[::-1], extraprec=200)


def present_values(diagram, formulas):
    return {symbol: mpmath.mpf(float(diagram.values[name])) for symbol, name in formulas.symbols.items()}


def check_forms(diagram, formulas, forms):
    law, values = diagram.law(), present_values(diagram, formulas)
    roots = list(roots_of(forms.where, values))
    for time in (0.5 * law.mean, 2 * law.mean):
        for name in ("reliability", "density", "hazard"):
            value = Reader(right_side(getattr(forms, name)), {**values, "t": mpmath.mpf(time)}, roots).sum()
            assert complex(value) == pytest.approx(
                getattr(law, name)(time), rel=1e-10 if forms.exact else 1e-3
            )


@pytest.mark.parametrize("name", DIAGRAMS)
@mpmath.workdps(50)
def test_the_closed_forms_give_the_numbers_of_the_law(name):
    diagram = Diagram.parse(*DIAGRAMS[name])
    formulas = derive_formulas(diagram)
    assert formulas.complete
    check_forms(diagram, formulas, formulas.numeric)
    if diagram.values:
        check_forms(diagram, formulas, formulas.general)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 5), st.sampled_from("123")), max_size=5))
def test_random_diagrams_with_cycles_and_repeated_rates(extra):
    arrows = [(n, n + 1, "2") for n in range(4)] + [arrow for arrow in extra if arrow[0] != arrow[1]]
    diagram = Diagram.parse("", [(str(start), str(end), rate) for start, end, rate in arrows])
    formulas = derive_formulas(diagram)
    check_forms(diagram, formulas, formulas.numeric)


@pytest.mark.parametrize("name", DIAGRAMS)
@mpmath.workdps(50)
def test_the_solution_satisfies_the_equations(name):
    diagram = Diagram.parse(*DIAGRAMS[name])
    formulas = derive_formulas(diagram)
    values = {**present_values(diagram, formulas), "s": mpmath.mpf("0.7")}
    solved = {line.split(" = ")[0]: Reader(right_side(line), values).sum() for line in formulas.solution}
    assert sum(solved.values()) == pytest.approx(1 / 0.7)
    for line in formulas.equations:
        left, right = (Reader(side, values | solved).sum() for side in line.split("="))
        assert left == pytest.approx(right)


def test_figure_4_has_the_papers_formula_3():
    forms = derive_formulas(Diagram.parse(*FIGURE_4)).general
    c1, l1, l2, l3, t = 0.3, 0.7, 1.9, 0.4, 1.1
    paper = c1 * (l2 - l1) * mpmath.exp(-(l1 + l3) * t) + ((1 - c1) * (l2 - l1) - l3) * mpmath.exp(-l2 * t)
    values = {"c_{1}": c1, r"\lambda_{1}": l1, r"\lambda_{2}": l2, r"\lambda_{3}": l3, "t": t}
    assert Reader(right_side(forms.reliability), values).sum() == pytest.approx(paper / (l2 - l1 - l3))


def test_where_the_general_formula_is_zero_over_zero_a_note_points_to_its_limit():
    formulas = derive_formulas(Diagram.parse(*FIGURE_4).with_values({"c1": 1, "λ2": 1.5}))
    assert "0/0" in formulas.notes[0]
    assert formulas.numeric.reliability == "R(t) = (1 + t) e^{- 1.5 t}"
    assert not derive_formulas(Diagram.parse(*FIGURE_4)).notes


def test_names_that_are_not_plain_words_stay_out_of_the_latex():
    formulas = derive_formulas(Diagram.parse("", [("}\\input{x}", "<b>", 1)]))
    assert formulas.states == {"1": "}\\input{x}", "2": "<b>"}
    assert formulas.equations == ("s P_{1}(s) - 1 = - P_{1}(s)", "s P_{2}(s) = P_{1}(s)")


def test_out_of_time_the_equations_are_still_given():
    offers = []
    formulas = derive_formulas(Diagram.parse(*FIGURE_4), budget=Budget(0, on_interim=offers.append))
    assert offers == [formulas]
    assert (len(formulas.equations), formulas.solution, formulas.complete) == (3, (), False)


def test_what_is_not_a_law_has_no_formulas():
    with pytest.raises(InputError, match="trap"):
        derive_formulas(Diagram.parse("", "a -> b: 1; b -> a: 1"))
