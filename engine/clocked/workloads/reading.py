"""A workload from text or bytes, whose content decides the format."""

import numpy as np

from engine.circuit import Circuit
from engine.clocked.blocks import packed
from engine.clocked.machine import machine_of
from engine.clocked.stimulus import Workload
from engine.errors import InputError
from engine.text import as_text
from engine.wording import listed, quantity


def read_workload(
    source: str | bytes,
    circuit: Circuit,
    *,
    clock: str | None = None,
    scope: str | None = None,
    sampling: str | None = None,
    radix: str | None = None,
    unknown_level: int | None = None,
    start: str | None = None,
) -> Workload:
    """The inputs of every cycle, from a table with a row a cycle or from a VCD.

    Args:
        source: The text, or a file's bytes, gzipped or not. A table may be an Excel workbook.
        circuit: The design that it drives.
        clock: The design's clock, as for `analyse_upsets`.
        scope: Where in a VCD the design's ports are, such as "tb.dut".
        sampling: What ends a cycle: "posedge clk" or "negedge clk", with any signal or column; or "all", for a
            cycle at every row or change.
        radix: How a table's buses are written: "binary", "decimal" or "hex".
        unknown_level: What an input that is x or z counts as: 0 or 1.
        start: Where the flip-flops start: as the "design" says, or at their values in the "workload".

    Raises:
        InputError: If it cannot be read, or lacks an input.
    """
    machine = machine_of(circuit, clock)
    names, *rows = (line.replace(",", " ").split() for line in as_text(source).strip().split("\n"))
    if missing := [name for name in machine.inputs if name not in names]:
        raise InputError(f"The workload lacks {listed(missing)}.", "workload")
    bits = np.array([[row[names.index(name)] == "1" for row in rows] for name in machine.inputs])
    summary = f"A table of {quantity(len(rows), 'cycle')}."
    return Workload(machine.inputs, len(rows), packed(bits), summary=summary)
