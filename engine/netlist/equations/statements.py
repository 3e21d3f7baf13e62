"""Equation text as statements of tokens, with every spelling of an operator reduced to one kind."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from engine.errors import InputError

_MAX_TOKENS = 4_000_000
_SPELLINGS = {
    "AND": "& && * · ∙ ⋅ • × ∧ ⋀ ∗ . /\\ AND И",
    "OR": "| || + ∨ ⋁ \\/ OR ИЛИ",
    "XOR": "^ ⊕ ⨁ ⊻ != ≠ XOR EXOR",
    "NAND": "↑ ⊼ ~& NAND",
    "NOR": "↓ ⊽ ~| NOR",
    "XNOR": "⊙ ~^ XNOR NXOR EXNOR",
    "IFF": "↔ ⇔ ≡ <-> <=> ==",
    "IMPLIES": "→ ⇒ -> =>",
    "NOT": "~ ! ¬ ￢ ∼ ˜ NOT НЕ",
    "'": "' ’ ‘ ′ ` ´ \u0304 \u0305",
    "=": "= := <=",
    "0": "0 FALSE 1'B0",
    "1": "1 TRUE 1'B1",
    "(": "( [ {",
    ")": ") ] }",
    ",": ",",
    "?": "?",
    ":": ":",
    ";": ";",
}
_KINDS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_LONG_SYMBOLS = sorted((s for s in _KINDS if len(s) > 1 and not s.isalpha()), key=len, reverse=True)
_TOKEN = re.compile(
    r"(\s*+)(" + "|".join(map(re.escape, _LONG_SYMBOLS)) + r"|\w++(?:\[[0-9]++\])*+|\S)", re.IGNORECASE
)
_DECLARATIONS = {
    **dict.fromkeys(("INPUT", "INPUTS", "INORDER"), "input"),
    **dict.fromkeys(("OUTPUT", "OUTPUTS", "OUTORDER"), "output"),
    "WIRE": "wire",
}
INFIX = frozenset({"AND", "OR", "XOR", "NAND", "NOR", "XNOR", "IFF", "IMPLIES"})
STARTS_OPERAND = frozenset({"name", "(", "NOT"})
ENDS_OPERAND = frozenset({"name", ")", "'"})
_GOES_ON = INFIX | {"NOT", "=", "(", ",", "?", ":"}
_GOES_BACK = INFIX | {")", "?", ":"}


class Token(NamedTuple):
    """`kind` is a key of the table of spellings, "name", or "other" for a stray character."""

    kind: str
    text: str
    line: int
    touches: bool = False
    """Whether it follows the token before it with no space between them."""


def statements(text: str) -> Iterator[list[Token]]:
    """The statements of a text without comments. One ends at `;`, or at a line end unless it plainly goes on."""
    current: list[Token] = []
    total = 0
    for number, line in enumerate(text.split("\n"), 1):
        words = _TOKEN.findall(line.rstrip())
        if (total := total + len(words)) > _MAX_TOKENS:
            raise InputError(
                f"The equations have more than the limit of {_MAX_TOKENS:,} symbols.", line=number
            )
        tokens = [Token(_kind(word), word, number, not space) for space, word in words]
        if current and tokens and not _continues(current, tokens):
            yield current
            current = []
        for token in tokens:
            if token.kind != ";":
                current.append(token)
            elif current:
                yield current
                current = []
    if current:
        yield current


def declares(statement: list[Token]) -> str | None:
    """What a statement such as `inputs: a, b` or `OUTORDER = y z` declares: input, output or wire."""
    keyword = statement[0].text.upper()
    is_equation = len(statement) > 1 and statement[1].kind == "=" and not keyword.endswith(("ORDER", "S"))
    return None if is_equation else _DECLARATIONS.get(keyword)


def _kind(word: str) -> str:
    return _KINDS.get(word.upper()) or ("name" if word[0].isalnum() or word[0] == "_" else "other")


def _continues(statement: list[Token], line: list[Token]) -> bool:
    if line[0].text == "=":
        return True
    if declares(line) or any(token.kind == "=" for token in line):
        return False
    in_long_list = statement[0].text.upper() in ("INORDER", "OUTORDER")
    return in_long_list or statement[-1].kind in _GOES_ON or line[0].kind in _GOES_BACK
