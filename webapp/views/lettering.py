"""The room that text takes in a drawing, without a font to ask."""

_LETTER = 7.6
_MAX_LABEL = 24


def shortened(text: str) -> str:
    """The text, cut short if it is too long for a label."""
    return text if len(text) <= _MAX_LABEL else f"{text[: _MAX_LABEL - 1]}…"


def text_width(text: str) -> float:
    """In pixels, at the usual size. Capitals and East Asian characters count for more."""
    return round(
        _LETTER * sum(1.9 if letter > "\u2e80" else 1.25 if letter.isupper() else 1 for letter in text)
    )
