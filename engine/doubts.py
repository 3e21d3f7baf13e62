"""Guesses about the user's input that could change the answer, and the ways to overrule them."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self


class Override(NamedTuple):
    """One answer to a doubt."""

    label: str
    """What it does, in a few words for a button."""
    fields: Mapping[str, Any]
    """What to change: fields of the request, which are also keyword arguments of the reader."""


class Doubt(str):
    """One sentence about a guess. It is a string, as it is in JSON, that also knows its place and its answers.

    >>> doubt = Doubt("'AB' was read as one input.", Override("Read as a product", {"products": "letters"}))
    >>> doubt, doubt.overrides[0].fields
    ("'AB' was read as one input.", {'products': 'letters'})
    """

    overrides: tuple[Override, ...]
    line: int | None
    file: str | None
    """The file that `line` is in; None if the input is a single text."""

    def __new__(
        cls, sentence: str, *overrides: Override, line: int | None = None, file: str | None = None
    ) -> Self:
        doubt = super().__new__(cls, sentence)
        doubt.overrides, doubt.line, doubt.file = overrides, line, file
        return doubt
