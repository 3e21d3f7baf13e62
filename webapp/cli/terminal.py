"""Writing to a terminal or a pipe that may not have our characters, and must not obey a file's."""

import codecs
import sys
import unicodedata

import click

_PLAIN_SPELLINGS = {
    **dict.fromkeys("−–—", "-"),
    "×": "x",
    "·": "*",
    "…": "...",
    "→": "->",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "⊕": "^",
    "α": "alpha",
    "λ": "lambda",
    "μ": "mu",
    "σ": "sigma",
    "∨": "|",
    "∧": "&",
    "¬": "~",
}
_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_FALLBACK = "faultlab.plain"


def harmless(text: str) -> str:
    """One line of text with its control characters spelled out, so that it cannot steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def echo(*lines: str, err: bool = False) -> None:
    """Print lines, made harmless, in whatever encoding the stream has."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "ascii"
    text = "\n".join(map(harmless, lines))
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = _with_carets(text).encode(encoding, _FALLBACK).decode(encoding)
    click.echo(text, err=err)


def _with_carets(text: str) -> str:
    """10⁻⁷ as 10^-7. A code page that has ² but not ⁻ would otherwise mix the two forms."""
    return "".join(
        "^" * (before not in _SUPERSCRIPTS) + unicodedata.normalize("NFKC", c) if c in _SUPERSCRIPTS else c
        for before, c in zip(f" {text}", text, strict=False)
    )


def _spelled_plainly(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    missing = error.object[error.start]
    plain = _PLAIN_SPELLINGS.get(missing) or unicodedata.normalize("NFKC", missing)
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1


codecs.register_error(_FALLBACK, _spelled_plainly)
