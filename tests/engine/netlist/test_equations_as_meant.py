"""Typed equations are read as their author meant them, or doubted."""

import random

import pytest

from engine import InputError
from engine.netlist import read_netlist
from tests.engine.netlist.helpers import assert_computes, circuit_of, output_names, truth_tables


def assert_means(netlist, meant):
    """`meant` is the same function in signs that no reader could mistake."""
    plain = circuit_of(meant, products="names")
    assert sorted(netlist.circuit.inputs) == sorted(plain.inputs)
    assert list(truth_tables(netlist.circuit).values()) == list(truth_tables(plain).values())


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Y = S'A + SB", "~S & A | S & B"),
        ("Q+ = JQ' + K'Q", "J & ~Q | ~K & Q"),
        ("Y = AB + CD + EF + GH", "A & B | C & D | E & F | G & H"),
        ("Cout = AB + BCin + ACin", "A & B | B & Cin | A & Cin"),
        ("cout = ab + bcin + acin", "a & b | b & cin | a & cin"),
        ("Cout = AB + Cin(A ⊕ B)", "A & B | Cin & (A ^ B)"),
        ("C2 = G1 + P1G0 + P1P0C0", "G1 | P1 & G0 | P1 & P0 & C0"),
        ("Ci+1 = Gi + PiCi", "Gi | Pi & Ci"),
        ("ci+1 = xiyi + xici + yici", "xi & yi | xi & ci | yi & ci"),
        ("Q_{next} = x_{1}x_{2} + Q", "x_1 & x_2 | Q"),
        ("G = LM + MN + LN", "L & M | M & N | L & N"),
        ("F = AB(C + D)", "A & B & (C | D)"),
        ("A(t+1) = A(t)x + B(t)x\nB(t+1) = A'x", "p = A & x | B & x; q = ~A & x"),
        ("F = 𝐴𝐵 + 𝑪𝐷", "A & B | C & D"),
        ("Ｆ ＝ Ａ ＋ Ｂ", "A | B"),
        ("F = AʼB + A^′ Cʹ", "~A & B | ~A & ~C"),
        ("F = A\u2062B\uf0a2 \uf0c5 C", "A & ~B ^ C"),
        ("f = x̄₁x₂ ∨ x₁x̄₂x₃", "~x₁ & x₂ | x₁ & ~x₂ & x₃"),
        ("f = x̅1̅x2 + x'2x3", "~x1 & x2 | ~x2 & x3"),
        ("S = C̅i̅n̅A + CinB", "~Cin & A | Cin & B"),
        ("F = A̅B + A̅C̅", "~A & B | ~A & ~C"),
        ("F = AB + CD + CE", "A & B | C & D | C & E"),
        ("F' = AB + C", "~(A & B | C)"),
        ("F̄(A, B) = A + B", "~(A | B)"),
        ("Y = /A*B + A*/B", "A ^ B"),
        ("F(A,B,C) = m1 + m3 + m6", "~A & C | A & B & ~C"),
        ("F(x,y) = M₀M₃", "x ^ y"),
        ("alarm = EN & RST | HOT", "EN & RST | HOT"),
        ("alarm = door + window", "door | window"),
        ("y = SW1 + SW2", "SW1 | SW2"),
        ("y = m1 & m2", "m1 & m2"),
        ("s = a ^ b  # sum", "a ^ b"),
        ("y = a & b  # a and b\n# y = a | b", "a & b"),
        ("t = a ^ b; y = t | t", "a ^ b"),
        ("assign y = a | b;", "a | b"),
        ("y = ¬a & (b ^ c)", "~a & (b ^ c)"),
    ],
)
def test_what_can_only_mean_one_thing_is_read_with_no_doubt(text, meant):
    netlist = read_netlist(text)
    assert_means(netlist, meant)
    assert netlist.doubts == ()


@pytest.mark.parametrize(
    ("text", "word", "read", "overruled"),
    [
        ("alarm = EN + RST", "'RST'", "EN | RST", "E & N | R & S & T"),
        ("y = a & b | ab", "'ab'", "a & b | ab", "a & b"),
        ("Y = AB + C·D", "'AB'", "A & B | C & D", "AB | C & D"),
        ("Y = Sel'A + SelB", "'SelB'", "~Sel & A | Sel & B", "~Sel & A | SelB"),
        ("F = AB + EF", "'F_in'", "A & B | E & F_in", "AB | EF"),
        ("(p ^ q) -> r", "'^'", "~(p ^ q) | r", "~(p & q) | r"),
        ("p ^ q ∨ r", "'^'", "p & q | r", "(p ^ q) | r"),
        ("F = A & !B # !A & B;", "'#'", "A & ~B", "A ^ B"),
        ("F = A & B\n  # C & D;", "'#'", "A & B", "A & B | C & D"),
        ("F = A # B # C", "'#'", "A & A", "A | B | C"),
        ("assign s = a + b & c;", "'+'", "a | b & c", "(a ^ b) & c"),
        ("F = A + B ⊕ C", "⊕", "A | (B ^ C)", "(A | B) ^ C"),
        ("F = A̅B̅ + C", "bars", "~A & ~B | C", "~(A & B) | C"),
        ("F = A0B0 + AB", "prime", "A0 & B0 | A & B", "~(A ^ B)"),
        ("y = a & ~A | b", "'A'", "a & ~A | b", "b | a & ~a"),
        ("y = a & ~а | b", "'а'", "a & ~а | b", "b | a & ~a"),
        ("Y = Abar·B + A·Bbar", "'Abar'", "Abar & B | A & Bbar", "A ^ B"),
        ("carry = a & b\ny = cary | c", "'carry'", "p = a & b; q = cary | c", "a & b | c"),
        ("y = MUX(s, a, b)", "MUX", "y = s ? b : a", "y = s ? a : b"),
    ],
)
def test_a_guess_is_doubted_and_its_first_override_gives_the_other_reading(text, word, read, overruled):
    netlist = read_netlist(text)
    assert_means(netlist, read)
    (doubt,) = netlist.doubts
    assert word in doubt
    assert doubt.line
    answered = read_netlist(text, **doubt.overrides[0].fields)
    assert_means(answered, overruled)
    assert (answered.doubts, len(answered.choices)) == ((), 1)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("Y = ABC + ABC + ABC", "bars"),
        ("Y = AB + BA", "bars"),
        ("Y = (A + B)(A + B)", "bars"),
        ("F(A, B) = m1 + m7", "at least 3 variables"),
        ("y = a NAND bc", "taken apart they give an error"),
    ],
)
def test_what_only_an_edit_can_mend_is_doubted_until_it_is_confirmed(text, word):
    (doubt,) = read_netlist(text).doubts
    assert word in doubt
    assert read_netlist(text, **doubt.overrides[0].fields).doubts == ()


def test_answers_add_up():
    text, fields = "assign y = (a ^ b) -> c + d", {}
    while doubts := read_netlist(text, **fields).doubts:
        fields = doubts[0].overrides[0].fields
    assert fields == {"assume": {"caret": "and", "plus": "sum"}}


def test_the_advice_to_declare_inputs_settles_a_word():
    assert circuit_of("inputs AB, C, D\nY = AB + C·D").inputs == ("AB", "C", "D")


@pytest.mark.parametrize(
    ("text", "outputs"),
    [
        ("Q* = S + R'Q", ["Q+"]),
        ("Q⁺ = D", ["Q+"]),
        ("Q' = JQ' + K'Q", ["Q'"]),
        ("F = AB\nF' = A' + B'", ["F", "F'"]),
    ],
)
def test_next_states_and_complements_get_names_of_their_own(text, outputs):
    assert output_names(circuit_of(text)) == outputs


def test_known_names_stay_as_they_are_written():
    assert circuit_of("Y = S'A + SB + 𝐶", known_names=["SB", "𝐶"]).inputs == ("S", "A", "SB", "𝐶")


@pytest.mark.parametrize(
    "options", [{"products": "both"}, {"assume": {"carat": "and"}}, {"assume": {"hash": "and"}}]
)
def test_an_unknown_answer_is_refused_on_its_field(options):
    with pytest.raises(InputError) as caught:
        read_netlist("y = a", **options)
    assert [caught.value.problems[0].field] == list(options)


def test_the_typeset_text_reads_back_as_the_same_circuit():
    text = "t = (a + b)'c ⊕ d\nu = a NAND t\nv = (t -> u) ? a : b + c'd"
    netlist = read_netlist(text)
    again = circuit_of("\n".join(equation.text for equation in netlist.equations))
    assert again == netlist.circuit


def test_long_equations_are_not_typeset():
    assert read_netlist("\n".join(f"y{n} = a & b" for n in range(50))).equations[-1].text == "…"


@pytest.mark.parametrize("seed", range(200))
def test_a_random_sum_of_products_is_right_or_doubted(seed):
    draw = random.Random(seed)
    letters = draw.choice(
        ["ABCD", "wxyz", "JKQT", "SABE", "pqrs", "LMNP", ["A", "B", "Cin"], ["x1", "x2", "y1"], "enoz"]
    )
    terms = [
        [(letter, draw.random() < 0.3) for letter in draw.sample(letters, draw.randint(1, 3))]
        for _ in range(draw.randint(2, 4))
    ]
    typed = " + ".join("".join(letter + "'" * inverted for letter, inverted in term) for term in terms)
    meant = " | ".join(" & ".join("~" * inverted + letter for letter, inverted in term) for term in terms)
    assert_computes(circuit_of(f"F = {typed}", products="letters"), F=meant)
    netlist = read_netlist(f"F = {typed}")
    if not netlist.doubts:
        assert_means(netlist, meant)
