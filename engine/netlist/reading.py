"""Any supported netlist, its format found from its content."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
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
from engine.netlist.joined import JoinedText
from engine.netlist.logisim import read_logisim
from engine.netlist.pla import read_pla
from engine.netlist.places import placed_doubt, placed_error
from engine.netlist.plain import read_plain
from engine.netlist.sources import SourceFile, Sources, netlist_text, sort_files
from engine.netlist.tables import is_spreadsheet, read_spreadsheet, read_truth_table
from engine.netlist.verilog import Library
from engine.netlist.verilog.joining import join_verilog
from engine.netlist.yosys import Synthesiser
from engine.netlist.yosys.reading import read_json, read_or_synthesise
from engine.text import unpack

_FlatReader = Callable[[str, Assumptions], Netlist]
_FLAT_READERS: dict[str, _FlatReader] = {
    "aiger": lambda text, assume: read_aiger(text.encode(), assume),
    "bench": read_bench,
    "isc": read_isc,
    "pla": read_pla,
    "plain": read_plain,
    "table": read_truth_table,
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
    sources = Sources("")
    try:
        with collector_paused():
            sources = Sources(source) if isinstance(source, str | bytes) else sort_files(source, _is_netlist)
            netlist = _read(
                sources,
                (top or "").strip().removeprefix("\\") or None,
                library,
                assume,
                flat_readers,
                synthesiser,
            )
    except InputError as error:
        problems = map(sources.explained, placed_error(error, sources.file).problems)
        raise InputError.of(replace(p, field=p.field or "netlist") for p in problems) from None
    doubts = tuple(placed_doubt(doubt, sources.file) for doubt in (*sources.doubts, *netlist.doubts))
    clocking = netlist.circuit.clocking
    clocking = replace(clocking, doubts=tuple(placed_doubt(doubt, sources.file) for doubt in clocking.doubts))
    return replace(
        netlist,
        circuit=replace(netlist.circuit, doubts=doubts, clocking=clocking),
        notes=(*netlist.notes, *sources.notes()),
        doubts=doubts,
        places=netlist.places.in_file(sources.file),
    )


def _read(
    sources: Sources,
    top: str | None,
    library: str | bytes | None,
    assume: Assumptions,
    flat_readers: Mapping[str, _FlatReader],
    synthesiser: Synthesiser | None,
) -> Netlist:
    def read_joined(format_key: str, joined: JoinedText) -> Netlist:
        cells = Library(library, sources.libraries)
        with joined.missing_files_blamed():
            if format_key == "verilog":
                netlist = read_or_synthesise(joined, top, cells, assume, synthesiser)
            else:
                netlist = read_blif(joined, top, cells, assume)
        return replace(netlist, doubts=(*joined.doubts, *netlist.doubts))

    if isinstance(source := sources.design, JoinedText):
        return read_joined(sources.joined_format, source)
    content = source if isinstance(source, str) else unpack(source)
    if (binary := _binary_aiger(content)) is not None:
        netlist = read_aiger(binary, assume)
    elif isinstance(content, bytes) and is_spreadsheet(content):
        netlist = read_spreadsheet(content, assume)
    else:
        text = netlist_text(content)
        format_key = format_of(text)
        if format_key == "logisim":
            return read_logisim(sources.projects or {None: text}, top, assume)
        if format_key == "yosys":
            return read_json(text, top, Library(library, sources.libraries), assume, synthesiser)
        if format_key in ("verilog", "blif"):
            joined = join_verilog([(None, text)]) if format_key == "verilog" else JoinedText.of(text)
            return read_joined(format_key, joined)
        netlist = flat_readers[format_key](text, assume)
    unused = "This format has no modules or cells, so the top module and the library were not used."
    return (
        replace(netlist, notes=(*netlist.notes, unused)) if top or library or sources.libraries else netlist
    )


def _is_netlist(content: str | bytes) -> bool:
    """Whether one of several files is a netlist. Notes and data can look like some formats, so those must be sound."""
    if isinstance(content, bytes):
        return bool(IS_BINARY_AIGER.match(content))
    with suppress(InputError):
        if (format_key := format_of(content)) == "table":
            return False  # Beside a netlist, it is test vectors or documentation.
        return format_key in ("bench", "blif", "aiger", "pla", "isc") or bool(read_netlist(content))
    return False


def _binary_aiger(content: str | bytes) -> bytes | None:
    """Binary AIGER must not be cleaned up as text is, and does not survive being pasted."""
    if isinstance(content, bytes):
        return content if IS_BINARY_AIGER.match(content) else None
    if not IS_BINARY_AIGER.match(content[:200].lstrip().encode(errors="replace")):
        return None
    if not content.isascii() or content.partition("\n")[0].endswith("\r"):
        raise InputError("Binary AIGER is damaged when it is pasted as text. Upload the file instead.")
    return unpack(content.encode())
