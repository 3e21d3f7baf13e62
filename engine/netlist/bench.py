"""The ISCAS `.bench` format."""

import re

from engine.circuit import Circuit, CircuitBuilder, Op
from engine.errors import did_you_mean, quoted

_PORT = re.compile(r"(INPUT|OUTPUT)\s*\(\s*([^\s()]+)\s*\)", re.IGNORECASE)
_GATE = re.compile(r"([^\s=]+)\s*=\s*(\w+)\s*\(([^()]*)\)")
_OPS = {op.value: op for op in Op if op is not Op.COVER} | {"BUFF": Op.BUF, "INV": Op.NOT}


def read_bench(text: str) -> Circuit:
    """Read ports and gates, in any order and letter case."""
    builder = CircuitBuilder()
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("#")[0].strip()
        if gate := _GATE.fullmatch(line):
            _add_gate(builder, gate[1], gate[2], gate[3].replace(",", " ").split(), number)
        elif port := _PORT.fullmatch(line):
            (builder.add_input if port[1].upper() == "INPUT" else builder.add_output)(port[2], number)
        elif line:
            builder.report(f"{quoted(line)} is not a port or a gate such as y = AND(a, b).", number)
    return builder.build()


def _add_gate(builder: CircuitBuilder, name: str, kind: str, sources: list[str], line: int) -> None:
    if kind.upper() in _OPS:
        builder.add_gate(name, _OPS[kind.upper()], sources, line)
    elif kind.upper() == "DFF" and len(sources) == 1:
        builder.add_flip_flop(name, sources[0], line)
    else:
        builder.report(f"{quoted(kind)} is not a gate type.{did_you_mean(kind, _OPS)}", line, defines=name)
