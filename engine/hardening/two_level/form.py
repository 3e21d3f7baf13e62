"""A circuit's outputs in two-level form."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from engine.budget import Budget, planned_seconds
from engine.circuit import Circuit, Gate, Op
from engine.circuit.model import FIRST_INPUT, ONE, ZERO
from engine.errors import InputError
from engine.hardening.naming import named_circuit
from engine.hardening.two_level.cover import choose_cover
from engine.logic.primes import Term, input_tables, prime_terms
from engine.results import Summarised, passes_on_doubts

MAX_INPUTS = 12
MAX_OUTPUTS = 200
MAX_LISTED_PRIMES = 20_000
_COVER_SHARE = 0.6


class Prime(NamedTuple):
    """A prime implicant."""

    cube: str
    """One of 0, 1 and - for each of the form's `inputs`."""
    rank: int
    essential: bool
    chosen: bool


class OutputForm(NamedTuple):
    """One output. An empty cover is the constant 0, and a cube of dashes alone the constant 1."""

    name: str
    primes_by_rank: tuple[int, ...]
    """How many primes have rank 0, 1, ..."""
    primes: tuple[Prime, ...]
    """In order of rank. Beyond 20,000 for all outputs together, only the chosen ones are sure to be listed."""
    cover: tuple[str, ...]
    minimal: bool
    """Whether it is proved that no cover of this output has fewer terms."""


@dataclass(frozen=True)
class TwoLevelForm(Summarised):
    """The result of `two_level_form`."""

    inputs: tuple[str, ...]
    """Those that are wired to some output."""
    outputs: tuple[OutputForm, ...]
    circuit: Circuit
    """An inverter for each complemented input, an AND for each distinct term and an OR for each output."""


@passes_on_doubts
def two_level_form(circuit: Circuit, *, budget: Budget | None = None) -> TwoLevelForm:
    """Every output's prime implicants, a small cover of them, and the circuit that the covers make.

    Args:
        circuit: A circuit of up to 200 outputs, which depend on up to 12 inputs.
        budget: The time for proving covers minimal. With no deadline, the work is planned for 10 seconds.

    >>> from engine.netlist import read_netlist
    >>> (y,) = two_level_form(read_netlist("y = a & b | ~a & c | b & c").circuit).outputs
    >>> [prime.cube for prime in y.primes], y.cover
    (['11-', '0-1', '-11'], ('11-', '0-1'))
    """
    budget = budget or Budget()
    wired = circuit.fan_in_cone(output.net for output in circuit.outputs)
    nets = [net for net in wired if FIRST_INPUT <= net < circuit.first_gate]
    _check_size(len(nets), len(circuit.outputs))
    all_ones, tables = Term(0, 0).table(len(nets)), dict(zip(nets, input_tables(len(nets)), strict=True))
    values = circuit.evaluate(
        [tables.get(net, 0) for net in range(FIRST_INPUT, circuit.first_gate)], all_ones
    )
    forms, count = [], len(circuit.outputs)
    for done, (output, table) in enumerate(zip(circuit.outputs, circuit.output_values(values), strict=True)):
        budget.report(done / count, "Finding and choosing prime implicants")
        seconds = _COVER_SHARE * min(budget.remaining(), planned_seconds(budget)) / (count - done)
        part = budget.part(0, 0, seconds)
        forms.append(_output_form(output.name, table, len(nets), MAX_LISTED_PRIMES // count, part))
    return TwoLevelForm(
        tuple(circuit.names[net] for net in nets), tuple(forms), _circuit(circuit, nets, forms)
    )


def _check_size(inputs: int, outputs: int) -> None:
    for count, limit, ports in ((inputs, MAX_INPUTS, "inputs"), (outputs, MAX_OUTPUTS, "outputs")):
        if count > limit:
            raise InputError(
                f"The two-level form is found for up to {limit} {ports}, and this circuit uses {count:,}. "
                "Take a part of it, or try resynthesis.",
                "netlist",
            )


def _output_form(name: str, table: int, inputs: int, listed: int, budget: Budget) -> OutputForm:
    terms = prime_terms(table, inputs)
    ranks = [term.rank for term in terms]
    choice = choose_cover([term.table(inputs) for term in terms], ranks, budget)
    chosen, by_rank = set(choice.chosen), Counter(ranks)
    primes = tuple(
        Prime(term.cube(inputs), term.rank, place in choice.essential, place in chosen)
        for place, term in enumerate(terms)
        if place < listed or place in chosen
    )
    cover = tuple(prime.cube for prime in primes if prime.chosen)
    return OutputForm(name, tuple(by_rank[rank] for rank in range(inputs + 1)), primes, cover, choice.minimal)


def _circuit(original: Circuit, inputs: Sequence[int], forms: Sequence[OutputForm]) -> Circuit:
    gates: list[Gate] = []

    @cache
    def gate(op: Op, *fanin: int) -> int:
        if len(fanin) < 2 and op is not Op.NOT:
            identity = ONE if op is Op.AND else ZERO
            return fanin[0] if fanin else identity
        gates.append(Gate(f"not_{original.names[fanin[0]]}" if op is Op.NOT else f"t{len(gates)}", op, fanin))
        return original.first_gate + len(gates) - 1

    def term(cube: str) -> int:
        literals = [(letter, net) for letter, net in zip(cube, inputs, strict=True) if letter != "-"]
        return gate(Op.AND, *(net if letter == "1" else gate(Op.NOT, net) for letter, net in literals))

    nets = [gate(Op.OR, *map(term, form.cover)) for form in forms]
    return named_circuit(original, gates, nets)
