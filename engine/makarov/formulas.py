"""Boolean formulas, the paper's table of simplifications, and its algorithm A1.

A formula is 0 or 1, a *letter* (a variable, named after its source), or a tuple: "not", "and", "or" or "xor",
and then its operands.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from engine.circuit import Gate, Op
from engine.circuit.gate import INVERTING

Formula = int | str | tuple[Any, ...]
Real = TypeVar("Real", Fraction, float)

_OPERATORS = {Op.OR: "or", Op.NOR: "or", Op.XOR: "xor", Op.XNOR: "xor"}


def negation(formula: Formula) -> Formula:
    """Not `formula`. Two negations cancel."""
    if isinstance(formula, int):
        return 1 - formula
    return formula[1] if isinstance(formula, tuple) and formula[0] == "not" else ("not", formula)


def joined(operator: str, operands: Iterable[Formula]) -> Formula:
    """The operands under one operator, without needless brackets: A(BC) is ABC."""
    flat = [part for operand in operands for part in _parts(operator, operand)]
    if len(flat) > 1:
        return (operator, *flat)
    return flat[0] if flat else int(operator == "and")


def gate_formula(gate: Gate, operands: Sequence[Formula]) -> Formula:
    """What a gate computes from `operands`, unsimplified.

    >>> gate_formula(Gate("y", Op.NAND, (2, 3)), ["a", "b"])
    ('not', ('and', 'a', 'b'))
    """
    if gate.op is Op.MUX:
        select, when_0, when_1 = operands
        return joined("or", [joined("and", [negation(select), when_0]), joined("and", [select, when_1])])
    if gate.cover is not None:
        total = joined("or", (_product(cube, operands) for cube in gate.cover.cubes))
        return total if gate.cover.value else negation(total)
    plain = joined(_OPERATORS.get(gate.op, "and"), operands)
    return negation(plain) if gate.op in INVERTING else plain


def atoms(formula: Formula) -> Iterator[int | str]:
    """The letters and constants, from left to right."""
    stack = [formula]
    while stack:
        part = stack.pop()
        if isinstance(part, tuple):
            stack.extend(reversed(part[1:]))
        else:
            yield part


def nesting(formula: Formula) -> int:
    """How many operators lie on the longest way down to a letter."""
    return 1 + max(map(nesting, formula[1:])) if isinstance(formula, tuple) else 0


def most_repeated(formula: Formula) -> str | None:
    """The letter written most often, the leftmost of equals; None if no letter is written twice."""
    counts = Counter(atom for atom in atoms(formula) if isinstance(atom, str))
    return next((letter for letter, count in counts.most_common(1) if count > 1), None)


def substituted(formula: Formula, letter: str, bit: int) -> Formula:
    """The formula with a constant for one letter, simplified by the table.

    >>> substituted(("or", ("and", "a", "b"), ("and", "a", "c", "d")), "d", 1)
    ('and', 'a', ('or', 'b', 'c'))
    """
    if not isinstance(formula, tuple):
        return bit if formula == letter else formula
    operands = [substituted(operand, letter, bit) for operand in formula[1:]]
    if formula[0] == "not":
        return negation(operands[0])
    return _simplified_xor(operands) if formula[0] == "xor" else _simplified_and_or(formula[0], operands)


def tree_rule(formula: Formula, letters: Mapping[str, tuple[Real, Real]], one: Real) -> tuple[Real, Real]:
    """A1: P(0) and P(1) of a read-once formula (no letter repeats), given those of its letters.

    Both are carried, and nothing is subtracted, so that floats keep tiny probabilities.

    >>> tree_rule(("or", "a", "b"), {"a": (0.5, 0.5), "b": (0.75, 0.25)}, 1.0)
    (0.375, 0.625)
    """
    if isinstance(formula, str):
        return letters[formula]
    if isinstance(formula, int):
        return one * (1 - formula), one * formula
    operator = formula[0]
    p0, p1 = tree_rule(formula[1], letters, one)
    for operand in formula[2:]:
        next_p0, next_p1 = tree_rule(operand, letters, one)
        if operator == "and":
            p0, p1 = p0 + p1 * next_p0, p1 * next_p1
        elif operator == "or":
            p0, p1 = p0 * next_p0, p1 + p0 * next_p1
        else:
            p0, p1 = p0 * next_p0 + p1 * next_p1, p0 * next_p1 + p1 * next_p0
    return (p1, p0) if operator == "not" else (p0, p1)


def _parts(operator: str, formula: Formula) -> tuple[Formula, ...]:
    return formula[1:] if isinstance(formula, tuple) and formula[0] == operator else (formula,)


def _product(cube: str, operands: Sequence[Formula]) -> Formula:
    used = ((sign, operand) for sign, operand in zip(cube, operands, strict=True) if sign != "-")
    return joined("and", (operand if sign == "1" else negation(operand) for sign, operand in used))


def _simplified_and_or(operator: str, operands: Iterable[Formula]) -> Formula:
    """An AND or an OR, with constants, repeated operands and complementary pairs simplified away."""
    controlling = int(operator == "or")
    parts = dict.fromkeys(part for operand in operands for part in _parts(operator, operand))
    parts.pop(1 - controlling, None)
    if controlling in parts or any(negation(part) in parts for part in parts):
        return controlling
    return _factored(list(parts)) if operator == "or" else joined(operator, parts)


def _factored(terms: list[Formula]) -> Formula:
    """AB ∨ AC = A(B ∨ C), the commonest factor first."""
    counts = Counter(factor for term in terms for factor in _parts("and", term))
    common = next((factor for factor, count in counts.most_common(1) if count > 1), None)
    if common is None:
        return joined("or", terms)
    sharing = [term for term in terms if common in _parts("and", term)]
    rests = (joined("and", (part for part in _parts("and", term) if part != common)) for term in sharing)
    factored = _simplified_and_or("and", [common, _simplified_and_or("or", rests)])
    return _simplified_and_or("or", (factored if term in sharing else term for term in terms))


def _simplified_xor(operands: Iterable[Formula]) -> Formula:
    """An XOR, in which equal operands cancel and 1 negates."""
    counts = Counter(part for operand in operands for part in _parts("xor", operand))
    rest = joined("xor", (part for part, count in counts.items() if count % 2 and part not in (0, 1)))
    return negation(rest) if counts[1] % 2 else rest
