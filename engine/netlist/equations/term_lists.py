"""A right side that lists minterms or maxterms by number: `Σm(1, 3) + d(0)`, `ΠM(2, 4-6)`."""

import re
import unicodedata
from collections.abc import Container, Sequence
from string import ascii_uppercase
from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.assumptions import MAX_TABLE_INPUTS
from engine.netlist.draft import Draft
from engine.netlist.equations.products import is_letter
from engine.netlist.equations.sides import Sides
from engine.netlist.equations.statements import Token
from engine.netlist.equations.two_level import Function, check_size, every_row
from engine.wording import listed, quantity, quoted

_SUM = r"[Σ∑Ʃ⅀]|(?i:sum(?: of)?|sigma|sop)"
_PRODUCT = r"[Π∏πП]|(?i:prod(?:uct)?(?: of)?|pi|pos)"
_DONT_CARE = r"(?i:don ?['’]?t[ _-]?cares?|d\.?c\.?|[dxφϕø])"
_HEAD = (
    rf"(?:(?P<sum>{_SUM})|(?P<product>{_PRODUCT}))?[ _]*+"
    rf"(?:(?P<variables>\{{?[^\W\d]\w*+(?:, ?[^\W\d]\w*+)++\}}?)"
    rf"|(?P<ones>(?i:minterms?)|m)|(?P<zeros>(?i:maxterms?)|M)|(?P<free>{_DONT_CARE}))?"
)
_LIST = re.compile(
    rf"(?: ?(?:[+,*·⋅∙•×.&|∪]|(?i:and|with)\b))? ?{_HEAD}[ _:]*+"
    r"(?:[(\[{](?P<bracketed>[^()\[\]{}]*+)[)\]}]|(?P<bare>[0-9][0-9, ]*+))\.?"
)
_SURE_START = re.compile(r"[ΣΠ]_? ?[mMd]? ?[(\[{] ?[mM]?_?[0-9]|[∑∏]")
_NUMBERS = re.compile(r"(?:[mMd]_?(?=[0-9])|to|[-–—0-9,.… ])*+")
_RANGE = re.compile(r"([0-9]++)(?: ?(?:[-–—]|to|,? ?(?:\.{2,3}|…) ?,?) ?([0-9]++))?(?:[, ]++|$)")
_MAY_BEGIN_LIST = re.compile(f"{_SUM}|{_PRODUCT}")
_NAMED_TERMS = re.compile(r"m_?[0-9]++(?: ?\+ ?[md]_?[0-9]++)*+|M_?[0-9]++(?: ?[·⋅*.]? ?[MD]_?[0-9]++)*+")
_DONT_CARE_NAME = re.compile(r"(?i:d|dc|dont_?cares?)")
_EXAMPLE = "F(A, B, C) = Σm(1, 3, 5-7) + d(0)"


class TermList(NamedTuple):
    """Bit i of `terms` and `dont_cares` is set if i is listed there."""

    terms: int
    dont_cares: int
    of_maxterms: bool
    variables: tuple[str, ...] = ()
    """Those written under the sign, as in Σ_{x,y,z}(1, 2)."""


def is_list_of_terms(right: list[Token]) -> bool:
    """Whether a right side is like `m1 + m3 + d5` or `M0 · M2`."""
    return _NAMED_TERMS.fullmatch(_joined(right)) is not None


def term_list(equation: Sides, signals: Container[str], draft: Draft) -> TermList | None:
    """The list that a right side is, or None if it is an expression. `m(1)` is one if m is among the `signals`."""
    right = equation.right
    if not _MAY_BEGIN_LIST.match(right[0].text) and all(token.text[0] not in "mMΣ∑Π∏" for token in right):
        return None
    text, line = _joined(right), right[0].line
    parts, at = [], 0
    while (part := _LIST.match(text, at)) and _NUMBERS.fullmatch(part["bracketed"] or ""):
        parts.append(part)
        at = part.end()
    kinds = [_kind(part) for part in parts]
    main = {kind for kind in kinds if kind != "free"}
    if at < len(text) or main not in ({"ones"}, {"zeros"}):
        _refuse_broken_list(text, signals, line)
        return None
    if "," not in text and any(token.text in signals for token in right):
        return None
    # Without brackets or commas, m1 and sum2 are names, or else an expression that is built as it is written.
    if "," not in text and all(part["bare"] for part in parts):
        has_dont_cares = bool(equation.arguments) and "free" in kinds
        if not (is_list_of_terms(right) and (has_dont_cares or draft.assumed("inputs"))):
            return None
    terms = dont_cares = 0
    for at, (part, kind) in enumerate(zip(parts, kinds, strict=True)):
        sign = part[0].lstrip()[0]
        if at and kind != "free" and sign not in ("+|∪" if kind == "ones" else "*·⋅∙•×.&Π∏M"):
            raise InputError(f"Put all the terms in one list, as in {_EXAMPLE}.", line=line)
        numbers = _numbers(part["bracketed"] or part["bare"] or "", line)
        terms, dont_cares = (terms, dont_cares | numbers) if kind == "free" else (terms | numbers, dont_cares)
    if both := terms & dont_cares:
        message = (
            f"{both.bit_length() - 1} is listed both as a term and as a don't-care. Keep it in one list."
        )
        raise InputError(message, line=line)
    return TermList(
        terms, dont_cares, main == {"zeros"}, tuple(re.findall(r"\w+", parts[0]["variables"] or ""))
    )


def join_dont_cares(statements: list[list[Token]]) -> list[list[Token]]:
    """Cut `F = Σ(1), G = Σ(2)` in two, and join a `d(0, 2)` that stands alone to the list before it."""
    found: list[list[Token]] = []
    for statement in statements:
        if found and _DONT_CARE_NAME.match(statement[0].text.lstrip("Σ_") or "d") and _ends_list(found[-1]):
            part = _LIST.fullmatch(_joined([token for token in statement if token.kind != "="]))
            is_equation = any(token.kind == "=" for token in statement)
            if part and part["free"] and (not is_equation or "," in part[0]):
                found[-1] = [*found[-1], *(token for token in statement if token.kind != "=")]
                continue
        equals = [at for at, token in enumerate(statement) if token.kind == "="]
        cuts = [
            at
            for at in (range(equals[0], equals[-1]) if equals else ())
            if statement[at].kind == "," and statement[at - 1].kind == ")"
        ]
        if cuts and _ends_list(statement[: cuts[0]]):
            for start, end in zip([-1, *cuts], [*cuts, None], strict=True):
                found[-1:] = join_dont_cares([*found[-1:], statement[start + 1 : end]])
        else:
            found.append(statement)
    return found


def listed_functions(
    lists: list[tuple[Sides, TermList]], declared: Sequence[str], taken: Container[str], draft: Draft
) -> list[Function]:
    """Each list over its own variables, or else the last that were listed or `declared`, or else A, B, C, ..."""
    lists = _with_dont_care_lists(lists, draft)
    highest = max(((each.terms | each.dont_cares).bit_length() - 1 for _, each in lists), default=0)
    named = (_variables(equation, each) for equation, each in lists)
    variables = next(filter(None, named), tuple(declared))
    functions = []
    for equation, each in lists:
        variables = _variables(equation, each) or variables or _made_up(highest, equation, taken, draft)
        check_size(len(variables), len(lists), equation.line)
        _check_variables(equation, each, variables)
        draft.note(f"In the numbers of minterms and maxterms, {quoted(variables[0])} is the highest bit.")
        by_maxterms = each.of_maxterms != equation.inverted
        ones = every_row(len(variables)) & ~each.terms & ~each.dont_cares if by_maxterms else each.terms
        functions.append(
            Function(equation.target, variables, ones, each.dont_cares, equation.line, by_maxterms)
        )
    return functions


def _joined(tokens: list[Token]) -> str:
    text = "".join(token.text if token.touches else f" {token.text}" for token in tokens).strip()
    return re.sub("[₀-₉ₘ]", lambda small: unicodedata.normalize("NFKC", small[0]), text)


def _ends_list(statement: list[Token]) -> bool:
    equals = [at for at, token in enumerate(statement) if token.kind == "="]
    if not equals or statement[-1].kind != ")":
        return False
    part = _LIST.match(_joined(statement[equals[-1] + 1 :]))
    return bool(part and part["bracketed"] and _kind(part) and _NUMBERS.fullmatch(part["bracketed"]))


def _kind(part: re.Match[str]) -> str | None:
    """The sign outranks the letter, since ΣM and Πm are common slips."""
    if part["free"]:
        return "free"
    if part["sum"] or part["product"]:
        return "ones" if part["sum"] else "zeros"
    return "ones" if part["ones"] else "zeros" if part["zeros"] else None


def _refuse_broken_list(text: str, signals: Container[str], line: int) -> None:
    """What is left of a list must not pass for a product, as `a + m(1)` would."""
    letter = re.search(r"\b([mM]) ?\([0-9]++ ?[,)]", text)
    if _SURE_START.search(text) or (letter and letter[1] not in signals):
        message = (
            f"{quoted(text)} is not a list of minterms or maxterms such as {_EXAMPLE}. "
            "To use a list in an expression, give it an equation of its own."
        )
        raise InputError(message, line=line)


def _numbers(text: str, line: int) -> int:
    text = re.sub("[mMd]_?", "", text).strip(", ")
    numbers = at = 0
    previous = None
    while at < len(text):
        found = _RANGE.match(text, at)
        if not found or any(len(digits) > 1 and digits[0] == "0" for digits in found.groups("")):
            message = f"{quoted(text[at:])} does not begin with a decimal number, or a range such as 4-7."
            raise InputError(message, line=line)
        low, high = (int(digits[:9]) for digits in (found[1], found[2] or found[1]))
        if max(low, high) >> MAX_TABLE_INPUTS:
            message = (
                f"{quoted(found[0].strip(', '))} needs more than the limit of {MAX_TABLE_INPUTS} variables."
            )
            raise InputError(message, line=line)
        # 0, 2, ..., 14 may go in steps of two.
        if low > high or ("," in found[0].strip(", ") and previous not in (None, low - 1)):
            raise InputError(f"Write out the numbers of {quoted(found[0].strip(', '))}.", line=line)
        numbers |= (2 << high) - (1 << low)
        at, previous = found.end(), high
    return numbers


def _with_dont_care_lists(lists: list[tuple[Sides, TermList]], draft: Draft) -> list[tuple[Sides, TermList]]:
    """Mano gives the don't-cares as a function, `d(w, x, y, z) = Σ(0, 2, 5)`. But a display has segments a to g."""
    if {"c", "e"} & {equation.target.lower() for equation, _ in lists}:
        return lists
    kept = lists[:1]
    for equation, each in lists[1:]:
        owner, terms = kept[-1]
        doubt = (
            f"{quoted(equation.target)} was read as the don't-cares of {quoted(owner.target)}; "
            "if it is an output, assume d = output."
        )
        if (
            _DONT_CARE_NAME.fullmatch(equation.target)
            and equation.arguments in ((), owner.arguments)
            and not (each.terms & terms.terms or each.dont_cares)
            and draft.choose("d", doubt, equation.line) == "dont_cares"
        ):
            kept[-1] = owner, terms._replace(dont_cares=terms.dont_cares | each.terms)
        else:
            kept.append((equation, each))
    return kept


def _variables(equation: Sides, terms: TermList) -> tuple[str, ...]:
    variables = terms.variables or equation.arguments
    is_run_together = len(variables) == 1 and variables[0].isalpha() and not is_letter(variables[0])
    return tuple(variables[0]) if is_run_together and (terms.terms | terms.dont_cares) > 3 else variables


def _made_up(highest: int, equation: Sides, taken: Container[str], draft: Draft) -> tuple[str, ...]:
    least = max(highest.bit_length(), 1)
    names = [letter if letter not in taken else f"{letter}_in" for letter in ascii_uppercase]
    doubt = (
        f"{quoted(equation.target)} lists no variables, so it was given {listed(names[:least])}, the fewest that "
        f"will do; name them, the highest bit first, as in {equation.target}({', '.join(names[:least])}) = …."
    )
    counts = map(str, range(least, min(max(least + 2, 4), MAX_TABLE_INPUTS) + 1))
    return tuple(names[: int(draft.choose("inputs", doubt, equation.line, guess=str(least), among=counts))])


def _check_variables(equation: Sides, terms: TermList, variables: Sequence[str]) -> None:
    if len(set(variables)) < len(variables):
        raise InputError(f"The variables of {quoted(equation.target)} must differ.", line=equation.line)
    if (highest := (terms.terms | terms.dont_cares).bit_length() - 1) >= 1 << len(variables):
        message = (
            f"With {quantity(len(variables), 'variable')} ({listed(variables)}) the terms go from 0 to "
            f"{2 ** len(variables) - 1}, but {highest} is listed. It needs {highest.bit_length()} variables."
        )
        raise InputError(message, line=equation.line)
