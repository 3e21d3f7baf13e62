"""Which outputs a flip of one gate corrupts.

The method is a miter: the gate's fan-out cone is copied with the gate inverted, and an XOR compares each output with
its copy. The probability that the output is wrong is then the signal probability of that XOR.
"""

from dataclasses import dataclass
from typing import NamedTuple

from engine.budget import Budget
from engine.circuit import Circuit, Gate, Op, Output
from engine.circuit.inputs import InputProbabilities
from engine.results import Summarised, passes_on_doubts
from engine.sensitivity.analysis import SignalProbabilities, signal_probabilities
from engine.statistics import Interval


class OutputError(NamedTuple):
    """The probability that the flip changes an output, with its 95% interval if it is an estimate."""

    name: str
    p_error: float
    p_error_interval: Interval | None


@dataclass(frozen=True)
class OutputErrors(Summarised):
    """The result of `output_errors`."""

    gate: str
    method: str
    exact: bool
    samples: int | None
    outputs: tuple[OutputError, ...]
    """Those that the gate is wired to, in the circuit's order."""
    unreached: int
    """How many outputs it has no path to, and so never changes."""
    notes: tuple[str, ...]


@passes_on_doubts
def output_errors(
    circuit: Circuit,
    gate: str,
    *,
    input_probabilities: InputProbabilities = 0.5,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> OutputErrors:
    """For each output, the probability that flipping one gate changes it.

    Args:
        circuit: The circuit to analyse.
        gate: The name of the gate to flip.
        input_probabilities: P(1) of the inputs, which are independent: one number for all, or a mapping by name.
        method: "exhaustive" or "bdd", which are exact; "sample"; or "auto", which is exact if the budget allows.
        samples: How many vectors to sample, even past the deadline. By default up to 2^20, as the budget allows.
        seed: Chooses the sample.
        budget: Limits of time and memory. With "auto", it is offered the sample while exact values are sought.

    Raises:
        InputError: If there is no such gate, an argument is invalid, or the method does not fit the budget.

    >>> from engine.circuit.examples import c17
    >>> [(output.name, output.p_error) for output in output_errors(c17(), "N10").outputs]
    [('N22', 0.625)]
    """
    miter = _miter(circuit, circuit.gate_net(gate))
    unreached = len(circuit.outputs) - len(miter.outputs)

    def result(found: SignalProbabilities) -> OutputErrors:
        outputs = tuple(map(OutputError._make, found.outputs))
        return OutputErrors(gate, found.method, found.exact, found.samples, outputs, unreached, found.notes)

    return result(
        signal_probabilities(
            miter,
            input_probabilities=input_probabilities,
            method=method,
            samples=samples,
            seed=seed,
            budget=(budget or Budget()).offering(result),
        )
    )


def _miter(circuit: Circuit, site: int) -> Circuit:
    """A circuit of the same inputs, whose outputs are 1 where flipping `site` changes those of the same names."""
    affected = {site}
    for net in range(site, len(circuit.names)):
        if net in affected:
            affected.update(circuit.fanouts[net])
    reached = [output for output in circuit.outputs if output.net in affected]
    gates: list[Gate] = []

    def add(gate: Gate) -> int:
        gates.append(gate)
        return circuit.first_gate + len(gates) - 1

    good = {net: net for net in range(circuit.first_gate)}
    faulty: dict[int, int] = {}
    for net in circuit.fan_in_cone(output.net for output in reached):
        if net < circuit.first_gate:
            continue
        gate = circuit.gate_at(net)
        good[net] = add(gate._replace(fanin=tuple(good[source] for source in gate.fanin)))
        if net == site:
            faulty[net] = add(Gate(gate.name, Op.NOT, (good[net],)))
        elif net in affected:
            faulty[net] = add(
                gate._replace(fanin=tuple(faulty.get(source, good[source]) for source in gate.fanin))
            )
    outputs = tuple(
        Output(name, add(Gate(name, Op.XOR, (good[net], faulty[net])))) for name, net, _ in reached
    )
    return Circuit(circuit.inputs, tuple(gates), outputs)
