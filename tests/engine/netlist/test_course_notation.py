"""Lists of minterms, LaTeX and derivations."""

import random
from itertools import product

import pytest

from engine.netlist import read_netlist
from tests.engine.netlist.helpers import assert_computes, assert_refused, circuit_of, doubts_of, output_names
from tests.support.circuits import output_bits


def minterms(circuit, output=0):
    vectors = product((0, 1), repeat=len(circuit.inputs))
    return {number for number, vector in enumerate(vectors) if output_bits(circuit, vector)[output]}


def understood(text, **options):
    return "; ".join(equation.text for equation in read_netlist(text, **options).equations)


SUMS = [
    *"Σm({})  ∑({})  Σ m ({})  𝚺𝑚({})  Σₘ({})  ΣM[{}]  m({})  sum m({})  SUM({})  Sigma m({})  minterms({})".split(
        "  "
    ),
    *r"Σm {}  \sum m({})  \sum_{{m}}\left({}\right)  \Sigma\,m\{{{}\}}  $\sum_m({})$".split("  "),
]
PRODUCTS = r"ΠM({})  ∏({})  πM({})  M({})  prod M({})  Pi({})  maxterms({})  \prod M({})  \Pi_M({})".split(
    "  "
)
DONT_CARES = [
    " + d({})",
    " · D({})",
    " + Σd({})",
    ", d({})",
    " + dc({})",
    "\nd({})",
    " + don't care({})",
    "\n + d({})",
]


@pytest.mark.parametrize("spelling", SUMS + PRODUCTS)
def test_a_list_gives_its_function_in_every_form(spelling):
    rng = random.Random(spelling)
    for form in ("sop", "pos", "canonical_sop", "canonical_pos") * 2:
        names = "wxyzv"[: rng.randint(2, 5)]
        rows = rng.sample(range(2 ** len(names)), 2 ** len(names))
        count = rng.randint(2, len(rows) - 1)
        terms, free = rows[:count], rows[count : count + rng.randint(0, 3)]
        text = f"F({', '.join(names)}) = " + spelling.format(", ".join(map(str, terms)))
        text += rng.choice(DONT_CARES).format(",".join(map(str, free))) if free else ""
        netlist = read_netlist(text, assume={"form": form})
        assert (netlist.circuit.inputs, netlist.doubts) == (tuple(names), ()), text
        assert minterms(netlist.circuit) - {*free} == {*(terms if spelling in SUMS else rows[count:])} - {
            *free
        }, text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("F(A,B,C) = Σm(1,3,5) + d(0,2,7)", "F = C"),
        ("F(A,B,C) = ΠM(0,1,2,4)", "F = (A | B) & (A | C) & (B | C)"),
        ("F(A,B,C) = Σm(0-2, 3)", "F = ~A"),
        ("F(A,B,C) = Σm(4,5,...,7).", "F = A"),
        ("F(A,B,C) = Σ(m1, m3)", "F = ~A & C"),
        ("F(A,B,C) = m1 + m3 + d5 + d7", "F = C"),
        ("F(A,B,C) = m1 + m3 + d(5, 7)", "F = C"),
        ("`F(A,B) = Σm(1)`\n**G = Σm(3)**", "F = ~A & B; G = A & B"),
        ("F(A,B) = m(1)", "F = ~A & B"),
        ("F(A,B) = Σm()", "F = 0"),
        ("F(ABC) = Σ(6 7)", "F = A & B"),
        ("F'(A,B) = Σm(1)", "F = A | ~B"),
        (r"F = \sum_{X,Y,Z}(6,7)", "F = X & Y"),
        ("Y = f(a, b) = Σ(2)", "Y = a & ~b"),
        ("inputs p q\nF = Σ(1)", "F = ~p & q"),
        ("F(A,B) = Σ(1), G = Π(0)", "F = ~A & B; G = A | B"),
        ("t = a ^ b\nF(t, c) = Σ(3)\ny = F + a", "t = a ^ b; F = t & c; y = F | a"),
        ("a(A,B) = Σ(1)\nc = Σ(3)\nd = Σ(2)", "a = ~A & B; c = A & B; d = A & ~B"),
    ],
)
def test_a_list_is_built_as_a_course_would(text, expected):
    [doubt] = read_netlist(text).doubts
    assert "minimal" in doubt
    assert understood(text) == understood(text, **doubt.overrides[-1].fields) == expected


@pytest.mark.parametrize("text", ["F = Σ(1)", "F = m(1)", "Σm(1)", "F = Σm(1) = m_1"])
def test_a_list_without_variables_is_doubted(text):
    doubt = read_netlist(text).doubts[0]
    assert "no variables" in doubt
    circuits = [circuit_of(text, **each.fields) for each in doubt.overrides]
    assert sorted(len(circuit.inputs) for circuit in circuits) == [1, 2, 3, 4]
    assert all(minterms(circuit) == {1} for circuit in circuits)


def test_named_minterms_without_variables_are_a_click_away():
    [doubt] = read_netlist("F = m1 + m6").doubts
    as_terms, as_inputs = (circuit_of("F = m1 + m6", **each.fields) for each in doubt.overrides)
    assert "at least 3 variables" in doubt
    assert (minterms(as_terms), as_inputs.inputs) == ({1, 6}, ("m1", "m6"))


def test_dont_cares_may_be_a_function_of_their_own_or_be_fixed():
    text = "F(A,B) = Σ(1)\nd(A,B) = Σ(3)"
    assert understood(text) == "F = B"
    assert "don't-cares of 'F'" in doubts_of(text)
    assert output_names(circuit_of(text, assume={"d": "output"})) == ["F", "d"]
    assert minterms(circuit_of(text, assume={"dont_care": "zero"})) == {1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("inputs m\nF = m(1)", "F = m & 1"),
        ("F = m1 + m2 + d3", "F = m1 | m2 | d3"),
        ("F = pi1 & x2", "F = pi1 & x2"),
        ("F = sum1 + d0", "F = sum1 | d0"),
        ("F = Σm1 + Σm2", "F = Σm1 | Σm2"),
        ("y = a /\\b \\/ c  # or $\\bar{a}$", "y = a & b | c"),
    ],
)
def test_what_only_looks_like_a_list_or_latex_keeps_its_meaning(text, expected):
    assert understood(text) == expected


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"$$Y = \overline{A}B + A\overline{B + C}.$$", "Y = ~A & B | A & ~(B | C)"),
        (r"Y = \overline{AB} + AB\overline{C+D}", "Y = ~(A & B) | A & B & ~(C | D)"),
        (r"\[ f = \bar x_1 x_{2} + \overline{x_1}\,\bar{x}_2 \]", "f = ~x_1 & x_2 | ~x_1 & ~x_2"),
        (r"y = \lnot p \land \left( q \lor \neg r \right)", "y = ~p & (q | ~r)"),
        (r"C_{\text{out}} = A \cdot B + C_{in}(A \oplus B)", "C_out = A & B | C_in & (A ^ B)"),
        (r"$\mathrm{Y} = \text{door} \text{ AND } \overline{\text{key}}$", "Y = door & ~key"),
        (r"$`F = \bar{A} + B`$", "F = ~A | B"),
        (r"\overline{F(A,B)} = A^{\prime} B^c", "F = ~(~A & ~B)"),
        (r"Q^{n+1} = J\overline{Q^n} + \overline{K}Q^n", "Q+ = J & ~Q | ~K & Q"),
        (r"$S = A \oplus B, \quad C = A \& B$ % half adder", "S = A ^ B; C = A & B"),
        (r"y = \underbrace{\alpha \cdot b}_{\text{term 1}} + {\color{red} c}", "y = α & b | c"),
        (
            "\\begin{align*}\n S &= A \\oplus B && \\text{(sum)} \\\\\n"
            " C &= AB \\\\\n &\\quad + D \\label{c}\n\\end{align*}",
            "S = A ^ B; C = A & B | D",
        ),
        (r"\begin{aligned} S &= A + B \\ C &= \bar{A} \end{aligned}", "S = A | B; C = ~A"),
    ],
)
def test_latex_reads_as_it_is_printed(latex, plain):
    assert (understood(latex), doubts_of(latex)) == (plain, "")


def random_formula(rng, depth):
    """As LaTeX, and as Python."""
    if not depth:
        return (rng.choice("ABCD"),) * 2
    (left, a), (right, b) = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    sign, operator = rng.choice([("+", "|"), (r"\lor", "|"), (r"\cdot", "&"), ("", "&"), (r"\oplus", "^")])
    before, after, inverse = rng.choice(
        [("(", ")", ""), (r"\overline{", "}", "~"), (r"\neg\left(", r"\right)", "~")]
    )
    return f"{before}{left} {sign} {right}{after}", f"({inverse}({a} {operator} {b}))"


def test_random_latex_computes_what_python_does():
    rng = random.Random(0)
    for _ in range(100):
        latex, python = random_formula(rng, 3)
        assert_computes(circuit_of(f"$Y = {latex}$"), Y=python)


@pytest.mark.parametrize(
    "text",
    [
        "F = AB + AB' + C = A + C",
        "F = AB + AB' + C\n  = A(B + B') + C\n  = A + C",
        "\\begin{align}\nF &= AB + A\\bar{B} + C \\\\\n&= A + C\n\\end{align}",
        "F(A,B,C) = Σm(1,3,4,5) + d(6,7) = A + C",
    ],
)
def test_a_chain_builds_its_last_step_and_offers_its_first(text):
    [doubt] = read_netlist(text).doubts
    assert understood(text) == "F = A | C"
    first = read_netlist(text, **doubt.overrides[0].fields)
    assert "B" in first.circuit.inputs
    assert_computes(first.circuit, F="A | C")


@pytest.mark.parametrize(
    ("text", "words"), [(r"$y = ~a + b$", "'~' was read as NOT"), (r"$J = A(CP) + \bar{A}B(PDR)$", "'CP'")]
)
def test_latex_that_could_mean_two_things_is_doubted(text, words):
    assert words in doubts_of(text)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("F(A,B) = Σm(1,4)", 1, ["0 to 3", "4 is listed"]),
        ("F(A,B) = Σm(1,2) + d(2)", 1, ["2 is listed both"]),
        ("F(A,A) = Σm(1)", 1, ["must differ"]),
        ("F = Σm(001, 011)", 1, ["decimal"]),
        ("F = Σm(0, 2, ..., 14)", 1, ["Write out"]),
        ("F = Σm(99999999999)", 1, ["limit of 16"]),
        ("F = Σm(1, 2", 1, ["not a list"]),
        ("F = a + m(1)", 1, ["of its own"]),
        ("F = Σ(1) · Σ(1, 2)", 1, ["one list"]),
        ("F = Σ(1) + Π(2)", 1, ["not a list"]),
        ("F = AB + C = A + C", 1, ["different values at A = 1, B = 0, C = 0"]),
        ("$$\ny = a \\\\\nz = \\overlin{b}$$", 3, ["'\\overline'"]),
        ("y = \\overline{a + b", 1, ["never closed"]),
        ("$y = a^b$", 1, ["\\oplus"]),
        ("y = a $ b $ c", 1, ["'$'"]),
        (r"\begin{align} y &= a & b \end{align}", 1, ["not an equation"]),
        pytest.param("y = " + "\\bar{" * 500, 1, ["nests"], id="deep"),
    ],
)
def test_what_is_wrong_is_refused(text, line, words):
    assert_refused(text, line, *words)
