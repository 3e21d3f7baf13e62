"""A `Circuit` as text that other tools read."""

from collections.abc import Callable, Collection, Iterator

from engine.circuit import Circuit
from engine.errors import InputError
from engine.netlist.writing.bench import write_bench
from engine.netlist.writing.blif import write_blif
from engine.netlist.writing.verilog import write_verilog
from engine.wording import quoted

_WRITERS: dict[str, Callable[[Circuit], Iterator[str]]] = {
    "bench": write_bench,
    "verilog": write_verilog,
    "blif": write_blif,
}


def write_netlist(circuit: Circuit, format: str, *, kept: Collection[str] = ()) -> str:
    r"""The circuit as text that other tools read. Flip-flops that were cut are put back.

    Args:
        circuit: What to write.
        format: "bench", "verilog" or "blif".
        kept: Flip-flops and gates that are redundant on purpose. Verilog marks them so that synthesis keeps them.

    >>> from engine.netlist import read_netlist
    >>> write_netlist(read_netlist("y = a NAND b").circuit, "bench")
    'INPUT(a)\nINPUT(b)\nOUTPUT(y)\n\ny = NAND(a, b)\n'
    """
    if format not in _WRITERS:
        raise InputError(f"{quoted(format)} is not a format we write: use {', '.join(_WRITERS)}.", "format")
    if unknown := [name for name in kept if name not in circuit.nets]:
        raise InputError(f"{quoted(unknown[0])} is not a flip-flop or a gate of this circuit.", "kept")
    lines = write_verilog(circuit, kept) if format == "verilog" else _WRITERS[format](circuit)
    return "\n".join(lines) + "\n"
