"""The closed forms as LaTeX. Only numbers go into it, never typed text."""

from collections.abc import Sequence

from engine.counter import Term

_DIGITS = 6
_ROOTS = r"r = 1 - 2p_1, \quad w = \sqrt{1 - 2p_1p_2}, \quad r_{1,2} = 1 - p_1 \; \pm \; p_1 w"

SYMBOLIC = {
    1: (r"P_i = \frac{1 + ({-1})^i (1 - 2p_1)^n}{2}",),
    2: (
        r"P_{j0} = \frac{1 + r^n}{4} + ({-1})^j \frac{r_1^n + r_2^n}{4}",
        r"P_{j1} = \frac{1 - r^n}{4} + ({-1})^j \frac{r_1^n - r_2^n}{4w}",
        _ROOTS,
    ),
    3: (
        r"P_{kji} = \frac{L_i(1) + ({-1})^j L_i(r)}{4} + ({-1})^k \frac{L_i(r_1) + ({-1})^j L_i(r_2)}{4w^j}",
        r"L_i(x) = \frac{(1 - p_1 + p_1 v)^n + ({-1})^i (1 - p_1 - p_1 v)^n}{2v^i}, "
        r"\quad v = \sqrt{1 - p_2 + p_2 x}",
        _ROOTS,
    ),
}
"""The paper's formulas by number of flip-flops, with its misprints corrected."""


def with_numbers(terms: Sequence[Term], bits: str, pulses: int) -> str:
    """The probability of the reading `bits` as a function of n, a term to a line."""
    # An angle is multiplied by n, so it needs as many more digits as n has.
    angle_digits = min(_DIGITS - 1 + len(str(pulses)), 17)
    lines = [f"{'-' if term.weight < 0 else '+'} {_term(term, angle_digits)}" for term in terms] or ["0"]
    rows = r" \\ & ".join(lines).removeprefix("+ ")
    return rf"\begin{{array}}{{rl}} P_{{{bits}}}(n) = & {rows} \end{{array}}"


def _term(term: Term, angle_digits: int) -> str:
    order = term.order
    steps = f"n - {order}" if order else "n"
    factors = [_number(abs(term.weight))]
    if order:
        factors.append("n" if order == 1 else rf"\binom{{n}}{{{order}}}")
    if term.shortfall or term.ratio < 0:
        factors.append(f"{_ratio(term)}^{{{steps}}}")
    if term.angle:
        angle = rf"{_number(term.angle, angle_digits)} \, {f'({steps})' if order else steps}"
        phase = f" {'-' if term.phase < 0 else '+'} {_number(abs(term.phase))}" if term.phase else ""
        factors.append(rf"\cos({angle}{phase})")
    return r" \cdot ".join(factors)


def _ratio(term: Term) -> str:
    ratio, shortfall = term.ratio, term.shortfall
    if 0 < shortfall < 1e-3:
        return f"(1 - {_number(shortfall)})" if ratio > 0 else f"({_number(shortfall)} - 1)"
    text = _number(ratio, _DIGITS + (2 if shortfall < 0.1 else 0))
    return f"({{{text}}})" if ratio < 0 or "times" in text else text


def _number(value: float, digits: int = _DIGITS) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa
