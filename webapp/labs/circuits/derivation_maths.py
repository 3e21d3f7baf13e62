"""A derivation's formulas and fractions as MathML.

It is written directly, not through LaTeX, since a page may hold ten thousand letters and must be quick.
"""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from markupsafe import Markup

from webapp.views.formatting import probability

Letter = Callable[[str, int], Markup]
"""How to write the probability that a letter has a value."""

_MAX_SHOWN_DENOMINATOR = 10**12
_SIGNS = {"and": "·", "xor": "⊕", "or": "∨"}
_ONE = Markup("<mn>1</mn>")


def as_text(fraction: Fraction) -> str:
    """A fraction, or its decimal value if it is too long to read."""
    if fraction.denominator <= _MAX_SHOWN_DENOMINATOR:
        return str(fraction)
    rest = min(fraction, 1 - fraction)
    tiny = f"{Decimal(rest.numerator) / rest.denominator:.6g}"
    if rest < 1e-12:
        return f"≈{tiny}" if rest == fraction else f"≈(1 − {tiny})"
    return f"≈{probability(float(fraction), 6)}"


def equation(*sides: Markup) -> Markup:
    """A whole formula: its sides joined by equals signs, a repeated one left out."""
    return Markup('<math displaystyle="true">{}</math>').format(joined("=", dict.fromkeys(sides)))


def joined(sign: str, parts: Iterable[Markup]) -> Markup:
    """Parts with an operator between them."""
    return Markup("<mrow>{}</mrow>").format(Markup("<mo>{}</mo>").format(sign).join(parts))


def fraction(value: Fraction) -> Markup:
    """A number, set as a fraction if it is a short one, and otherwise rounded."""
    if 1 < value.denominator <= _MAX_SHOWN_DENOMINATOR:
        return Markup("<mfrac><mn>{}</mn><mn>{}</mn></mfrac>").format(value.numerator, value.denominator)
    return Markup("<mn>{}</mn>").format(as_text(value).removeprefix("≈"))


def name(text: str) -> Markup:
    """A user's name for a net."""
    return Markup("<mi>{}</mi>").format(text)


def indexed(symbol: str, index: str) -> Markup:
    """A symbol, with a subscript if there is one."""
    return Markup("<msub>{}<mtext>{}</mtext></msub>").format(name(symbol), index) if index else name(symbol)


def chance(letter: str, bit: int) -> Markup:
    """The paper's symbols: p for the probability of 0, and q for that of 1."""
    return indexed("pq"[bit], letter)


def boolean(formula: Any, inside: str = "") -> Markup:
    """A formula of a step. `inside` is the operator that it is an operand of."""
    if not isinstance(formula, tuple):
        return name(formula) if isinstance(formula, str) else fraction(Fraction(formula))
    operator, *operands = formula
    if operator == "not":
        # A border spans any operand; an accent stretches only in some fonts.
        return Markup('<mrow class="not"><mo class="visually-hidden">¬</mo>{}</mrow>').format(
            boolean(operands[0])
        )
    whole = joined(_SIGNS[operator], (boolean(operand, operator) for operand in operands))
    return _bracketed(whole) if inside and operator != "and" else whole


def tree_rule(formula: Any, letter: Letter, bit: int = 1, *, factor: bool = False) -> Markup:
    """A1's expression for the probability that a formula with no repeated letter equals `bit`."""
    if not isinstance(formula, tuple):
        return letter(formula, bit) if isinstance(formula, str) else fraction(Fraction(formula == bit))
    operator, *operands = formula
    if operator == "not":
        return tree_rule(operands[0], letter, 1 - bit, factor=factor)
    if operator == "xor":
        twice = (
            joined("·", [fraction(Fraction(2)), tree_rule(part, letter, factor=True)]) for part in operands
        )
        bias = joined("·", (_bracketed(joined("−", [_ONE, term])) for term in twice))
        return joined("·", [fraction(Fraction(1, 2)), _bracketed(joined("+−"[bit], [_ONE, bias]))])
    # An AND gives 1 only if all its operands do, and an OR gives 0 only if all its operands do.
    non_controlling = int(operator == "and")
    product = joined("·", (tree_rule(part, letter, non_controlling, factor=True) for part in operands))
    if bit == non_controlling:
        return product
    return _bracketed(joined("−", [_ONE, product])) if factor else joined("−", [_ONE, product])


def _bracketed(part: Markup) -> Markup:
    stretchy = "true" if "<mfrac>" in part else "false"
    return Markup('<mrow><mo stretchy="{0}">(</mo>{1}<mo stretchy="{0}">)</mo></mrow>').format(stretchy, part)
