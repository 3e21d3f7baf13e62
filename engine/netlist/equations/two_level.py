"""Functions given by their values, as two-level circuits. A function has many circuits, so the choice is a doubt."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.circuit import Cover, Op
from engine.errors import InputError
from engine.logic import primes
from engine.logic.covering import essentials_and_core, set_bits, smallest_cover
from engine.netlist.assumptions import MAX_TABLE_INPUTS
from engine.netlist.draft import Draft
from engine.netlist.equations.parser import Operation, Term
from engine.netlist.equations.statements import Token
from engine.wording import listed

_MAX_VALUES = 2**17
_MAX_SEARCHED_INPUTS = 10
_FORMS = {
    "sop": "a minimal sum of products",
    "pos": "a minimal product of sums",
    "canonical_sop": "the sum of all minterms",
    "canonical_pos": "the product of all maxterms",
}


class Function(NamedTuple):
    """Bit i of `ones` and of `dont_cares` is for minterm i, in which the first variable is the highest bit."""

    name: str
    variables: Sequence[str]
    ones: int
    dont_cares: int
    line: int
    by_maxterms: bool = False
    """Whether it was given as a product."""


def every_row(inputs: int) -> int:
    """The truth table of the constant 1."""
    return (1 << (1 << inputs)) - 1


def check_size(inputs: int, outputs: int, line: int) -> None:
    """Refuse what would take too long to minimise."""
    advice = "Write the logic as equations, or as a PLA."
    if inputs > MAX_TABLE_INPUTS:
        message = (
            f"A table or a list of minterms may have {MAX_TABLE_INPUTS} inputs, and this has {inputs:,}."
        )
        raise InputError(f"{message} {advice}", line=line)
    if outputs > (limit := _MAX_VALUES >> max(inputs, 9)):
        message = f"With {inputs} inputs the limit is {limit} outputs, and there are {outputs:,}."
        raise InputError(f"{message} {advice}", line=line)


def add_functions(functions: Sequence[Function], names: Iterable[str], draft: Draft) -> list[Term]:
    """Add each one's gates, and give it as an expression. `names` are taken, and so are not for inverters."""
    if not functions:
        return []
    for name in set(names):
        draft.fresh(name)
    functions = [_with_assumed_values(function, draft) for function in functions]
    chosen = draft.assumed("form")
    forms = [chosen if chosen in _FORMS else "pos" if each.by_maxterms else "sop" for each in functions]
    inverters: dict[str, str] = {}
    terms, unproved = [], []
    for function, form in zip(functions, forms, strict=True):
        cubes, is_proved = _cubes(function, form)
        unproved += [function.name] * (not is_proved)
        terms.append(_expression(function, cubes, is_sum=form.endswith("sop")))
        _add_gates(function, terms[-1], inverters, draft)
    _tell(functions, list(dict.fromkeys(forms)), unproved, draft)
    return terms


def _with_assumed_values(function: Function, draft: Draft) -> Function:
    if not function.dont_cares or not (value := draft.assumed("dont_care")):
        return function
    return function._replace(ones=function.ones | function.dont_cares * (value == "one"), dont_cares=0)


def _cubes(function: Function, form: str) -> tuple[list[str], bool]:
    """Cubes that cover the ones, or for a product the zeros; and whether they are surely as `form` asks."""
    width, free = len(function.variables), function.dont_cares
    wanted = function.ones if form.endswith("sop") else every_row(width) & ~function.ones & ~free
    if form.startswith("canonical"):
        return [f"{row:0{width}b}" for row in reversed(set_bits(wanted))], True
    if width > _MAX_SEARCHED_INPUTS:
        cubes, is_proved = list(Cover.from_table(wanted, width, free).cubes), False
    else:
        terms = primes.prime_terms(wanted | free, width)
        essential, core = essentials_and_core([term.table(width) & wanted for term in terms])
        others, is_proved = smallest_cover(core, [term.rank for term in terms])
        cubes = [terms[index].cube(width) for index in (*essential, *others)]
    return sorted((cube[::-1] for cube in cubes), key=lambda cube: cube.replace("-", "2")), is_proved


def _expression(function: Function, cubes: list[str], *, is_sum: bool) -> Term:
    def joined(op: Op, operands: list[Term]) -> Term:
        if not operands:
            constant = "1" if op is Op.AND else "0"
            return Token(constant, constant, function.line)
        return Operation(op, operands) if len(operands) > 1 else operands[0]

    outer, inner, plain = (Op.OR, Op.AND, "1") if is_sum else (Op.AND, Op.OR, "0")
    names = [Token("name", name, function.line) for name in function.variables]
    literals = [(name, Operation(Op.NOT, [name])) for name in names]
    terms = [
        joined(inner, [pair[bit != plain] for pair, bit in zip(literals, cube, strict=True) if bit != "-"])
        for cube in cubes
    ]
    return joined(outer, terms)


def _add_gates(function: Function, whole: Term, inverters: dict[str, str], draft: Draft) -> None:
    """As for a typed equation, but that an input has one inverter for all its uses."""

    def net(term: Term, name: str) -> str:
        if isinstance(term, Token):
            return term.text if term.kind == "name" else draft.constant(term.kind == "1")
        sources = [net(operand, f"{name}.{n}") for n, operand in enumerate(term.operands, 1)]
        if term.function is Op.NOT and term is not whole:
            if sources[0] in inverters:
                return inverters[sources[0]]
            name = inverters[sources[0]] = draft.fresh(f"not_{sources[0]}")
        draft.add_gate(name, term.function, sources, function.line)
        return name

    source = net(whole, function.name)
    if isinstance(whole, Token):
        draft.add_alias(function.name, source, function.line)


def _tell(functions: Sequence[Function], forms: list[str], unproved: list[str], draft: Draft) -> None:
    """Say which circuit was built, and offer the others."""
    names = [function.name for function in functions]
    were = "was" if len(names) == 1 else "were each"
    built = f"{listed(names)} {were} built as {' or '.join(_FORMS[form] for form in forms)}"
    if any(function.dont_cares for function in functions):
        is_canonical = forms[0].startswith("canonical")
        built += (
            ", with no term for a don't-care" if is_canonical else ", using the don't-cares to shorten it"
        )
    draft.note(f"{built}. An input has one inverter for all its uses, and outputs share no other gate.")
    if unproved:
        built += f" (for {listed(unproved)}, the smallest found)"
        draft.note(f"No term or letter can be dropped from {listed(unproved)}, but a smaller form may exist.")
    doubt = (
        f"{built}; another circuit for the same function gives another answer, so choose yours (assume form)."
    )
    guess = forms[0] if len(forms) == 1 else "as_listed"
    draft.choose("form", doubt, guess=guess, among=dict.fromkeys([*_FORMS, guess]))
