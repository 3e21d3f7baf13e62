"""What is handed to a synthesiser, and what it hands back."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol


@dataclass(frozen=True)
class Design:
    """The user's Verilog or Yosys JSON, as it was given."""

    files: tuple[tuple[str | None, str], ...]
    """Each file's name and text. A text that was given alone has no name."""
    top: str | None = None
    """The top module, if the user named one."""
    reads_hidden_code: bool = False
    """Whether the code between translate_off and translate_on is part of the design."""

    @property
    def key(self) -> str:
        """A hash of the design, which stays the same in every release.

        >>> Design(((None, "module m; endmodule"),)).key[:16]
        '498040f3fb45c67b'
        """
        parts = [self.files, self.top, self.reads_hidden_code]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


Synthesiser = Callable[[Design], str]
"""Gives a design's gates as one text, which `read_netlist` reads unaided. It may raise `InputError`."""


class Run(NamedTuple):
    """What came of one script."""

    log: str
    output: str | None
    """The file `out`; None if Yosys failed."""


class Yosys(Protocol):
    """Yosys, confined and bounded."""

    def run(self, script: str, files: Mapping[str, str]) -> Run:
        """Run a script in a folder that holds these files, and those of earlier runs."""

    def watch(self) -> None:
        """Raise if the work on this design has passed a limit. It is called very often."""
