"""Any supported netlist, its format found from its content."""

from dataclasses import replace

from engine.errors import in_field
from engine.netlist.bench import read_bench
from engine.netlist.detection import format_of
from engine.netlist.draft import Netlist
from engine.netlist.equations import read_equations
from engine.netlist.plain import read_plain
from engine.text import as_text

_FLAT_READERS = {"bench": read_bench, "equations": read_equations, "plain": read_plain}


def read_netlist(
    source: str | bytes, *, top: str | None = None, library: str | bytes | None = None
) -> Netlist:
    """Read a netlist, or raise an `InputError` that lists everything wrong with it.

    >>> [gate.name for gate in read_netlist("y = a & ~b").circuit.gates]
    ['y.1', 'y']
    """
    with in_field("netlist"):
        text = as_text(source)
        netlist = _FLAT_READERS[format_of(text)](text)
    if top or library:
        unused = "This format has no modules or cells, so the top module and the library were not used."
        netlist = replace(netlist, notes=(*netlist.notes, unused))
    return netlist
