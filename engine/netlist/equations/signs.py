"""Signs that mean different things to different people. Each function doubts one, and rewrites it if told to."""

import re
from collections.abc import Callable, Container
from itertools import groupby, pairwise

from engine.netlist.draft import Draft
from engine.netlist.equations.sides import Sides
from engine.netlist.equations.statements import ENDS_OPERAND, STARTS_OPERAND, Token
from engine.netlist.equations.typography import BARS
from engine.wording import quoted

_LOGICIANS_SIGNS = frozenset("→ ⇒ -> => ↔ ⇔ <-> <=> ∨ ⋁ \\/ ¬".split())
_OVERLINE = "\u0305"


def rewrite(equations: list[Sides], change: Callable[[Token], list[Token]]) -> None:
    """Put `change(token)` in the place of each token on the right sides."""
    for equation in equations:
        equation.right = [new for token in equation.right for new in change(token)]


def settle_caret(equations: list[Sides], first: dict[str, Token], draft: Draft) -> None:
    """Logicians type ∧ as ^, which to a programmer is XOR. `first` holds each spelling's first token."""
    beside = next((text for text in first if text in _LOGICIANS_SIGNS), None)
    if "^" not in first or beside is None or "∧" in first:
        return
    has_and = any(token.kind == "AND" for token in first.values())
    if has_and and not any(
        first[text].kind in ("IMPLIES", "IFF") for text in _LOGICIANS_SIGNS & first.keys()
    ):
        return
    guess = "and" if "∨" in first and not has_and else "xor"
    doubt = (
        f"Beside {beside}, '^' could be AND or XOR, and was read as {guess.upper()}; write ∧ or ⊕ to be sure."
    )
    if draft.choose("caret", doubt, first["^"].line, guess=guess) == "and":
        rewrite(equations, lambda token: [token._replace(kind="AND") if token.text == "^" else token])


def settle_plus(assignments: list[Sides], draft: Draft) -> None:
    """After `assign`, Verilog's + adds, and on one bit that is XOR."""
    plus = next((token for equation in assignments for token in equation.right if token.text == "+"), None)
    doubt = "'+' was read as OR, though in Verilog's assign it adds; write | for OR, or ^ for a one-bit sum."
    if plus and draft.choose("plus", doubt, plus.line) == "sum":
        kinds = {"+": "SUM", "*": "PRODUCT"}
        rewrite(assignments, lambda token: [token._replace(kind=kinds.get(token.text, token.kind))])


def settle_slash(equations: list[Sides]) -> None:
    """PALASM writes NOT as /. After an operand it could as well be a slip, and is left to be refused."""
    for equation in equations:
        for at, token in enumerate(equation.right[:-1]):
            follows_operand = at > 0 and equation.right[at - 1].kind in ENDS_OPERAND
            if token.text == "/" and not follows_operand and equation.right[at + 1].kind in STARTS_OPERAND:
                equation.right[at] = token._replace(kind="NOT")


def settle_zeros(
    equations: list[Sides], first: dict[str, Token], certain: Container[str], draft: Draft
) -> None:
    """Copied from a PDF that TeX made, A′B comes out as A0B."""
    if any(token.kind in ("NOT", "'", "AND") for token in first.values()):
        return
    words = [text for text, token in first.items() if token.kind == "name" and text not in certain]
    letters = re.findall(r"([^\W\d])([0-9]*)", " ".join(words))
    with_zero, bare = ({letter for letter, index in letters if index == wanted} for wanted in ("0", ""))
    if any(index not in ("", "0") for _, index in letters) or not with_zero or not with_zero <= bare:
        return
    word = next(word for word in words if "0" in word)
    doubt = f"The 0 in {quoted(word)} was read as an index; if it is a prime that a PDF lost, type ' for it."
    if draft.choose("zero", doubt, first[word].line) == "prime":
        rewrite(equations, lambda token: _with_primes(token) if token.text in words else [token])


def settle_bars(equations: list[Sides], certain: Container[str], draft: Draft) -> None:
    """Overlines on neighbouring letters join up, so that (AB)' and A'B' look the same."""
    draft.note("A bar inverts only the name under it. To invert a product, write (a b)'.")
    terms = [term for equation in equations for term in _touching(equation.right)]
    runs = [term for term in terms if len(term) > 2 and _is_overlined(term)]
    # Whoever bars one letter of a product and not its neighbour means each bar for its own letter.
    by_letter = any(_mixes_bars(term) for term in terms)
    if not runs or (by_letter and not any(_word_under(run) in certain for run in runs)):
        return
    word = _word_under(runs[0])
    guess = "joined" if word in certain else "separate"
    joined, separate = f"({word})'", "".join(f"{token.text}'" for token in runs[0][::2])
    taken, other = (joined, separate) if guess == "joined" else (separate, joined)
    doubt = f"The bars over {quoted(word)} were read as {taken}, not {other}; primes would settle it."
    if draft.choose("bars", doubt, runs[0][0].line, guess=guess) == "joined":
        for equation in equations:
            equation.right = [token for term in _touching(equation.right) for token in _joined(term)]


def _with_primes(word: Token) -> list[Token]:
    pieces = re.findall("0|[^0]+", word.text)
    return [Token("'" if piece == "0" else "name", piece, word.line, True) for piece in pieces]


def _touching(tokens: list[Token]) -> list[list[Token]]:
    """The tokens in groups: names and bars with no space between them stay together."""
    groups: list[list[Token]] = []
    for is_letters, group in groupby(tokens, lambda token: token.kind == "name" or token.text in BARS):
        for at, token in enumerate(group):
            if is_letters and at and token.touches:
                groups[-1].append(token)
            else:
                groups.append([token])
    return groups


def _is_overlined(term: list[Token]) -> bool:
    names, bars = term[::2], term[1::2]
    return len(names) == len(bars) and all(
        len(name.text.rstrip("0123456789₀₁₂₃₄₅₆₇₈₉")) == 1 and bar.text == _OVERLINE
        for name, bar in zip(names, bars, strict=True)
    )


def _mixes_bars(term: list[Token]) -> bool:
    has_bar = any(token.text in BARS for _, token in pairwise(term))
    return (
        has_bar
        and not _is_overlined(term)
        and (len(term) > 2 or (term[0].text.isupper() and len(term[0].text) > 1))
    )


def _word_under(run: list[Token]) -> str:
    return "".join(token.text for token in run[::2])


def _joined(term: list[Token]) -> list[Token]:
    if len(term) <= 2 or not _is_overlined(term):
        return term
    line = term[0].line
    return [Token("(", "(", line), term[0]._replace(text=_word_under(term)), Token(")", ")", line), term[-1]]
