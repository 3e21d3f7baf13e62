"""A text's format, told from its content. Mistakes in the text should not change the answer."""

import re

from engine.errors import InputError

_LINE = r"^[ \t]*+"
_HASH_COMMENT = re.compile(_LINE + "#.*", re.MULTILINE)
_SIGNS = {
    name: re.compile(pattern, re.MULTILINE)
    for name, pattern in {
        "bench": _LINE + r"(?i:(?:IN|OUT)PUTS?)[ \t]*+\(",
        "plain": r"\A\s*+[0-9]++(?:[ \t][^\n=]*+)?\n\s*+[0-9]++[ \t][^\n=]*+$",
        "equations": r"[=&|^~!¬∧∨⊕+*·']|\b(?i:n?and|n?or|xn?or|not)\b",
    }.items()
}


def format_of(text: str) -> str:
    """The key of the first format whose sign the text bears."""
    text = _HASH_COMMENT.sub("", text)
    if not text.strip():
        raise InputError("The netlist is empty. Paste one, or choose a file or an example.")
    for name, sign in _SIGNS.items():
        if sign.search(text):
            return name
    raise InputError("This is not a netlist in a format we read. An equation looks like: y = a & b", line=1)
