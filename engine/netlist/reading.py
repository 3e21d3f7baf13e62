"""Any supported netlist, its format found from its content."""

from dataclasses import dataclass

from engine.circuit import Circuit
from engine.errors import InputError, in_field
from engine.netlist.bench import read_bench
from engine.text import as_text


@dataclass(frozen=True)
class Netlist:
    """A circuit, and how its source was read."""

    circuit: Circuit
    format: str
    notes: tuple[str, ...] = ()
    """What was ignored or assumed, a sentence each."""
    cells: tuple[tuple[str, str], ...] = ()
    """Each library cell used, with the function assumed for it."""


def read_netlist(source: str | bytes) -> Netlist:
    """Read a netlist, or raise an `InputError` that lists everything wrong with it."""
    with in_field("netlist"):
        text = as_text(source)
        if not text.strip():
            raise InputError("The netlist is empty. Paste one, or choose a file or an example.")
        return Netlist(read_bench(text), "bench")
