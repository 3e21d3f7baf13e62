"""The files of a design."""

from typing import NamedTuple


class SourceFile(NamedTuple):
    """One file of a design that has several."""

    name: str
    """What messages call it, and what an `include finds it by. It may have folders."""
    content: str | bytes
    """Its text, or its bytes in any encoding."""
