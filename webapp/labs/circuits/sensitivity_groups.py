"""The gates of a `circuit` result, rolled up by module, register and cell type."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import fsum
from typing import NamedTuple

from engine.circuit.hierarchy import Group, group_by_name
from engine.collector import collector_paused
from engine.sensitivity import GateMeasures


class GateGroup(NamedTuple):
    """The counted gates of a module, a register or a cell type."""

    name: str
    kind: str
    gates: int
    sensitivity: float
    """The sum of their observabilities."""
    blame: float


class Members(NamedTuple):
    """Which gates a module or a register holds, by their places in the circuit."""

    name: str
    kind: str
    gates: Sequence[int]


@collector_paused()
def members_of_groups(names: Sequence[str]) -> list[Members]:
    """The modules and registers at every depth, and the gates in none. One that holds every gate is left out."""
    places = {name: place for place, name in enumerate(names)}
    found = []
    for group in _nested(each for each in group_by_name(names) if each.members):
        inside = [places[each.name] for each in _nested(group.members) if not each.members]
        # Gates that a tool numbered n0, n1, n2... look like one huge register.
        is_numbering = group.kind == "register" and 2 * len(inside) > len(names)
        if 0 < len(inside) < len(names) and not is_numbering:
            found.append(Members(group.name, group.kind, inside))
    grouped = {place for group in found for place in group.gates}
    if 0 < len(grouped) < len(names):
        found.append(
            Members("Other gates", "none", [place for place in places.values() if place not in grouped])
        )
    return found


def named_groups(gates: Sequence[GateMeasures], members: Iterable[Members]) -> tuple[GateGroup, ...]:
    """The sums over each module and register that has a counted gate."""
    groups = (_summed(name, kind, (gates[place] for place in inside)) for name, kind, inside in members)
    return tuple(group for group in groups if group.gates)


def type_groups(gates: Iterable[GateMeasures]) -> list[GateGroup]:
    """A group for each library cell or operation."""
    by_type = defaultdict(list)
    for gate in gates:
        if gate.counted:
            by_type[gate.type].append(gate)
    return [_summed(name, "type", inside) for name, inside in by_type.items()]


def _nested(groups: Iterable[Group]) -> Iterator[Group]:
    for group in groups:
        yield group
        yield from _nested(group.members)


def _summed(name: str, kind: str, gates: Iterable[GateMeasures]) -> GateGroup:
    counted = [gate for gate in gates if gate.counted]
    blame = min(fsum(gate.blame for gate in counted), 1.0)
    return GateGroup(name, kind, len(counted), fsum(gate.observability for gate in counted), blame)
