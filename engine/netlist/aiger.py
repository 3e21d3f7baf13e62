"""And-inverter graphs in AIGER, ASCII or binary. A literal is twice a variable, plus 1 if inverted."""

import re

from engine.circuit import Cover, Op
from engine.circuit.builder import MAX_GATES, too_many_gates
from engine.circuit.clocking import Register
from engine.errors import InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist, whole_number
from engine.wording import quantity, quoted

IS_BINARY_AIGER = re.compile(rb"aig(?: [0-9]++){5}")

_NODES: dict[tuple[int, int], Op | Cover] = {
    (0, 0): Op.AND,
    (0, 1): Cover(("10",)),
    (1, 0): Cover(("01",)),
    (1, 1): Op.NOR,
}
_SYMBOL = re.compile(r"([ilobcjf][0-9]+)[ \t]+(\S.*)")
_MAX_DELTA_BITS = 35

_Row = tuple[list[int], int | None]
"""The literals that define something, and their line."""


def read_aiger(data: bytes, assume: Assumptions) -> Netlist:
    """Read either form. Latches are cut, and bad-state properties become outputs."""
    return _Reader(data, assume).read()


class _Reader:
    def __init__(self, data: bytes, assume: Assumptions) -> None:
        self._data = data.lstrip()
        self._binary = self._data.startswith(b"aig")
        self._at = 0
        self._line = data.count(b"\n", 0, len(data) - len(self._data))
        self._draft = Draft(assume)
        self._largest = 0

    def read(self) -> Netlist:
        self._at = len("aag")
        header = self._numbers("the header", range(5, 10))
        variables, inputs, latches, outputs, nodes, bad, constraints, justice, fair = [*header, 0, 0, 0, 0][
            :9
        ]
        if nodes > MAX_GATES:
            raise too_many_gates(self._place)
        if max(inputs + latches, outputs + bad) > MAX_GATES:
            raise self._error(f"The circuit has more than the limit of {MAX_GATES:,} inputs or outputs.")
        if self._binary and variables != inputs + latches + nodes:
            raise self._error(
                "The header's first number must be the sum of its inputs, latches and AND nodes."
            )
        self._largest = 2 * variables + 1
        parts = {"i": self._inputs(inputs), "l": self._latches(latches, inputs)}
        parts |= {"o": self._rows(outputs, "output", 1), "b": self._rows(bad, "bad-state property", 1)}
        self._skip_properties(constraints, justice, fair)
        gates = (
            self._binary_nodes(nodes, inputs + latches) if self._binary else self._rows(nodes, "AND node", 3)
        )
        _build(self._draft, parts, gates, self._symbols())
        return self._draft.finish("binary AIGER" if self._binary else "ASCII AIGER")

    @property
    def _place(self) -> int | None:
        return None if self._binary else self._line

    def _error(self, message: str) -> InputError:
        return InputError(f"At byte {self._at:,}: {message}" if self._binary else message, line=self._place)

    def _next_line(self) -> str:
        end = self._data.find(b"\n", self._at)
        end = len(self._data) if end < 0 else end
        text, self._at = self._data[self._at : end], min(end + 1, len(self._data))
        self._line += 1
        return text.decode(errors="replace").strip()

    def _numbers(self, what: str, counts: range) -> list[int]:
        while not (text := self._next_line()):
            if self._at == len(self._data):
                raise self._error(f"The file ends before {what}. It was cut short, or its header is wrong.")
        numbers = [number for word in text.split() if (number := whole_number(word)) is not None]
        if len(numbers) != len(text.split()) or len(numbers) not in counts:
            raise self._error(f"{quoted(text)} should be {what}: {quantity(counts[0], 'whole number')}.")
        return numbers

    def _rows(self, count: int, noun: str, width: int, optional: int = 0) -> list[_Row]:
        rows = []
        for index in range(count):
            literals = self._numbers(f"{noun} {index}", range(width, width + optional + 1))
            if max(literals) > self._largest:
                raise self._error(
                    f"The literal {max(literals)} is beyond the header's largest, {self._largest}."
                )
            rows.append((literals, self._place))
        return rows

    def _inputs(self, count: int) -> list[_Row]:
        return (
            [([2 * n], None) for n in range(1, count + 1)] if self._binary else self._rows(count, "input", 1)
        )

    def _latches(self, count: int, inputs: int) -> list[_Row]:
        rows = self._rows(count, "latch", 1 if self._binary else 2, optional=1)
        return (
            [([2 * n, *row], None) for n, (row, _) in enumerate(rows, inputs + 1)] if self._binary else rows
        )

    def _skip_properties(self, constraints: int, justice: int, fair: int) -> None:
        self._rows(constraints, "constraint", 1)
        sizes = sum(self._numbers("a justice property's size", range(1, 2))[0] for _ in range(justice))
        self._rows(sizes + fair, "justice or fairness literal", 1)
        if constraints:
            doubt = (
                f"The header's {quantity(constraints, 'constraint')} had no effect, so inputs that break one count "
                "like any other; build them into the circuit, or assume constraints = ignored."
            )
            self._draft.choose("constraints", doubt)
        if justice or fair:
            self._draft.note("Justice and fairness properties are ignored.")

    def _binary_nodes(self, count: int, before: int) -> list[_Row]:
        rows: list[_Row] = []
        for index in range(count):
            node = 2 * (before + index + 1)
            first = node - self._delta(index)
            second = first - self._delta(index)
            if second < 0 or first == node:
                raise self._error(f"AND node {index} reads a node that cannot exist. The file is damaged.")
            rows.append(([node, first, second], None))
        return rows

    def _delta(self, index: int) -> int:
        """A number stored seven bits a byte, lowest first."""
        value = 0
        for shift, byte in zip(
            range(0, _MAX_DELTA_BITS, 7), self._data[self._at : self._at + 5], strict=False
        ):
            self._at += 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise self._error(f"The file is cut short or damaged in AND node {index}.")

    def _symbols(self) -> dict[str, str]:
        symbols = {}
        while self._at < len(self._data):
            text = self._next_line()
            if symbol := _SYMBOL.fullmatch(text):
                symbols[symbol[1]] = "".join(
                    c if c.isprintable() else "_" for c in " ".join(symbol[2].split())
                )
            elif text.startswith("c"):
                break
            elif text:
                raise self._error(
                    f"{quoted(text)} is not a symbol such as 'i0 name'. Check the header's counts."
                )
        return symbols


def _build(draft: Draft, parts: dict[str, list[_Row]], gates: list[_Row], symbols: dict[str, str]) -> None:
    # A symbol can hold spaces, so the constant's name is taken before any.
    names = {0: draft.fresh(draft.constant(False))}
    for kind in "il":
        for index, row in enumerate(parts[kind]):
            key = f"{kind}{index}"
            _define(names, row, draft.fresh(symbols.get(key, key)))
    outputs = _named_outputs(draft, parts, symbols, names)
    shown = {literal: name for name, ((literal,), _) in reversed(outputs.items()) if not name.isdigit()}
    for row in gates:
        literal = row[0][0]
        _define(names, row, shown.get(literal) or draft.fresh(f"n{literal // 2}"))

    def net(literal: int) -> str:
        return names.get(literal // 2) or f"literal {literal & ~1}"

    for (literal,), line in parts["i"]:
        draft.add_input(net(literal), line)
    for (state, data, *reset), line in parts["l"]:
        # A latch that is reset to itself has no initial value.
        register = Register({0: False, 1: True}.get(reset[0]) if reset else None)
        draft.add_flip_flop(net(state), net(data), line, inverted=bool(data & 1), register=register)
    for (node, first, second), line in gates:
        draft.add_gate(net(node), _NODES[first & 1, second & 1], (net(first), net(second)), line)
    for name, ((literal,), line) in outputs.items():
        draft.add_output(name, line, source=net(literal), inverted=bool(literal & 1))


def _named_outputs(
    draft: Draft, parts: dict[str, list[_Row]], symbols: dict[str, str], names: dict[int, str]
) -> dict[str, _Row]:
    """An output may share its name only with the input or latch that it shows."""
    outputs: dict[str, _Row] = {}
    keyed = [(f"{kind}{index}", row) for kind in "ob" for index, row in enumerate(parts[kind])]
    for position, (key, row) in enumerate(keyed):
        name, literal = symbols.get(key, str(position)), row[0][0]
        shared = name not in outputs and literal % 2 == 0 and name == names.get(literal // 2)
        outputs[name if shared else draft.fresh(name)] = row
    return outputs


def _define(names: dict[int, str], row: _Row, name: str) -> None:
    (literal, *_), line = row
    if literal % 2 or literal // 2 in names:
        raise InputError(f"The literal {literal} is odd, constant or already defined.", line=line)
    names[literal // 2] = name
