"""A truth table in an Excel workbook."""

from engine.errors import InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist
from engine.netlist.tables.grid import is_truth_table
from engine.netlist.tables.reading import read_table
from engine.text import as_text
from engine.wording import listed, quoted
from engine.workbook import is_workbook, sheet_texts

_MAX_CELLS = 200_000


def is_spreadsheet(content: bytes) -> bool:
    """Whether a file is an .xlsx workbook. Its archive lists its parts by name."""
    return is_workbook(content) and b"xl/workbook.xml" in content


def read_spreadsheet(content: bytes, assume: Assumptions) -> Netlist:
    """Read the first sheet that holds a truth table, as if its cells were pasted. A line is then a row."""
    texts = {name: as_text(text) for name, text in sheet_texts(content, "netlist", _MAX_CELLS).items()}
    tables = [name for name, text in texts.items() if is_truth_table(text)]
    if not tables:
        raise InputError(
            "No sheet of this workbook holds a truth table: a column for each signal, and rows of 0 and 1. "
            "If formulas give them, let a spreadsheet program calculate and save it."
        )
    draft, (name, *others) = Draft(assume), tables
    draft.note(f"The sheet {quoted(name)} was read.")
    if others:
        draft.choose(
            "table", f"Only the sheet {quoted(name)} was read, not {listed(others)}; paste the one you mean."
        )
    return read_table(texts[name], draft)
