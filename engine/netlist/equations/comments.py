"""Comments, and the `#` that may be none: in ABEL, CUPL and AHDL it is OR."""

import re

from engine.netlist.draft import Draft
from engine.wording import quoted

_COMMENT = re.compile(r"(?:#|//|(?<!\S)--\s|^[ \t]*+%).*+|/\*(?s:.*?)(?:\*/|(?P<unclosed>\Z))", re.MULTILINE)
_OPERAND = r"[(!~¬/ \t]*+[^\W\d](?:\w|\[[0-9]++\]|['’′\u0304\u0305])*+[)'’′ \t]*+"
_EXPRESSION = re.compile(rf"(?P<tail>{_OPERAND}(?:[&*·∧#$^⊕]{_OPERAND})*+;?)[ \t]*+(?://.*+)?")
_SIGN_OF_LOGIC = re.compile("[&*·∧#$^⊕!~¬;]|['’′\u0304\u0305](?!s\\b)")
_ENDS_IN_OPERAND = re.compile("[\\w)\\]'’′\u0304\u0305]\\Z")
_ANOTHER_OR = re.compile(r"[|+∨]|\b(?i:or)\b")
_GATE_WORD = re.compile(r"(?i:n?and|x?n?or|not|mux|buf|inv)")
_MAX_LOOK_BACK = 2000


def without_comments(text: str, draft: Draft | None = None) -> str:
    """`text` with its comments blanked and its line ends kept. `draft` is asked about a `#` that may be OR."""

    def blanked(comment: re.Match[str]) -> str:
        if comment["unclosed"] is not None:
            return "/"  # a stray character, which is then reported
        if draft is not None and comment[0][0] == "#" and (alternative := _as_alternative(comment, draft)):
            return alternative
        return " " + "\n" * comment[0].count("\n")

    return _COMMENT.sub(blanked, text)


def _as_alternative(comment: re.Match[str], draft: Draft) -> str | None:
    """The comment as the rest of its equation, if it may be that and the answer to the doubt says so."""
    if not (expression := _EXPRESSION.fullmatch(comment[0], 1)):
        return None
    tail, before = (
        expression["tail"].strip(),
        comment.string[max(comment.start() - _MAX_LOOK_BACK, 0) : comment.start()],
    )
    _, equals, code = before.rstrip().rpartition("=")
    if not equals or ";" in code or not _ENDS_IN_OPERAND.search(code) or _ANOTHER_OR.search(code):
        return None
    begins_line = not before.rpartition("\n")[2].strip()
    if begins_line and not (tail.endswith(";") or (before[-1] in " \t" and _SIGN_OF_LOGIC.search(tail))):
        return None
    if not (_SIGN_OF_LOGIC.search(tail) or _resembles_operand(tail, code)):
        return None
    # A comment cannot begin inside brackets that it alone closes.
    inside_brackets = code.count("(") > code.count(")") and tail.count(")") > tail.count("(")
    taken = "OR" if inside_brackets else f"the start of a comment, which leaves out {quoted(tail)}"
    doubt = f"'#' was read as {taken}; write | for OR and // for a comment."
    line = None if draft.has_chosen("hash") else comment.string.count("\n", 0, comment.start()) + 1
    if draft.choose("hash", doubt, line, guess="or" if inside_brackets else None) == "comment":
        return None
    return f"| {tail.replace('#', '|')}"


def _resembles_operand(word: str, code: str) -> bool:
    """Whether a comment of one word is spelled like the names before it, as in `A # B` and not `a & b # carry`."""
    names = re.findall(r"\w+", code)
    if not re.fullmatch(r"\w+", word) or _GATE_WORD.fullmatch(word):
        return False
    return "!" in code or _shape(word) in set(map(_shape, names)) or code.strip() in names


def _shape(name: str) -> tuple[bool, bool, bool, bool]:
    letters = len(name.rstrip("0123456789"))
    return letters > 1, letters > 3, name.isupper(), name[-1].isdigit()
