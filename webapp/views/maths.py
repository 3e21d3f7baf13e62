"""LaTeX typeset as MathML, which browsers draw with no script."""

import re
from functools import lru_cache
from xml.etree import ElementTree

from markupsafe import Markup, escape

_TAGS = frozenset(
    "math mrow mi mn mo mtext mspace mfrac msqrt mroot msub msup msubsup mover munder munderover "
    "mtable mtr mtd mstyle mpadded mphantom".split()
)
_ATTRIBUTES = frozenset(
    "display displaystyle mathvariant stretchy fence form accent width linethickness columnalign "
    "minsize maxsize scriptlevel lspace rspace movablelimits".split()
)
_CHARACTER_REFERENCE = re.compile(r"&#x([0-9A-Fa-f]{1,6});")


@lru_cache(maxsize=2048)
def mathml(latex: str, *, block: bool = False) -> Markup:
    """Typeset a formula. Only MathML's own tags and attributes come out, and all text is escaped."""
    from latex2mathml.converter import convert_to_element

    return Markup(_markup(convert_to_element(latex, display="block" if block else "inline")))


def _markup(element: ElementTree.Element) -> str:
    tag = element.tag if element.tag in _TAGS else "mrow"
    attributes = "".join(f' {key}="{escape(value)}"' for key, value in element.items() if key in _ATTRIBUTES)
    text = _CHARACTER_REFERENCE.sub(lambda code: chr(min(int(code[1], 16), 0x10FFFF)), element.text or "")
    return f"<{tag}{attributes}>{escape(text)}{''.join(map(_markup, element))}</{tag}>"
