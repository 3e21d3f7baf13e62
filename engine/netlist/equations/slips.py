"""What a slip of the hand or of the clipboard leaves behind: a misspelt name, a term without its bars."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches

from engine.circuit import Op
from engine.netlist.draft import Draft
from engine.netlist.equations.parser import Operation, Term, operands_first
from engine.netlist.equations.products import is_letter
from engine.netlist.equations.sides import Sides
from engine.netlist.equations.signs import rewrite
from engine.netlist.equations.statements import Token
from engine.netlist.equations.typesetting import as_text
from engine.wording import quoted

# Cyrillic and Greek capitals that look like Latin ones, which a switch of keyboard layout lets in unseen.
_LOOK_ALIKES = str.maketrans("авекмнорстухαβεζηικνορτχ₀₁₂₃₄₅₆₇₈₉", "abekmhopctyxabezhiknoptx0123456789", "_")
_SPELLED_INVERSE = re.compile(r"(?P<after>\w+?)_?(?i:bar)|(?i:not)_?(?P<before>\w+)")
_PROGRAMMERS_SIGNS = frozenset({"&", "&&", "|", "||"})
_CHAINS = (Op.AND, Op.OR, Op.XOR)
_MAX_SPELLING_CHECKS = 20
_MAX_COMPARED = 2000


def settle_spelling(
    equations: list[Sides], inputs: Mapping[str, int], unread: Mapping[str, int], draft: Draft
) -> None:
    """With no declarations a misspelt name becomes a new input, so doubt the likely ones."""
    slips = list(_slips(inputs, [equation.target for equation in equations], unread))
    if not slips:
        return
    name, meant, inverted = slips[0]
    others = f", and {len(slips) - 1} more such" if len(slips) > 1 else ""
    doubt = (
        f"{quoted(name)} was read as an input of its own, not as {'the inverse of ' * inverted}{quoted(meant)}"
        f"{others}; if that is right, list the inputs on a line such as: inputs {name}"
    )
    if draft.choose("spelling", doubt, inputs[name]) == "corrected":
        mended = {name: (meant, inverted) for name, meant, inverted in slips}

        def corrected(token: Token) -> list[Token]:
            text, inverted = mended.get(token.text, (token.text, False))
            return [token._replace(text=text), *[Token("'", "'", token.line)] * inverted]

        rewrite(equations, corrected)


def _slips(
    inputs: Mapping[str, int], targets: list[str], unread: Mapping[str, int]
) -> Iterator[tuple[str, str, bool]]:
    """Each input that may be meant for another name, that name, and whether for its inverse."""
    seen = {_folded(name): name for name in unread} | {_folded(name): name for name in targets}
    for at, (name, line) in enumerate(inputs.items()):
        twin = seen.setdefault(_folded(name), name)
        inverse = _SPELLED_INVERSE.fullmatch(name)
        # Y = y & x tells a next state from the present one by its case.
        if twin != name and unread.get(twin, 0) < line:
            yield name, twin, False
        elif inverse and (
            (plain := inverse["after"] or inverse["before"]) in inputs
            or (is_letter(plain) and plain.isupper())
        ):
            yield name, plain, True
        elif at < _MAX_SPELLING_CHECKS and len(name) > 3:
            earlier = [other for other in list(unread)[:_MAX_COMPARED] if unread[other] < line]
            for close in get_close_matches(name, earlier, n=1, cutoff=0.79):
                if re.sub("[0-9]", "", close) != re.sub("[0-9]", "", name):
                    yield name, close, False


def _folded(name: str) -> str:
    return name.casefold().translate(_LOOK_ALIKES)


def doubt_repeats(equation: Sides, term: Term, draft: Draft) -> None:
    """A bar that was drawn, not typed, is lost when text is copied, and leaves equal terms behind.

    Whoever writes & and | typed the text, and repeats a term on purpose.
    """
    if draft.has_chosen("repeats") or any(token.text in _PROGRAMMERS_SIGNS for token in equation.right):
        return
    chains = (
        part for part in operands_first(term) if isinstance(part, Operation) and part.function in _CHAINS
    )
    if repeated := next(filter(None, (_repeated(chain.operands) for chain in chains)), None):
        doubt = (
            f"The term {quoted(as_text(repeated))} is repeated, as happens when bars are lost in copying; "
            "to invert a letter, write A' or ~A."
        )
        draft.choose("repeats", doubt, equation.line)


def _repeated(operands: Collection[Term]) -> Term | None:
    keys = [_key(operand) for operand in operands]
    counts = Counter(filter(None, keys))
    return next((operand for operand, key in zip(operands, keys, strict=True) if counts[key] > 1), None)


def _key(term: Term, levels: int = 2) -> object:
    """What equal terms share, whatever the order of their letters. Constants and deep terms have none."""
    if not isinstance(term, Operation):
        return term.text if term.kind == "name" else None
    keys = [_key(operand, levels - 1) for operand in term.operands] if levels else [None]
    return (
        (term.function, frozenset(keys)) if all(keys) and term.function in (Op.AND, Op.OR, Op.NOT) else None
    )
