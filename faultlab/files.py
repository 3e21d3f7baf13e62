"""Circuits from files. The engine itself opens none."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from engine import InputError
from engine import netlist as readers
from engine.circuit import Circuit
from engine.netlist import Netlist, Products, SourceFile, Synthesiser
from faultlab.includes import with_files_beside
from faultlab.yosys import synthesise


class DoubtWarning(UserWarning):
    """A guess about a file that could change the answer."""


def read_netlist(
    source: str | bytes | Sequence[SourceFile],
    *,
    top: str | None = None,
    library: str | bytes | None = None,
    products: Products = "auto",
    assume: Mapping[str, str] | None = None,
    known_names: Collection[str] = (),
    synthesiser: Synthesiser | None = synthesise,
) -> Netlist:
    """Read a netlist, with synthesis if it needs that, or raise an `InputError` that says what is wrong.

    Args:
        source: The text, or a file's bytes in any encoding, or the files of one design. The content
            decides the format.
        top: The module to analyse, where there are several.
        library: Definitions of cells: a Liberty or genlib file, or Verilog modules.
        products: What `AB` is in equations: "auto", "letters" or "names".
        assume: Answers to doubts, by topic, as a doubt's `overrides` give them.
        known_names: Names known to be signals, which equations keep as they are written.
        synthesiser: What turns behavioural Verilog and Yosys JSON into gates. With None they are refused.
    """
    return readers.read_netlist(
        source,
        top=top,
        library=library,
        products=products,
        assume=assume,
        known_names=known_names,
        synthesiser=synthesiser,
    )


def load(
    path: str | PathLike[str] | Iterable[str | PathLike[str]],
    *more_paths: str | PathLike[str],
    top: str | None = None,
    library: str | PathLike[str] | None = None,
    products: Products = "auto",
    assume: Mapping[str, str] | None = None,
) -> Circuit:
    """The circuit in a netlist file, or in several. Each doubt about it is issued as a `DoubtWarning`.

    Args:
        path: The file, in any supported format and encoding, gzipped or not; or a list of a design's files.
            Files that Verilog includes are found beside it.
        more_paths: The design's other files.
        top: The module to analyse, where there are several.
        library: The path of a Liberty, genlib or Verilog file that defines cells.
        products: What `AB` is in equations: "auto", "letters" or "names".
        assume: Answers to doubts, by topic.

    Raises:
        InputError: With every mistake in the files, and its place.
    """
    cells = None if library is None else Path(library).read_bytes()
    paths = [*([path] if isinstance(path, str | PathLike) else path), *more_paths]
    files = with_files_beside([SourceFile(str(Path(each)), Path(each).read_bytes()) for each in paths])
    try:
        netlist = read_netlist(
            files[0].content if len(files) == 1 else files,
            top=top,
            library=cells,
            products=products,
            assume=assume,
        )
    except InputError as error:
        if paths and not (first := error.problems[0]).file:
            error.add_note(f"in {library if first.field == 'library' else ', '.join(map(str, paths))}")
        raise
    for doubt in netlist.doubts:
        place = f"{doubt.file or paths[0]}:{doubt.line}" if doubt.line else paths[0]
        warnings.warn(f"{place}: {doubt}", DoubtWarning, stacklevel=2)
    return netlist.circuit
