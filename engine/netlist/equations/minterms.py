"""Minterms `m3` and maxterms `M2`, which stand for products and sums of a function's arguments."""

import re
import unicodedata
from collections.abc import Container

from engine.doubts import Doubt, Override
from engine.netlist.assumptions import MAX_TABLE_INPUTS
from engine.netlist.draft import Draft
from engine.netlist.equations.sides import Sides
from engine.netlist.equations.statements import Token
from engine.netlist.equations.term_lists import is_list_of_terms
from engine.wording import quantity, quoted

_TERM = re.compile(r"([mM])_?([0-9₀-₉]{1,6})")
_TERMS = re.compile(f"(?:{_TERM.pattern})+")
_MAX_ARGUMENTS = 20
_KEEP_NAMES = Override("They are inputs", {"products": "names"})


def expand_minterms(
    equations: list[Sides], arguments: tuple[str, ...], certain: Container[str], draft: Draft
) -> None:
    """Spell out each over the variables that were last listed, at first `arguments`. Doubt those that cannot be."""
    doubts: list[Doubt] = []
    for equation in equations:
        arguments = equation.arguments or arguments
        names = [token.text for token in equation.right if token.kind == "name"]
        words = [name for name in names if name[0] in "mM" and name not in certain and _TERMS.fullmatch(name)]
        if not words:
            continue
        highest = max(_number(index) for word in words for _, index in _TERM.findall(word))
        if 0 < len(arguments) <= _MAX_ARGUMENTS and highest < 1 << len(arguments):
            draft.note(f"m and M are minterms and maxterms, with {quoted(arguments[0])} as the highest bit.")
            equation.right = [
                new
                for token in equation.right
                for new in (_spelled(token, arguments) if token.text in words else [token])
            ]
        elif arguments or (words == names and not {"&", "|"} & {token.text for token in equation.right}):
            count = max(highest.bit_length(), 1)
            doubt = (
                f"{quoted(words[0])} and its like were read as inputs; for minterms or maxterms up to {highest}, "
                f"list at least {count} variables, as in {equation.target}(A, B, C) = …."
            )
            as_terms = draft.offer("inputs", str(count), f"They are terms in {quantity(count, 'variable')}")
            can_be_list = not arguments and count <= MAX_TABLE_INPUTS and is_list_of_terms(equation.right)
            doubts.append(Doubt(doubt, *[as_terms] * can_be_list, _KEEP_NAMES, line=equation.line))
    draft.doubts += doubts[:1]


def _number(index: str) -> int:
    return int(unicodedata.normalize("NFKC", index))


def _spelled(word: Token, arguments: tuple[str, ...]) -> list[Token]:
    kinds_and_texts = []
    for letter, index in _TERM.findall(word.text):
        bits = format(_number(index), f"0{len(arguments)}b")
        join, inverted = (("AND", "·"), "0") if letter == "m" else (("OR", "+"), "1")
        literals = (
            [join, ("name", name), *[("'", "'")] * (bit == inverted)]
            for name, bit in zip(arguments, bits, strict=True)
        )
        kinds_and_texts += [("(", "("), *[piece for literal in literals for piece in literal][1:], (")", ")")]
    return [Token(kind, text, word.line) for kind, text in kinds_and_texts]
