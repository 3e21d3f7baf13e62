"""The wrong function that a faulty gate computes, read from a gate type or a formula."""

import re
from typing import NamedTuple

from engine.circuit import Circuit, Gate, Output
from engine.circuit.gate import FIXED_FANIN
from engine.circuit.model import FIRST_INPUT
from engine.errors import InputError
from engine.netlist.equations import read_equations
from engine.netlist.equations.statements import statements
from engine.netlist.equations.typography import plain_text
from engine.netlist.functions import GATE_TYPES, gate_type
from engine.wording import did_you_mean, listed, quantity, quoted

MAX_FUNCTION_LENGTH = 1000

_RESULT = "wrong_function"
_PIN = re.compile(r"\bin([1-9][0-9]{0,5})\b")


class WrongFunction(NamedTuple):
    """A circuit with one output, and the net of the faulty circuit that each of its inputs stands for."""

    circuit: Circuit
    nets: tuple[int, ...]


def read_function(text: str, circuit: Circuit, net: int) -> WrongFunction:
    """A gate type such as `NOR`, or a formula over the gate's inputs, by name or as `in1`, `in2`, ..."""
    gate, text = circuit.gate_at(net), " ".join(text.split())
    if not 0 < len(text) <= MAX_FUNCTION_LENGTH:
        raise InputError(f"Give a gate type or a formula, of up to {MAX_FUNCTION_LENGTH:,} characters.")
    names = [circuit.names[source] for source in gate.fanin]
    op = None if text in names else gate_type(text, len(names))
    if op is None:
        return _read_formula(text, gate, names)
    if FIXED_FANIN.get(op, len(names)) != len(names):
        raise InputError(
            f"{op} does not fit the {quantity(len(names), 'input')} of {quoted(gate.name)}. "
            f"Write a formula over {listed(names)}, such as ~{names[0]}."
        )
    pins = tuple(range(FIRST_INPUT, FIRST_INPUT + len(names)))
    one_gate = Circuit(tuple(names), (Gate(_RESULT, op, pins),), (Output(_RESULT, FIRST_INPUT + len(names)),))
    return WrongFunction(one_gate, gate.fanin)


def _read_formula(text: str, gate: Gate, names: list[str]) -> WrongFunction:
    nets = {pin[0]: gate.fanin[int(pin[1]) - 1] for pin in _PIN.finditer(text) if int(pin[1]) <= len(names)}
    used = {name: net for name, net in zip(names, gate.fanin, strict=True) if name in text}
    # A netlist may have names that an equation cannot spell, such as 22 or u1.n3.
    aliases = {name: f"input_{net}_" for name, net in used.items() if not _is_spellable(name)}
    nets |= {aliases.get(name, name): net for name, net in used.items()}
    formula = text
    if aliases:
        choices = "|".join(map(re.escape, sorted(used, key=len, reverse=True)))
        formula = re.sub(rf"(?<!\w)(?:{choices})(?!\w)", lambda name: aliases.get(name[0], name[0]), text)
    try:
        declared = ", ".join(["no_input_", *nets])
        netlist = read_equations(f"inputs {declared}\noutputs {_RESULT}\n{_RESULT} = {formula}", {})
    except InputError as error:
        raise InputError(_explained(text, error, gate, names)) from None
    return WrongFunction(netlist.circuit, tuple(nets.get(name, 0) for name in netlist.circuit.inputs))


def _is_spellable(name: str) -> bool:
    tokens = [token for statement in statements(plain_text(name)) for token in statement]
    return [(token.kind, token.text) for token in tokens] == [("name", name)] and not name[0].isdigit()


def _explained(text: str, error: InputError, gate: Gate, names: list[str]) -> str:
    if re.fullmatch(r"\w+", text):
        fault = f"{quoted(text)} is not a gate type.{did_you_mean(text, [*GATE_TYPES, *names])}"
    elif unknown := re.match(r"Nothing drives ('.*?'):", error.problems[0].message):
        fault = f"{unknown[1]} is not an input of the gate."
    else:
        fault = f"In {quoted(text)}: {error.problems[0].message}"
    return f"{fault} A formula for {quoted(gate.name)} may use {listed(names)}."
