"""Circuits from files. The engine itself opens none."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from engine import InputError
from engine.circuit import Circuit
from engine.netlist import Products, read_netlist


class DoubtWarning(UserWarning):
    """A guess about a file that could change the answer."""


def load(
    path: str | PathLike[str],
    *,
    top: str | None = None,
    library: str | PathLike[str] | None = None,
    products: Products = "auto",
    assume: Mapping[str, str] | None = None,
) -> Circuit:
    """The circuit in a netlist file. Each doubt about it is issued as a `DoubtWarning`.

    Args:
        path: The file, in any supported format and encoding, gzipped or not.
        top: The module to analyse, where there are several.
        library: The path of a Liberty, genlib or Verilog file that defines cells.
        products: What `AB` is in equations: "auto", "letters" or "names".
        assume: Answers to doubts, by topic.

    Raises:
        InputError: With every mistake in the file, and its line.
    """
    cells = None if library is None else Path(library).read_bytes()
    try:
        netlist = read_netlist(
            Path(path).read_bytes(), top=top, library=cells, products=products, assume=assume
        )
    except InputError as error:
        error.add_note(f"in {library if error.problems[0].field == 'library' else path}")
        raise
    for doubt in netlist.doubts:
        place = f"{path}:{doubt.line}" if doubt.line else path
        warnings.warn(f"{place}: {doubt}", DoubtWarning, stacklevel=2)
    return netlist.circuit
