import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.circuit import Op
from engine.netlist import read_netlist
from engine.netlist.draft import MAX_NESTING
from tests.engine.netlist.helpers import (
    assert_computes,
    assert_refused,
    circuit_of,
    gate_names,
    notes_of,
    output_names,
    problems_of,
)

SPELLINGS = {
    "a & b": [
        "a&b",
        "a && b",
        "a*b",
        "a·b",
        "a ∧ b",
        "a AND b",
        "a and b",
        "a.b",
        "a b",
        "AND(a, b)",
        "a /\\ b",
    ],
    "a | b": ["a|b", "a || b", "a+b", "a ∨ b", "a Or b", "or(a,b)", "a или b", "[a + b]"],
    "a ^ b": ["a^b", "a ⊕ b", "a XOR b", "a != b", "XOR2(a, b)", "a'b + ab'"],
    "~a & b": ["~a & b", "!a*b", "¬a ∧ b", "NOT a AND b", "a'b", "a’ b", "a\u0305b", "āb", "INV(a) b"],
    "~(a & b)": ["a NAND b", "a ↑ b", "nand(a, b)", "(ab)'", "not (a and b)", "a' + b'"],
    "~(a | b)": ["a NOR b", "a ↓ b", "NOR(a, b)", "~a~b"],
    "~(a ^ b)": ["a XNOR b", "a ⊙ b", "a <-> b", "a ≡ b"],
    "~a | b": ["a -> b", "a → b", "a ? b : 1", "MUX(a, true, b)", "a''' + b.1 + 0"],
}


@pytest.mark.parametrize(
    ("function", "text"), [(f, text) for f, texts in SPELLINGS.items() for text in texts]
)
def test_spellings_of_operators(function, text):
    assert_computes(circuit_of(f"y = {text}"), y=function)


expressions = st.recursive(
    st.sampled_from("abc"),
    lambda inner: st.one_of(
        st.builds("~{}".format, inner),
        st.builds("({})".format, inner),
        st.builds("{} {} {}".format, inner, st.sampled_from("&|^"), inner),
    ),
)


@given(expressions)
def test_precedence_is_that_of_python(expression):
    assert_computes(circuit_of(f"y = {expression}"), y=expression)


def test_each_operator_or_chain_is_a_gate_with_a_short_name():
    netlist = read_netlist("t = a & b & ~c; y = t | (a & b) | d\nz = t")
    circuit = netlist.circuit
    assert netlist.format == "equations"
    assert [(gate.name, gate.op, len(gate.fanin)) for gate in circuit.gates] == [
        ("t.1", Op.NOT, 1),
        ("t", Op.AND, 3),
        ("y.1", Op.AND, 2),
        ("y", Op.OR, 3),
    ]
    assert (circuit.inputs, output_names(circuit)) == (("a", "b", "c", "d"), ["y", "z"])


def test_comments_continued_lines_and_other_alphabets():
    source = "// sum\nвыход = (x₁ &\n  вход) /* two\nlines */\n  | c  # carry\n-- done\nz = c +\n выход"
    assert gate_names(circuit_of(source)) == ["выход.1", "выход", "z"]
    assert_refused(source + "\nw = $", 9, "'$'")


@pytest.mark.parametrize("head", ["inputs: c, b, a\noutputs t y", "INORDER = c b\n a;\nOUTORDER = t y;"])
def test_declarations_fix_the_ports_and_their_order(head):
    circuit = circuit_of(f"{head}\nt = a * b;\ny = !t;")
    assert (circuit.inputs, output_names(circuit)) == (("c", "b", "a"), ["t", "y"])


def test_arguments_on_the_left_are_inputs():
    assert circuit_of("f(c, b, a) = ab").inputs == ("c", "b", "a")


def test_a_bare_expression_gets_a_name():
    assert_computes(circuit_of("x & ~y"), y_="x & ~y")


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("F = AB + A'C", "A & B | ~A & C"),
        ("F = AB + CD", "A & B | C & D"),
        ("F = AB' + ~BC", "A & ~B | ~B & C"),
        ("F = BC + DA", "B & C | D & A"),
        ("F = x1x2 + x3", "x1 & x2 | x3"),
        ("F = AB + Cin(A ^ B)\nS = A ^ Cin", "A & B | Cin & (A ^ B)"),
        ("F = (a + b)(c + d)'", "(a | b) & ~(c | d)"),
    ],
)
def test_textbook_products_are_read_and_the_notes_say_so(text, function):
    assert_computes(circuit_of(text), F=function)
    assert "side by side" in notes_of(text)


@pytest.mark.parametrize(
    "text", ["y = en + rst", "y = ce | oe", "y = set + reset", "inputs AB, CD\ny = AB + CD"]
)
def test_words_stay_whole(text):
    assert len(circuit_of(text).inputs) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y = a NAND b NAND c", ["more than one way"]),
        ("y = a & b ↑ c", ["more than one way"]),
        ("y = a -> b -> c", ["more than one way"]),
        ("y = a v b", ["signal or OR"]),
        ("Y = A̅+̅B̅ + C", ["bar", "(a + b)'"]),
        ("y = a / b", ["'/' is not an operator"]),
        ("y = a ADN b", ["Did you mean 'AND'"]),
        ("y = NADN(a, b)", ["Did you mean 'NAND'"]),
        ("y = NTO(a)", ["Did you mean 'NOT'"]),
        ("y = a - b", ["'-' is not an operator"]),
        ("y = (a & b", ["closing bracket is missing"]),
        ("y = a & b)", ["no opening"]),
        ("y = a &", ["name is missing"]),
        ("y = a & 2", ["only constants"]),
        ("y = a, z = b", ["comma"]),
        ("y = z = a", ["one '='"]),
        ("y =", ["Nothing follows"]),
        ("a & b = y", ["not an equation"]),
        ("y = a & y", ["loop"]),
        ("y = NOT(a, b)", ["comma"]),
        ("y = a /* open", ["'/'"]),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(text, words):
    assert_refused(text, 1, *words)


@pytest.mark.parametrize("text", ["y = a | b ^ c", "y = a ^ b | c"])
def test_the_place_of_xor_is_noted(text):
    assert "XOR binds tighter" in notes_of(text)


def test_all_faulty_equations_are_reported_at_once():
    assert [problem.line for problem in problems_of("t = a &\nu = (b\ny = t | u\ny = a")] == [1, 2, 4]


def test_nesting_has_a_bound_and_length_has_none():
    assert len(circuit_of("y = " + "(" * MAX_NESTING + "a" + ")'" * MAX_NESTING).gates) == MAX_NESTING
    assert_refused("y = " + "(a & " * 5000 + "b" + ")" * 5000, 1, f"{MAX_NESTING} levels")
    assert circuit_of("y = " + "~" * 5000 + "a").depth == 5000
