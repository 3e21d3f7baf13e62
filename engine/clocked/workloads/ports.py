"""What a workload must give a machine, and what else it may hold."""

from collections.abc import Collection, Iterable

from engine.circuit import Circuit
from engine.clocked.clocks import is_named_like_a_clock
from engine.clocked.machine import Machine
from engine.clocked.workloads.names import Names, grouped
from engine.errors import InputError
from engine.wording import did_you_mean, listed, quoted

_MAX_SUGGESTIONS = 4


class Ports:
    """A machine's inputs, outputs, flip-flops and clock, as names to look for."""

    def __init__(self, circuit: Circuit, machine: Machine) -> None:
        self.machine = machine
        logic = machine.logic
        read = {*(net for gate in logic.gates for net in gate.fanin), *(out.net for out in logic.outputs)}
        self.used = tuple(name for name in machine.inputs if logic.nets[name] in read)
        """The inputs that anything reads."""
        self.required = tuple(name for name in self.used if name not in machine.idle)
        registers = circuit.clocking.registers.values()
        self.resets = set(machine.idle) & {load.when.name for each in registers for load in each.asynchronous}
        """The inputs that act on flip-flops at once."""
        self.clock = machine.clock.name if machine.clock else None
        self.falling = bool(machine.clock and machine.clock.inverted)
        self.names = Names(
            [*machine.inputs, *machine.outputs, *machine.flip_flops, *filter(None, [self.clock])]
        )
        self._data = {*self.used, *machine.outputs, *machine.flip_flops}

    def may_be_clock(self, name: str) -> bool:
        """Whether a signal or column is named like a clock, and is not the design's data."""
        return is_named_like_a_clock(name) and self.names.bit(name) not in self._data

    def require(
        self, found: Collection[str], others: Iterable[str], where: str, line: int | None = None
    ) -> None:
        """Refuse a workload that lacks inputs. `others` are its names that matched nothing."""
        missing = grouped(name for name in self.required if name not in found)
        if not missing:
            return
        message = f"{where} lacks the design's input{'s' * (len(missing) > 1)} {listed(missing)}."
        others = list(others)
        for name in missing[:_MAX_SUGGESTIONS]:
            if hint := did_you_mean(name.partition("[")[0], others):
                message += f" For {quoted(name)}, did you mean{hint.removeprefix(' Did you mean')}"
        raise InputError(f"{message} Each input needs a signal or column of its own name.", "workload", line)
