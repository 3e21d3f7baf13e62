"""Names for the gates of a generated circuit."""

from collections.abc import Iterable, Sequence

from engine.circuit import Circuit, Gate, Op, Output
from engine.circuit.model import FIRST_INPUT


class Namer:
    """Hands out names that differ from each other, and from a circuit's ports and from `others`."""

    def __init__(self, circuit: Circuit, others: Iterable[str] = ()) -> None:
        self._taken = {*circuit.inputs, *(output.name for output in circuit.outputs), *others}

    def fresh(self, name: str) -> str:
        """`name`, with as many underscores after it as it takes."""
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def named_circuit(
    original: Circuit, gates: Sequence[Gate], nets: Sequence[int], *, two_inputs: bool = False
) -> Circuit:
    """A circuit with these gates and the ports of `original`, whose outputs are driven by `nets`.

    Gates that drive outputs take their names. A net has only one name in a netlist file, so an output that
    repeats an input or another output gets a gate of its own: a buffer, or with `two_inputs` an AND of the net
    with itself.
    """
    namer, first_gate = Namer(original), original.first_gate
    named = [gate._replace(name=namer.fresh(gate.name)) for gate in gates]
    claimed, outputs = set(range(FIRST_INPUT, first_gate)), []
    for output, net, needed in zip(original.outputs, nets, needs_own_net(original), strict=True):
        if needed and net >= FIRST_INPUT:
            if net in claimed:
                named.append(Gate("", Op.AND, (net, net)) if two_inputs else Gate("", Op.BUF, (net,)))
                net = first_gate + len(named) - 1
            claimed.add(net)
            name = namer.fresh(output.name) if output.name in original.inputs else output.name
            named[net - first_gate] = named[net - first_gate]._replace(name=name)
        outputs.append(Output(output.name, net))
    clocking = original.clocking.first_state()
    return Circuit(original.inputs, tuple(named), tuple(outputs), original.flip_flops, clocking=clocking)


def needs_own_net(circuit: Circuit) -> list[bool]:
    """For each output, whether a netlist file needs a net of its name.

    A flip-flop's next state does not, nor does an input that is also an output under the same name.
    """
    states = {flip_flop.output for flip_flop in circuit.flip_flops}
    return [
        name not in states and not (net < circuit.first_gate and name == circuit.names[net] and not inverted)
        for name, net, inverted in circuit.outputs
    ]
