"""How long netlists take to read: ITC'99 b17_C in each format we write, and ten copies side by side."""

import time
from collections.abc import Iterator
from functools import partial

from benchmarks.circuit_runs import best_time, corpus_circuit, corpus_file, print_table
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


def seconds_to_read(source: str | bytes) -> float:
    """CPU time, the best of three."""
    return best_time(partial(read_netlist, source), clock=time.process_time)


def rows() -> Iterator[tuple[str, str, str]]:
    """Each measure with its target."""
    circuit = corpus_circuit(SOURCE)
    published = seconds_to_read(corpus_file(SOURCE).read_bytes())
    yield f"b17_C as published, {len(circuit.gates):,} gates", f"{published:.2f} s", "1 s"
    sizes = [side_by_side(circuit, copies) for copies in (1, COPIES)]
    for name in ("bench", "blif", "verilog"):
        one, many = (seconds_to_read(write_netlist(size, name).encode()) for size in sizes)
        yield f"b17_C as {name}", f"{one:.2f} s", "1 s"
        yield f"{COPIES} copies as {name}, against one", f"{many / one:.1f} times", "12 times"


if __name__ == "__main__":
    print_table(("Reading", "Measured", "Target"), rows())
