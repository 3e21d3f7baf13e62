"""How long netlists take to read: ITC'99 b17_C in each format we write, and ten copies side by side."""

import time
from collections.abc import Iterator
from functools import partial

from benchmarks.corpus import corpus_circuit, corpus_file
from benchmarks.measuring import cpu_time, in_turns, median_ratio, print_table
from engine.circuit import Circuit, CircuitBuilder
from engine.netlist import read_netlist, write_netlist

SOURCE = "itc99/b17_C.bench"
COPIES = 10


def side_by_side(circuit: Circuit, copies: int) -> Circuit:
    """Unconnected copies, with short names of one length so that the largest file stays under the limit."""
    builder = CircuitBuilder()
    for copy in range(copies):
        names = [f"n{copy}{net:05}" for net in range(len(circuit.names))]
        for name in names[2 : circuit.first_gate]:
            builder.add_input(name)
        for net, gate in enumerate(circuit.gates, circuit.first_gate):
            builder.add_gate(names[net], gate.op, [names[source] for source in gate.fanin])
        for output in circuit.outputs:
            builder.add_output(names[output.net])
    return builder.build()


def rows() -> Iterator[tuple[str, str, str]]:
    """Each measure with its target."""
    circuit = corpus_circuit(SOURCE)
    published = cpu_time(partial(read_netlist, corpus_file(SOURCE).read_bytes()))
    yield f"b17_C as published, {len(circuit.gates):,} gates", f"{published:.2f} s", "1 s"
    sizes = [side_by_side(circuit, copies) for copies in (1, COPIES)]
    for name in ("bench", "blif", "verilog"):
        works = [partial(read_netlist, write_netlist(size, name).encode()) for size in sizes]
        one, many = in_turns(works, 7, time.process_time)
        yield f"b17_C as {name}", f"{min(one):.2f} s", "1 s"
        yield f"{COPIES} copies as {name}, against one", f"{median_ratio(many, one):.1f} times", "12 times"


if __name__ == "__main__":
    print_table(("Reading", "Measured", "Target"), rows())
