"""What every reader fills in, and the `Netlist` that comes of it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from engine.circuit import Circuit, CircuitBuilder, Cover, Op
from engine.circuit.builder import MAX_GATES, too_many_gates
from engine.errors import quoted

MAX_NESTING = 200
LOW, HIGH = "constant 0", "constant 1"
"""The nets that `Draft.constant` ties. No name read from a file holds a space."""
_MAX_LISTED = 8


@dataclass(frozen=True)
class Netlist:
    """A circuit, and how its source was read."""

    circuit: Circuit
    format: str
    notes: tuple[str, ...] = ()
    """What was ignored or assumed, a sentence each."""
    cells: tuple[tuple[str, str], ...] = ()
    """Each library cell used, with the function assumed for it."""


class Draft(CircuitBuilder):
    """A circuit being read, with what the reader has to tell the user about it."""

    def __init__(self) -> None:
        super().__init__()
        self.cells: dict[str, str] = {}
        self._notes: dict[str, dict[str, None]] = {}
        self._copies: dict[str, int] = {}

    def note(self, sentence: str, about: str | None = None) -> None:
        """Tell the user, once, of something ignored or assumed. All that it is `about` is listed after it."""
        self._notes.setdefault(sentence, {}).update({} if about is None else {about: None})

    def fresh(self, name: str) -> str:
        """`name` the first time it is asked for, and after that `name_2`, `name_3`, ..."""
        unique = name
        while unique in self._copies:
            self._copies[name] += 1
            unique = f"{name}_{self._copies[name]}"
        self._copies[unique] = 1
        return unique

    def constant(self, value: bool) -> str:
        """A net tied to `value`."""
        name = HIGH if value else LOW
        if name not in self:
            self.add_constant(name, value)
        return name

    def tie_implied(self, constants: Mapping[str, bool]) -> None:
        """Define those of a format's names for 0 and 1 that the file has not defined itself."""
        for name, value in constants.items():
            if name not in self:
                self.add_constant(name, value)

    def add_function(
        self, name: str, function: Op | Cover, sources: Sequence[str], line: int | None, *, cell: str = ""
    ) -> None:
        """Add a gate, or a constant if `function` is a cover of no inputs."""
        if isinstance(function, Cover) and not sources:
            self.add_constant(name, bool(function.cubes) == function.value, line)
        else:
            self.add_gate(name, function, sources, line, cell=cell)

    def finish(self, format_name: str) -> Netlist:
        """The finished netlist, or an `InputError` with everything wrong with it."""
        notes = (
            f"{sentence}: {listed(names)}." if names else sentence for sentence, names in self._notes.items()
        )
        return Netlist(self.build(), format_name, tuple(notes), tuple(sorted(self.cells.items())))


def refuse_too_many(gate_line: re.Pattern[str], text: str) -> None:
    """Count a flat format's lines that are gates, which is much quicker than reading them."""
    if text.count("\n") >= MAX_GATES and (
        extra := next(islice(gate_line.finditer(text), MAX_GATES, None), None)
    ):
        raise too_many_gates(text.count("\n", 0, extra.start()) + 1)


def listed(names: Collection[str]) -> str:
    """Names for a sentence, cut short if there are many.

    >>> listed(["a", "b"])
    "'a', 'b'"
    """
    shown = ", ".join(map(quoted, islice(names, _MAX_LISTED)))
    return shown if len(names) <= _MAX_LISTED else f"{shown} and {len(names) - _MAX_LISTED:,} more"


def whole_number(word: str) -> int | None:
    """The value of a count or index in a file, or None if `word` is not one of a sane length."""
    return int(word) if word.isascii() and word.isdigit() and len(word) <= 18 else None
