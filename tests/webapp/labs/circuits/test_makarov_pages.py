import re
from fractions import Fraction
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings

from engine import Budget, InputError
from engine.circuit import examples
from engine.makarov import derive
from engine.netlist import write_netlist
from tests.support.circuits import circuits
from webapp.checked_request import CheckedRequest
from webapp.labs.circuits import derivation_maths as maths
from webapp.labs.circuits.fault import FaultRequest

C17 = write_netlist(examples.c17(), "bench")


def shown(**request):
    checked = CheckedRequest.of(request)
    return checked.view(checked.compute(Budget(request.get("seconds", 10))))


def value_of(element):
    """The number that a piece of MathML spells."""
    parts = list(element)
    if element.tag == "mn":
        return Fraction(element.text)
    if element.tag == "mfrac":
        return value_of(parts[0]) / value_of(parts[1])
    if parts[0].text == "(":
        return value_of(parts[1])
    total = value_of(parts[0])
    for sign, part in zip(parts[1::2], map(value_of, parts[2::2]), strict=True):
        assert sign.text != "·" or not any(p.text in "+−" for row in parts for p in row if p.tag == "mo")
        total = {"·": total * part, "+": total + part, "−": total - part}[sign.text]
    return total


@settings(max_examples=60, deadline=None, derandomize=True)
@given(circuits(max_gates=6))
def test_the_typeset_arithmetic_gives_the_value_beside_it(circuit):
    result = derive(circuit, circuit.gates[-1].name, input_probabilities=Fraction(1, 3))

    def number(letter, bit):
        return maths.fraction(result.letters[letter] if bit else 1 - result.letters[letter])

    for step in result.steps:
        if step.rule != "A2" and not step.cut:
            text = maths.tree_rule(step.formula, number)
            assert value_of(ElementTree.fromstring(text)) == step.p_one_fraction


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (Fraction(5, 8), "5/8"),
        (Fraction(2, 3) ** 30, "≈5.2151×10⁻⁶"),
        (Fraction(1, 10**400), "≈1e-400"),
        (1 - Fraction(1, 10**20), "≈(1 − 1e-20)"),
    ],
)
def test_a_long_fraction_is_rounded_but_never_to_0_or_1(value, text):
    assert maths.as_text(value) == text


def test_a_stopped_derivation_says_why_and_how_the_number_was_found():
    view = shown(kind="derivation", netlist=write_netlist(examples.multiplier(6), "bench"), gate="p11")
    assert re.search("stops because .* found by simulating every input vector", view.warnings[0])
    assert view.headline.exact


def test_a_typed_third_stays_a_third():
    view = shown(kind="derivation", netlist="y = a & b", input_probabilities="1/3")
    assert "probability 1/9; its history is a tree" in view.headline.sentence


def test_a_sampled_fault_is_labelled_and_has_intervals():
    view = shown(kind="fault", netlist=C17, r=0.1, method="sample", samples=1000)
    assert view.headline.label == "Estimate"
    assert all(figure.note.startswith("95% interval") for figure in view.headline.figures)
    assert all(
        "p_error_interval" in [column.key for column in table.columns] for table in view.tables.values()
    )


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("XOR", [("XOR", 1)]),
        ("a ? b : 0", [("a ? b : 0", 1)]),
        ("a ? b : 0: 1/4\n\n NOR:2,5% ", [("a ? b : 0", 0.25), ("NOR", 0.025)]),
        ("OR: 1e-3; 0: 0.5", [("OR", 0.001), ("0", 0.5)]),
    ],
)
def test_wrong_functions_are_read_from_lines(text, read):
    request = FaultRequest(netlist=C17, replacements=text)
    assert [(item.function, item.probability) for item in request.replacements] == read


@pytest.mark.parametrize("text", ["", "XOR\nNOR", "XOR: often", "XOR: 2"])
def test_a_wrong_function_needs_a_probability(text):
    values = FaultRequest.from_form({"netlist": C17, "model": "functions", "replacements": text})
    with pytest.raises(InputError) as caught:
        CheckedRequest.of({**values, "kind": "fault"})
    assert caught.value.problems[0].field.startswith("replacements")


@pytest.mark.parametrize("path", ["/circuits", "/circuits/derivation", "/circuits/fault"])
def test_names_stay_text(open_page, path):
    netlist = (
        ".model m\n.inputs a </script><i>\n.outputs <b>\n.names a </script><i> <b>\n10 1\n01 1\n11 1\n.end\n"
    )
    page = open_page(f"{path}?{urlencode({'netlist': netlist})}").text
    assert 'id="sentence"' in page
    assert "<i>" not in page
    assert "&lt;b&gt;" in page
