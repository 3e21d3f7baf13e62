"""Any supported netlist, its format found from its content."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import get_args

from engine.collector import collector_paused
from engine.errors import InputError
from engine.netlist.aiger import IS_BINARY_AIGER, read_aiger
from engine.netlist.assumptions import Assumptions, check_assumptions
from engine.netlist.bench import read_bench
from engine.netlist.blif import read_blif
from engine.netlist.detection import format_of
from engine.netlist.draft import Netlist
from engine.netlist.equations import Products, read_equations
from engine.netlist.isc import read_isc
from engine.netlist.pla import read_pla
from engine.netlist.places import placed_doubt, placed_error
from engine.netlist.plain import read_plain
from engine.netlist.sources import SourceFile
from engine.netlist.verilog import Library, read_verilog
from engine.netlist.yosys import Synthesiser
from engine.text import as_text, unpack

_CODE_FENCE = re.compile(r"\n```\w*+[ \t]*+$", re.MULTILINE)
"""What is left around a netlist that was copied from Markdown."""
_HIERARCHICAL_READERS = {"verilog": read_verilog, "blif": read_blif}
_FlatReader = Callable[[str, Assumptions], Netlist]
_FLAT_READERS: dict[str, _FlatReader] = {
    "aiger": lambda text, assume: read_aiger(text.encode(), assume),
    "bench": read_bench,
    "isc": read_isc,
    "pla": read_pla,
    "plain": read_plain,
}


def read_netlist(
    source: str | bytes | Sequence[SourceFile],
    *,
    top: str | None = None,
    library: str | bytes | None = None,
    products: Products = "auto",
    assume: Assumptions | None = None,
    known_names: Collection[str] = (),
    synthesiser: Synthesiser | None = None,
) -> Netlist:
    """Read a netlist, or raise an `InputError` that lists everything wrong with it.

    Args:
        source: The text, or a file's bytes in any encoding, or the files of one design. The content
            decides the format.
        top: The module to analyse, where there are several.
        library: Definitions of cells: a Liberty or genlib file, or Verilog modules.
        products: What `AB` is in equations: a product of "letters", one of the "names", or with "auto"
            whichever the whole text suggests.
        assume: Answers to doubts, by topic, as a doubt's `overrides` give them.
        known_names: Names known to be signals, which equations keep as they are written.
        synthesiser: What turns behavioural Verilog and Yosys JSON into gates. Without one they are refused.

    >>> [gate.name for gate in read_netlist("y = a & ~b").circuit.gates]
    ['y.1', 'y']
    """
    check_assumptions(assume := assume or {})
    if products not in get_args(Products):
        raise InputError(f"products is one of {', '.join(get_args(Products))}.", "products")
    flat_readers: dict[str, _FlatReader] = {
        **_FLAT_READERS,
        "equations": partial(read_equations, products=products, known_names=known_names),
    }
    file = None
    if not isinstance(source, str | bytes):
        if len(source) != 1:
            raise InputError("Give one file.", "netlist")
        file, source = source[0]
    try:
        with collector_paused():
            netlist = _read(
                source, (top or "").strip().removeprefix("\\") or None, library, assume, flat_readers
            )
    except InputError as error:
        problems = placed_error(error, file).problems
        raise InputError.of(replace(p, field=p.field or "netlist") for p in problems) from None
    doubts = tuple(placed_doubt(doubt, file) for doubt in netlist.doubts)
    circuit = replace(netlist.circuit, doubts=doubts)
    return replace(netlist, circuit=circuit, doubts=doubts, places=netlist.places.in_file(file))


def _read(
    source: str | bytes,
    top: str | None,
    library: str | bytes | None,
    assume: Assumptions,
    flat_readers: Mapping[str, _FlatReader],
) -> Netlist:
    content = source if isinstance(source, str) else unpack(source)
    if (binary := _binary_aiger(content)) is not None:
        netlist = read_aiger(binary, assume)
    else:
        text = _CODE_FENCE.sub("\n", f"\n{as_text(content)}")[1:]
        format_key = format_of(text)
        if format_key in _HIERARCHICAL_READERS:
            return _HIERARCHICAL_READERS[format_key](text, top, Library(library), assume)
        netlist = flat_readers[format_key](text, assume)
    unused = "This format has no modules or cells, so the top module and the library were not used."
    return replace(netlist, notes=(*netlist.notes, unused)) if top or library else netlist


def _binary_aiger(content: str | bytes) -> bytes | None:
    """Binary AIGER must not be cleaned up as text is, and does not survive being pasted."""
    if isinstance(content, bytes):
        return content if IS_BINARY_AIGER.match(content) else None
    if not IS_BINARY_AIGER.match(content[:200].lstrip().encode(errors="replace")):
        return None
    if not content.isascii() or content.partition("\n")[0].endswith("\r"):
        raise InputError("Binary AIGER is damaged when it is pasted as text. Upload the file instead.")
    return unpack(content.encode())
