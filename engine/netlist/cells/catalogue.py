"""Where a netlist's undefined cells are looked up: in the user's library first, then by naming rule."""

import re
from collections.abc import Collection, Iterable, Mapping

from engine.errors import InputError
from engine.netlist.advice import add_the_file
from engine.netlist.cells.cell import Cell
from engine.netlist.cells.liberty import Group, cell_of
from engine.netlist.cells.naming import TRI_STATE, cell_by_name
from engine.wording import did_you_mean, listed, quoted

_MAX_NAME_LENGTH = 100
_UNMAPPED = {
    r"\*\*\w+\*\*|(?:SELECT|MUX|\w+_(?:UNS|TC)(?:_\w+)?)_OP": (
        "is a generic operator of Design Compiler, which wrote this design before it was compiled to gates. "
        "Compile it and write it again, or give us its source."
    ),
    r"DW(?:0[1-9])?_\w+": (
        "is a DesignWare component, which has no gates until it is compiled. "
        "Compile the design and write it again, or add the component's module."
    ),
    r"\$[a-z]\w*": "is a word-level cell of Yosys, not yet made into gates. Run techmap before writing the file.",
}


class UnknownCellError(InputError):
    """A cell that nothing defines. It is reported once, however many instances it has."""


class Catalogue:
    """The cells of a Liberty or genlib file, and every cell that a naming rule knows."""

    def __init__(self, defined: Mapping[str, Group] | None = None) -> None:
        self._defined = defined or {}
        self._found: dict[tuple[str, frozenset[str]], Cell | None] = {}

    def defines(self, name: str) -> bool:
        """Whether the user's library has this cell."""
        return name in self._defined

    def find(self, name: str, pins: Collection[str]) -> Cell | None:
        """The cell called `name`, of which an instance names `pins`."""
        key = name, frozenset(() if name in self._defined else pins)
        if key not in self._found:
            group = self._defined.get(name)
            self._found[key] = cell_of(name, group) if group else cell_by_name(name, key[1])
        return self._found[key]

    def unknown(
        self, name: str, pins: Collection[str], modules: Iterable[str], line: int, extension: str = "v"
    ) -> InputError:
        """The error for a cell that `find` does not know. `extension` is that of the design's files."""
        if cause := unmapped(name):
            message = cause
        elif TRI_STATE.match(name):
            message = f"{quoted(name)} is a tri-state cell, and nets here are only 0 or 1. Use a multiplexer."
        else:
            message = (
                f"{quoted(name)} is not defined, and is not a known cell with the pins {listed(pins)}."
                f"{did_you_mean(name, [*modules, *self._defined])} "
                f"{add_the_file(name, extension)}, or give a Liberty file as the library."
            )
        return UnknownCellError(message, line=line)

    def unordered(self, name: str, modules: Iterable[str], line: int) -> InputError:
        """The error for connections by position to something that has no Verilog definition."""
        hint = "" if name in self._defined else did_you_mean(name, modules)
        message = unmapped(name) or (
            f"No module {quoted(name)} is defined, so the order of its pins is unknown.{hint} "
            f"{add_the_file(name)}, or connect a library cell by name, as in .A(x)."
        )
        return UnknownCellError(message, line=line)


def unmapped(name: str) -> str | None:
    """The message for a cell that a tool leaves in a design which it has not yet mapped to gates."""
    causes = (cause for pattern, cause in _UNMAPPED.items() if re.fullmatch(pattern, name[:_MAX_NAME_LENGTH]))
    return next((f"{quoted(name)} {cause}" for cause in causes), None)
