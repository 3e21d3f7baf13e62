"""Text from Word, PDFs and web pages, rewritten in the plain characters that the tokens are made of."""

import re
import unicodedata
from collections.abc import Container

BARS = "\u0304\u0305"
"""The combining macron and overline."""

_STYLED = (*range(0x1D400, 0x1D800), *range(0xFF01, 0xFF5F), *map(ord, "ℎℬℰℱℋℐℒℳℛℯℊℴ"))
_PLAIN = str.maketrans(
    {
        **{chr(code): unicodedata.normalize("NFKC", chr(code)) for code in _STYLED},
        **{letter: unicodedata.normalize("NFD", letter) for letter in "ĀāĒēḠḡĪīŌōŪūȲȳӢӣӮӯ"},
        **dict.fromkeys("ʼʹʻʽˈˊˋꞌ‵‛ᶜ", "'"),
        **dict.fromkeys("″ʺ”", "''"),
        **dict.fromkeys("⁺₊", "+"),
        **dict.fromkeys("\u2061\u2063", ""),  # Word's invisible function application and separator
        "\u2062": " ",  # and its invisible multiplication
        # The Symbol font has no Unicode map, so its signs are copied as private characters.
        **dict(
            zip(
                "\uf0a2\uf0c5\uf0d7\uf0b7\uf0d8\uf0d9\uf0da\uf0ae\uf02b\uf03d\uf028\uf029",
                "'⊕··¬∧∨→+=()",
                strict=True,
            )
        ),
    }
)
_WORD_OR_SIGN = re.compile(r"\w+|[^\w\x00-\x7f]")
_BAR = f"[{BARS}]"
_PRIME = "['’′]"
_REWRITES = (
    # Word's linear format writes a prime as a superscript, and a bar after a space.
    (re.compile(rf"\^(?={_PRIME})| (?={_BAR})"), ""),
    # TeX puts a subscript in braces.
    (re.compile(r"(?<=\w)_\{(\w+)\}"), r"_\1"),
    # A bar sits on the letter, and so comes before its index or subscript: x̄₁, C̄in.
    (re.compile(rf"{_BAR}((?:_?(?:[0-9₀-₉]{_BAR}?)+|(?<=[A-Z].)_?i{_BAR}?n{_BAR}?(?![a-z])))"), None),
    # So does a prime that was set above the index.
    (re.compile(rf"(?<=[^\W\d]){_PRIME}(_?[0-9₀-₉]+)"), r"\1'"),
)


def plain_text(text: str, known_names: Container[str] = ()) -> str:
    """`text` in plain letters, with each inversion after the whole name. `known_names` stay as they are.

    >>> plain_text("𝑓 = 𝑥ʼ₁𝑥₂")
    "f = x₁'x₂"
    """
    if not text.isascii():
        text = _WORD_OR_SIGN.sub(lambda m: m[0] if m[0] in known_names else m[0].translate(_PLAIN), text)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(_with_bar_last if replacement is None else replacement, text)
    return text


def styled_words(text: str) -> list[str]:
    """The words that `plain_text` would change."""
    words = () if text.isascii() else dict.fromkeys(re.findall(r"\w+", text))
    return [word for word in words if word.translate(_PLAIN) != word]


def _with_bar_last(barred: re.Match[str]) -> str:
    return re.sub(_BAR, "", barred[1]) + barred[0][0]
