"""The steps from a diagram to its closed forms, each handed over as soon as it is ready."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from mpmath.libmp import NoConvergence

from engine.budget import Budget
from engine.phase.diagram import Diagram
from engine.phase.formulas.closed_forms import closed_forms, equation
from engine.phase.formulas.inversion import Term, invert
from engine.phase.formulas.latex import Piece, Writer, joined, state_labels, symbols
from engine.phase.formulas.ratio import Ratio
from engine.phase.formulas.results import Formulas
from engine.phase.formulas.transform import Transform

_MAX_FORMULA = 12_000
_MAX_SOLUTION = 40_000
_TOO_LONG = "{} left out: nobody could read a formula that long."
_COINCIDING = (
    "At the present values two roots coincide, so the formulas in symbols are 0/0. "
    "Their limit, with its powers of t, is the formula in numbers."
)


def steps(diagram: Diagram, budget: Budget) -> Iterator[Formulas]:
    """Ever fuller derivations, the quickest steps first."""
    names = sorted(diagram.values)
    general, letters = Transform(diagram, names), symbols(names)
    labels = state_labels(general.phases + general.modes)
    found = Formulas(
        states={label: name for name, label in labels.items() if label.isdigit()},
        symbols=dict(zip(letters, names, strict=True)),
        equations=tuple(_equations(general, labels, Writer(["s", *letters]))),
    )
    yield found

    numeric = Transform(diagram, []) if names else general
    solved = numeric.solve(_deadline_check(budget, 0.1, "Solving the equations"))
    if not names:
        yield (found := _with_solution(found, solved, labels))
    try:
        terms = _terms(numeric, solved, _deadline_check(budget, 0.3, "Inverting the transform"))
        found = _with_forms(found, terms, [])
    except NoConvergence:
        found = _noting(found, "The roots could not be found to enough digits for a formula in numbers.")
    yield found

    if names:
        solved = general.solve(_deadline_check(budget, 0.5, "Solving the equations in symbols"))
        yield (found := _with_solution(found, solved, labels))
        terms = _terms(general, solved, _deadline_check(budget, 0.7, "Inverting the transform in symbols"))
        found = _with_forms(found, terms, letters)
        yield _noting(found, _COINCIDING) if _roots_coincide(general, terms, diagram) else found


def _deadline_check(budget: Budget, fraction: float, stage: str) -> Callable[[], None]:
    def check_deadline() -> None:
        budget.report(fraction, stage)
        if budget.expired():
            raise TimeoutError

    return check_deadline


def _equations(transform: Transform, labels: dict[str, str], writer: Writer) -> Iterator[str]:
    for state, label in labels.items():
        own = f"P_{{{label}}}(s)"
        left = [Piece(False, f"s {own}")]
        if start := transform.starts[state]:
            left.append(_negated(writer.rational(start)))
        right = [
            writer.rational(rate).times(f"P_{{{labels[source]}}}(s)")
            for source, rate in transform.inflows[state].items()
        ]
        if outflow := transform.outflows[state]:
            right.insert(0, _negated(writer.rational(outflow)).times(own))
        yield equation(joined(left), r"\approx" if writer.rounded else "=", right)
        writer.rounded = False


def _negated(piece: Piece) -> Piece:
    return piece._replace(negative=not piece.negative)


def _with_solution(found: Formulas, solved: dict[str, Ratio], labels: dict[str, str]) -> Formulas:
    lines: list[str] = []
    for state, label in labels.items():
        writer = Writer(["s", *found.symbols])
        written = writer.rational(solved[state])
        lines.append(equation(f"P_{{{label}}}(s)", r"\approx" if writer.rounded else "=", [written]))
        if len(lines[-1]) > _MAX_FORMULA or sum(map(len, lines)) > _MAX_SOLUTION:
            return _noting(found, _TOO_LONG.format("The solution is"))
    return replace(found, solution=tuple(lines))


def _terms(transform: Transform, solved: dict[str, Ratio], check_deadline: Callable[[], None]) -> list[Term]:
    # The modes are usually fewer than the phases, and all the states together have the transform 1/s.
    failed = sum((solved[mode] for mode in transform.modes), transform.zero)
    return list(invert(sum(transform.starts.values(), transform.zero) / transform.s - failed, check_deadline))


def _with_forms(found: Formulas, terms: list[Term], letters: list[str]) -> Formulas:
    forms = closed_forms(terms, letters)
    if len(forms.reliability) > _MAX_FORMULA:
        return _noting(
            found, _TOO_LONG.format(f"The closed forms in {'symbols' if letters else 'numbers'} are")
        )
    return replace(found, general=forms) if letters else replace(found, numeric=forms)


def _noting(found: Formulas, note: str) -> Formulas:
    return replace(found, notes=(*found.notes, note))


def _roots_coincide(transform: Transform, terms: list[Term], diagram: Diagram) -> bool:
    """Whether some coefficient's denominator vanishes at the present values."""
    ring = transform.ring
    values = [diagram.values[name] for name in sorted(diagram.values)]
    present = [
        (gen, ring.domain(v.numerator, v.denominator)) for gen, v in zip(ring.gens[1:], values, strict=True)
    ]
    for term in terms:
        for factor in {factor for coefficient in term.coefficients for factor in coefficient.denominator}:
            value = factor.subs(present)
            if not value:
                return True
            if term.equation is not None and value.gcd(term.equation.subs(present)).degree(0) > 0:
                return True
    return False
