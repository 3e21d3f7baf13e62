"""What every reader fills in, and the `Netlist` that comes of it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple, TypeVar

from engine.circuit import Circuit, CircuitBuilder, Cover, Op
from engine.circuit.builder import MAX_GATES, too_many_gates
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.netlist.assumptions import TOPICS, Assumptions
from engine.netlist.places import Places, is_in_library
from engine.results import Summarised
from engine.wording import listed, quantity

MAX_NESTING = 200
LOW, HIGH = "constant 0", "constant 1"
"""The nets that `Draft.constant` ties. Only AIGER has names with spaces, and it numbers its nets."""
_Operand = TypeVar("_Operand")
_MUX_ORDER = (
    "MUX(s, a, b) was read as a when s = 0 and b when s = 1; "
    "for the other order, which ABC uses, assume mux = high_first."
)


class Equation(NamedTuple):
    """A typed equation as it was understood, with every operator and bracket spelled out."""

    text: str
    latex: str


@dataclass(frozen=True)
class Netlist(Summarised):
    """A circuit, and how its source was read."""

    circuit: Circuit
    format: str
    notes: tuple[str, ...] = ()
    """What was ignored or assumed, a sentence each."""
    cells: tuple[tuple[str, str], ...] = ()
    """Each library cell used, with the function assumed for it."""
    doubts: tuple[Doubt, ...] = ()
    """Guesses and simplifications that could change the answer. Plain input has none."""
    choices: tuple[str, ...] = ()
    """What the caller settled with `products` or `assume`, where that mattered."""
    top: str | None = None
    """The module that was read, in a format that has modules."""
    equations: tuple[Equation, ...] = ()
    """The first few, if the source was equations."""
    places: Places = field(default_factory=lambda: Places({}), repr=False, compare=False)
    """The `Place` of each gate and flip-flop that has one, by name."""
    synthesised: str | None = field(default=None, repr=False)
    """If the source needed synthesis, the text that the synthesiser made. `read_netlist` reads it unaided."""


class Draft(CircuitBuilder):
    """A circuit being read, with what the reader has to tell the user about it."""

    def __init__(self, assume: Assumptions | None = None) -> None:
        super().__init__()
        self.cells: dict[str, str] = {}
        self.top: str | None = None
        self.doubts: list[Doubt] = []
        self.clocking_doubts: list[Doubt] = []
        """Those that matter only over several cycles."""
        self.choices: list[str] = []
        self._assume = assume or {}
        self._answers: dict[str, str] = {}
        self._notes: dict[str, dict[str, None]] = {}
        self._copies: dict[str, int] = {}

    def note(self, sentence: str, about: str | None = None) -> None:
        """Tell the user, once, of something ignored or assumed. All that it is `about` is listed after it."""
        self._notes.setdefault(sentence, {}).update({} if about is None else {about: None})

    def choose(
        self,
        topic: str,
        doubt: str,
        line: int | None = None,
        *,
        guess: str | None = None,
        among: Iterable[str] | None = None,
    ) -> str:
        """The user's answer on one of `TOPICS`. Without one, the usual answer or `guess`, and `doubt` is raised.

        A topic is doubted once, at its first place. If only some answers make sense there, it is `among` those.
        """
        if topic not in self._answers:
            labels = TOPICS[topic]
            answer = self._answers[topic] = self._assume.get(topic) or guess or next(iter(labels))
            if topic in self._assume:
                self.choices.append(labels[answer])
            else:
                overrides = (
                    self.offer(topic, each, "Keep: " * (each == answer) + labels[each])
                    for each in sorted(among or labels, key=lambda each: each == answer)
                )
                self.doubts.append(Doubt(doubt, *overrides, line=line))
        return self._answers[topic]

    def offer(self, topic: str, answer: str, label: str) -> Override:
        """A way to give one more answer, keeping those that were given."""
        return Override(label, {"assume": {**self._assume, topic: answer}})

    def assumed(self, topic: str) -> str | None:
        """The user's answer on a topic that needs no doubt here, if there is one."""
        return self.choose(topic, "") if topic in self._assume else None

    def has_chosen(self, topic: str) -> bool:
        """Whether `choose` has already settled this topic."""
        return topic in self._answers

    def in_mux_order(self, operands: list[_Operand], line: int) -> list[_Operand]:
        """The operands of a `MUX(s, a, b)` as (select, when 0, when 1). Tools differ on their order."""
        if len(operands) == 3 and self.choose("mux", _MUX_ORDER, line) == "high_first":
            return [operands[0], operands[2], operands[1]]
        return operands

    def add_typed_gate(self, name: str, op: Op, sources: list[str], line: int) -> None:
        """Add a gate that the file names by its type."""
        self.add_gate(name, op, self.in_mux_order(sources, line) if op is Op.MUX else sources, line)

    def fresh(self, name: str) -> str:
        """`name` the first time it is asked for, and after that `name_2`, `name_3`, ..."""
        unique = name
        while unique in self._copies:
            self._copies[name] += 1
            unique = f"{name}_{self._copies[name]}"
        self._copies[unique] = 1
        return unique

    def constant(self, value: bool) -> str:
        """A net tied to `value`."""
        name = HIGH if value else LOW
        if name not in self:
            self.add_constant(name, value)
        return name

    def tie_implied(self, constants: Mapping[str, bool]) -> None:
        """Define those of a format's names for 0 and 1 that the file has not defined itself."""
        for name, value in constants.items():
            if name not in self:
                self.add_constant(name, value)

    def add_function(
        self, name: str, function: Op | Cover, sources: Sequence[str], line: int | None, *, cell: str = ""
    ) -> None:
        """Add a gate, or a constant if `function` is a cover of no inputs."""
        if isinstance(function, Cover) and not sources:
            self.add_constant(name, bool(function.cubes) == function.value, line)
        else:
            self.add_gate(name, function, sources, line, cell=cell)

    def finish(self, format_name: str) -> Netlist:
        """The finished netlist, or an `InputError` with everything wrong with it."""
        circuit = self._with_cut_settled(self.build())
        cells = tuple(sorted(self.cells.items()))
        return Netlist(
            circuit,
            format_name,
            self.notes(),
            cells,
            tuple(self.doubts),
            tuple(self.choices),
            self.top,
            places=self._places(),
        )

    def notes(self) -> tuple[str, ...]:
        """The notes so far, as sentences."""
        return tuple(
            f"{sentence}: {listed(names)}." if names else sentence for sentence, names in self._notes.items()
        )

    def _places(self) -> Places:
        drivers = self._drivers.items()
        return Places(
            {
                name: each.line
                for name, each in drivers
                if each.line and not is_in_library(each.line) and (each.op or name in self._states)
            }
        )

    def _with_cut_settled(self, circuit: Circuit) -> Circuit:
        if not circuit.flip_flops:
            return circuit
        states = [flip_flop.input for flip_flop in circuit.flip_flops]
        note = (
            f"{quantity(len(states), 'flip-flop')} cut: each state is an input, and its next value an output "
            "such as 'q.next'. Clocks are ignored."
        )
        self.note(note)
        doubt = (
            f"Flip-flops were cut ({listed(states)}), so the answer is for one clock cycle from a random state, "
            "and can be far from that over many cycles; it counts a wrong next state as an error "
            "(assume next_state)."
        )
        if self.choose("next_state", doubt) == "observed":
            clocking = replace(
                circuit.clocking, doubts=tuple(self.clocking_doubts), cut_doubt=doubt, cut_note=note
            )
            return replace(circuit, clocking=clocking)
        next_states = {flip_flop.output for flip_flop in circuit.flip_flops}
        outputs = tuple(output for output in circuit.outputs if output.name not in next_states)
        if not outputs:
            raise InputError("Without its next states, this circuit has no outputs.", "assume")
        return Circuit(circuit.inputs, circuit.gates, outputs)


def refuse_too_many(gate_line: re.Pattern[str], text: str, line_of: Callable[[int], int] = int) -> None:
    """Count a flat format's lines that are gates, which is much quicker than reading them."""
    if text.count("\n") >= MAX_GATES and (
        extra := next(islice(gate_line.finditer(text), MAX_GATES, None), None)
    ):
        raise too_many_gates(line_of(text.count("\n", 0, extra.start()) + 1))


def whole_number(word: str) -> int | None:
    """The value of a count or index in a file, or None if `word` is not one of a sane length."""
    return int(word) if word.isascii() and word.isdigit() and len(word) <= 18 else None
