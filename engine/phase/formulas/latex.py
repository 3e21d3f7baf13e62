"""Names, numbers and rational functions as LaTeX."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from engine.phase.formulas.ratio import Polynomial, Ratio, factored, fraction
from engine.phase.transitions import MAX_PHASES

DIGITS = 6
_MAX_EXACT_DIGITS = 12
_MAX_DENOMINATOR = 1000
_MAX_WHOLE = 60
_MAX_TERMS_TO_FACTOR = 40
_FACTORIALS = {math.factorial(k): k for k in range(7, MAX_PHASES)}
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu mu nu xi pi rho sigma tau phi psi omega"
)
_GREEK = dict(zip("αβγδεζηθκλμµνξπρστφψω", _GREEK_NAMES.split(), strict=True))
_RESERVED_LETTERS = frozenset("sterifhPR")
_PLAIN_WORDS = re.compile(r"[^\W_]+(?: [^\W_]+)*")


class Piece(NamedTuple):
    """A signed product. `body` is empty for 1, and `is_sum` says that it needs brackets before a factor."""

    negative: bool
    body: str
    is_sum: bool = False

    def times(self, factor: str) -> "Piece":
        if not factor:
            return self
        return Piece(self.negative, f"{bracketed(self.body) if self.is_sum else self.body} {factor}".strip())

    def __str__(self) -> str:
        return joined([self])


def bracketed(latex: str) -> str:
    return rf"\left({latex}\right)" if r"\frac" in latex else f"({latex})"


def signed(pieces: Iterable[Piece]) -> list[str]:
    """Each piece with the sign that joins it to the one before."""
    texts = [
        f"- {bracketed(piece.body) if piece.is_sum else piece.body or 1}"
        if piece.negative
        else f"+ {piece.body or 1}"
        for piece in pieces
    ]
    return [texts[0].removeprefix("+ "), *texts[1:]] if texts else ["0"]


def joined(pieces: Iterable[Piece]) -> str:
    return " ".join(signed(pieces))


def summed(pieces: Sequence[Piece]) -> Piece:
    return pieces[0] if len(pieces) == 1 else Piece(False, joined(pieces), is_sum=True)


def power(base: str, exponent: int) -> str:
    return "" if exponent == 0 else base if exponent == 1 else f"{base}^{{{exponent}}}"


def state_labels(names: Sequence[str]) -> dict[str, str]:
    """A subscript for each state: its name if all names are plain words, and otherwise its number."""
    if all(_PLAIN_WORDS.fullmatch(name) for name in names):
        return {name: rf"\text{{{name}}}" for name in names}
    return {name: str(number) for number, name in enumerate(names, start=1)}


def symbols(names: Iterable[str]) -> list[str]:
    r"""A different symbol for each name. A name holds only letters, digits and underscores.

    >>> print(*symbols(["λ1", "mu_worn", "t", "MTBF"]))
    \lambda_{1} \mu_{\text{worn}} \tilde{t} \text{MTBF}
    """
    found: list[str] = []
    for name in names:
        stem, index = re.findall(r"^([^\W\d_]+)(.*)", name)[0]
        if stem[0] in _GREEK and len(stem) > 1:
            stem, index = stem[0], stem[1:] + index
        index = index.replace("_", " ").strip()
        symbol = _letter(stem)
        if index:
            symbol += f"_{{{index}}}" if index.isascii() and index.isdigit() else rf"_{{\text{{{index}}}}}"
        while symbol in found:
            symbol = rf"\hat{{{symbol}}}"
        found.append(symbol)
    return found


def _letter(stem: str) -> str:
    if stem in _GREEK or stem in _GREEK.values():
        return f"\\{_GREEK.get(stem, stem)}"
    if stem in _RESERVED_LETTERS:
        return rf"\tilde{{{stem}}}"
    return stem if len(stem) == 1 and stem.isascii() else rf"\text{{{stem}}}"


@dataclass
class Writer:
    """Writes in the given variables, and remembers in `rounded` whether it has had to round a number."""

    variables: Sequence[str]
    digits: int = DIGITS
    rounded: bool = field(default=False, init=False)

    def number(self, value: Fraction) -> Piece:
        """A short decimal, else a small fraction, else `digits` significant digits."""
        size = abs(value)
        decimal = _decimal(size, max(self.digits, _MAX_EXACT_DIGITS))
        is_long = decimal != size or len(decimal.as_tuple().digits) > DIGITS
        if is_long and size.denominator > 1 and max(size.numerator, size.denominator) <= _MAX_DENOMINATOR:
            return Piece(value < 0, rf"\frac{{{size.numerator}}}{{{size.denominator}}}")
        if size.numerator == 1 and size.denominator in _FACTORIALS:
            return Piece(value < 0, rf"\frac{{1}}{{{_FACTORIALS[size.denominator]}!}}")
        if decimal != size:
            decimal, self.rounded = _decimal(size, self.digits), True
        if not decimal or -5 <= decimal.adjusted() < 7:
            return Piece(value < 0, "" if decimal == 1 else f"{decimal:f}")
        mantissa, exponent = f"{decimal:e}".split("e")
        return Piece(value < 0, rf"{mantissa} \cdot 10^{{{int(exponent)}}}".removeprefix(r"1 \cdot "))

    def polynomial(self, polynomial: Polynomial) -> Piece:
        """Expanded, with a positive term first where there is one: 1 - c, not -c + 1."""
        terms = [
            self.number(fraction(value)).times(self._monomial(powers)) for powers, value in polynomial.terms()
        ]
        first = next((position for position, term in enumerate(terms) if not term.negative), 0)
        return summed(terms[first : first + 1] + terms[:first] + terms[first + 1 :])

    def rational(self, function: Ratio) -> Piece:
        """As a ratio of products of factors."""
        if not function:
            return Piece(False, "0")
        worth_factoring = len(function.numerator) <= (_MAX_TERMS_TO_FACTOR if len(self.variables) > 1 else 2)
        lead, factors = factored(function.numerator) if worth_factoring else (1, {function.numerator: 1})
        (above, top), (below, bottom) = self._tidied(factors), self._tidied(function.denominator)
        constant = fraction(lead) * above / below
        if not bottom and constant.denominator > 1 and [exponent for _, exponent in top] == [1]:
            size = function.numerator if constant > 0 else -function.numerator  # 2λ + 7.6, not 0.4 (5λ + 19)
            piece = self.polynomial(size)
            return piece._replace(negative=piece.negative != (constant < 0))
        if not bottom:
            return self._product(constant, top)
        is_fraction = self.number(constant).body.startswith(r"\frac")
        is_small_reciprocal = abs(constant.numerator) == 1 and constant.denominator < 100
        whole = constant.denominator if is_fraction or is_small_reciprocal else 1
        upper, lower = self._product(constant * whole, top), self._product(Fraction(whole), bottom)
        return Piece(upper.negative, rf"\frac{{{upper.body or 1}}}{{{lower.body}}}")

    def _tidied(self, factors: Mapping[Polynomial, int]) -> tuple[Fraction, list[tuple[Polynomial, int]]]:
        """A constant and the factors, each scaled so that it reads well: s + 0.5, 2λ + μ, 1 - c."""
        constant, shown = Fraction(1), []
        for factor, exponent in factors.items():
            unit, whole = factor.primitive()
            starts_with_s = self.variables[0] == "s" and factor.LM[0] and not any(factor.LM[1:])
            if starts_with_s or max(map(abs, whole.values())) > _MAX_WHOLE:
                unit = abs(factor.LC)
            # Most terms should be positive. In a tie the constant term decides, or else the leading one.
            majority = sum(1 if value > 0 else -1 for value in factor.values())
            if (majority or factor.const() or factor.LC) < 0:
                unit = -unit
            constant *= fraction(unit) ** exponent
            shown.append((factor.quo_ground(unit), exponent))
        return constant, sorted(shown, key=lambda item: len(item[0]) > 1)

    def _product(self, constant: Fraction, factors: list[tuple[Polynomial, int]]) -> Piece:
        product = self.number(constant)
        if not product.body and [exponent for _, exponent in factors] == [1]:
            return self.polynomial(factors[0][0])._replace(negative=product.negative)
        for factor, exponent in factors:
            written = self.polynomial(factor)
            product = product.times(
                power(bracketed(written.body) if written.is_sum else written.body, exponent)
            )
        return product

    def _monomial(self, powers: Sequence[int]) -> str:
        factors = [
            power(variable, exponent) for variable, exponent in zip(self.variables, powers, strict=True)
        ]
        return " ".join(filter(None, [*factors[1:], factors[0]]))


def _decimal(size: Fraction, digits: int) -> Decimal:
    context = Context(prec=digits)
    return context.divide(Decimal(size.numerator), Decimal(size.denominator)).normalize(context)
