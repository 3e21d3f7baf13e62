"""The three labs. Each module of a lab is one row of the table of analyses, or a piece that rows share."""

from typing import NamedTuple


class Lab(NamedTuple):
    """A lab as the navigation shows it."""

    title: str
    first_kind: str


LABS = {
    "circuits": Lab("Circuits", "circuit"),
    "counter": Lab("Counter", "counter"),
    "lifetimes": Lab("Lifetimes", "phase"),
}
