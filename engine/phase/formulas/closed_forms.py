"""The terms of R(t) written out as formulas for R, f and the hazard."""

import math
import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from engine.phase.formulas.inversion import Term, by_power_of_s, log10
from engine.phase.formulas.latex import DIGITS, Piece, Writer, joined, power, signed, summed
from engine.phase.formulas.ratio import Polynomial, Ratio
from engine.phase.formulas.results import ClosedForms

_LINE = 75
_FEW_FACTORS = 2
_SAFE_CANCELLATION = 1


def closed_forms(terms: Sequence[Term], symbols: Sequence[str]) -> ClosedForms:
    """Write the terms in the given symbols; with none, in numbers."""
    if not symbols:
        terms = sorted(terms, key=lambda term: -_parts(term.root)[0])
    writer = Writer(["r_i", *symbols], digits=DIGITS if symbols else _digits_needed(terms))
    slopes = [term.negative_slope() for term in terms]
    reliability, density = _pieces(writer, terms), _pieces(writer, slopes)
    hazard = _hazard(writer, slopes, terms)
    where = tuple(_root_definitions(writer, terms))
    sign = r"\approx" if writer.rounded else "="
    return ClosedForms(
        equation("R(t)", sign, reliability),
        equation("f(t)", sign, density),
        rf"h(t) = \frac{{f(t)}}{{R(t)}} {sign} {hazard}",
        where,
        exact=not writer.rounded,
    )


def equation(left: str, sign: str, pieces: Sequence[Piece]) -> str:
    """`left sign pieces`, on several lines if it is long."""
    lines = [""]
    for text in signed(pieces):
        if lines[-1] and _width(lines[-1] + text) > _LINE:
            lines.append("")
        lines[-1] += f" {text}"
    if len(lines) == 1:
        return f"{left} {sign}{lines[0]}"
    return rf"\begin{{split}} {left} &{sign}" + r" \\ &\quad".join(lines) + r" \end{split}"


def _width(latex: str) -> float:
    """Roughly, in characters."""
    commands = sum(len(word.split("{")[0].split("_")[0].split(" ")[0]) for word in latex.split("\\")[1:])
    visible = len(latex) - commands - sum(map(latex.count, "{}_^ "))
    return visible * (0.7 if r"\frac" in latex else 1)


def _hazard(writer: Writer, slopes: Sequence[Term], terms: Sequence[Term]) -> str:
    if len(terms) == 1 and terms[0].equation is None:  # the one exponential cancels
        slopes, terms = ([term._replace(root=0 * term.root) for term in side] for side in (slopes, terms))
    if len(writer.variables) > 1 and all(term.equation is None for term in terms):
        common = reduce(operator.or_, (value.denominator for term in terms for value in term.coefficients))
        if common.total() <= _FEW_FACTORS:  # clear the nested fractions
            slopes, terms = ([_cleared(term, common) for term in side] for side in (slopes, terms))
    numerator, denominator = joined(_pieces(writer, slopes)), joined(_pieces(writer, terms))
    return numerator if denominator == "1" else rf"\frac{{{numerator}}}{{{denominator}}}"


def _cleared(term: Term, common: Counter[Polynomial]) -> Term:
    return term._replace(
        coefficients=[value / Ratio(value.numerator.ring.one, common) for value in term.coefficients]
    )


def _pieces(writer: Writer, terms: Sequence[Term]) -> list[Piece]:
    pieces, roots_so_far = [], 0
    for term in terms:
        if term.equation is not None:
            first, roots_so_far = roots_so_far + 1, roots_so_far + term.equation.degree(0)
            body = _in_time([writer.rational(value) for value in term.coefficients]).times("e^{r_i t}")
            pieces.append(Piece(body.negative, rf"\sum_{{i={first}}}^{{{roots_so_far}}} {body.body}"))
        elif not isinstance(term.root, Ratio):
            pieces.append(_numeric(writer, term))
        elif any(term.coefficients):
            polynomial = _in_time([writer.rational(value) for value in term.coefficients])
            pieces.append(
                polynomial.times(f"e^{{{writer.rational(term.root).times('t')}}}" if term.root else "")
            )
    return pieces


def _numeric(writer: Writer, term: Term) -> Piece:
    """A term with a root found numerically. A complex one stands for its conjugate as well."""
    decay, frequency = _parts(term.root)
    parts = [_parts(value) for value in term.coefficients]
    writer.rounded = True
    if frequency:
        angle = writer.number(frequency).times("t")
        cosine = _in_time([writer.number(2 * real) for real, _ in parts]).times(rf"\cos({angle})")
        sine = _in_time([writer.number(-2 * imaginary) for _, imaginary in parts]).times(rf"\sin({angle})")
        factor = summed([cosine, sine])
    else:
        factor = _in_time([writer.number(real) for real, _ in parts])
    return factor.times(f"e^{{{writer.number(decay).times('t')}}}")


def _in_time(coefficients: Sequence[Piece]) -> Piece:
    return summed([value.times(power("t", k)) for k, value in enumerate(coefficients) if value.body != "0"])


def _root_definitions(writer: Writer, terms: Sequence[Term]) -> Iterator[str]:
    last = 0
    for polynomial in (term.equation for term in terms if term.equation is not None):
        first, last = last + 1, last + polynomial.degree(0)
        coefficients = by_power_of_s(polynomial)
        if last == first + 1:
            a, b, c = coefficients
            root = rf"\pm \sqrt{{{writer.rational(b * b - 4 * a * c)}}}"
            yield rf"r_{{{first}}}, r_{{{last}}} = \frac{{{writer.rational(-b)} {root}}}{{{writer.rational(2 * a)}}}"
        else:
            pieces = [
                writer.rational(value).times(power("r", k))
                for k, value in enumerate(coefficients[::-1])
                if value
            ]
            yield rf"r_{{{first}}}, \ldots, r_{{{last}}} \text{{ are the roots of }} {joined(pieces[::-1])} = 0"


def _parts(value: Any) -> tuple[Fraction, Fraction]:
    """The real and imaginary parts of a constant ratio, or of a number of mpmath's."""
    if isinstance(value, Ratio):
        return value.constant(), Fraction(0)
    real, imaginary = (
        (-1 if part < 0 else 1) * int(part.man) * Fraction(2) ** int(part.exp)
        for part in (value.real, value.imag)
    )
    return real, imaginary


def _digits_needed(terms: Sequence[Term]) -> int:
    """Near a repeated root the terms are huge and cancel, so they need as many more digits as they lose."""
    peaks = [0.0]
    for term in terms:
        decay = log10(-_parts(term.root)[0])
        for k, value in enumerate(term.coefficients):
            if size := max(map(abs, _parts(value))):
                peaks.append(log10(size) + (k * (math.log10(k / math.e) - decay) if k else 0))
    return DIGITS + max(math.ceil(max(peaks)) - _SAFE_CANCELLATION, 0)
