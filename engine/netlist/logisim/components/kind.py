"""What we need to know of each kind of component."""

from collections.abc import Callable
from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.logisim.connectivity import Port, Ports
from engine.netlist.logisim.design import Instance
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.geometry import Point
from engine.netlist.logisim.project import Part

NOT_IN_ITA = frozenset(Family) - {Family.ITA}
"""For components that Logisim-ITA redesigned."""


class Kind(NamedTuple):
    """A component of Logisim's own libraries."""

    ports: Callable[[Part], Ports]
    build: Callable[[Instance], None] | None = None
    structure: str = ""
    """How we build it, if there are other ways."""
    families: frozenset[Family] = frozenset(Family)
    """The programs in which we know it."""


def unread_version(part: Part) -> InputError:
    """The refusal of a component that changed between the versions that we know."""
    message = f"We do not read the {part} as {part.dialect} draws it. Save the file in a later version."
    return InputError(message, line=part.line)


def input_at(x: int, y: int, width: int = 1) -> Port:
    """An input of a component that cannot be turned."""
    return Port(Point(x, y), width)


def output_at(x: int, y: int, width: int = 1) -> Port:
    """An output of a component that cannot be turned."""
    return Port(Point(x, y), width, is_output=True)
