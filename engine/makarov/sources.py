"""Algorithm A2: the nearest system of independent sources.

The paper walks back through a gate's fan-in cone (its "history") tier by tier, and marks each link whose support
is disjoint from every other link's. That holds exactly when the link's gate is a *module*: every path from its
own cone to the root passes through it. All modules are found in linear time, with no sets of inputs, from the
visit times of a depth-first search (Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees",
1996).
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from engine.circuit import Circuit
from engine.circuit.model import FIRST_INPUT
from engine.makarov.cones import named_gate


class Round(NamedTuple):
    """One tier of the walk: its links, named after what drives them, and those found independent."""

    tier: int
    links: tuple[str, ...]
    marked: tuple[str, ...]


class Split(NamedTuple):
    """A gate's nearest sources, and the gates between them and it (itself the last), both in net order."""

    sources: list[int]
    between: list[int]


class FanInCone:
    """The fan-in cone of the gate `root`, split into modules. Its methods take the root or any module."""

    def __init__(self, circuit: Circuit, root: int) -> None:
        self.circuit, self.root = circuit, root
        self.nets = circuit.fan_in_cone([root])
        self.gates = [net for net in self.nets if net >= circuit.first_gate]
        # A gate that no input influences is independent of everything, so it is left out of the search.
        inputs = (net for net in self.nets if FIRST_INPUT <= net < circuit.first_gate)
        self._fanin: dict[int, list[int]] = {net: [] for net in inputs}
        for net in self.gates:
            if fanin := [source for source in circuit.gate_at(net).fanin if source in self._fanin]:
                self._fanin[net] = fanin
        self._non_modules = self._find_non_modules(root) if root in self._fanin else set()

    def split(self, net: int) -> Split:
        """Divide the gate's cone at its nearest independent sources."""
        visited, stack = {net}, [net]
        while stack:
            new = self._links_into(stack.pop()) - visited
            visited |= new
            stack.extend(new & self._non_modules)
        between = (visited & self._non_modules) | {net}
        return Split(sorted(visited - between), sorted(between))

    def rounds(self, net: int) -> Iterator[Round]:
        """The paper's walk from the gate back to those sources."""
        names, tiers = self.circuit.names, self.circuit.tiers
        # A source is marked only once the walk has passed the lowest gate that reads it.
        highest_first = sorted(self.split(net).between, key=tiers.__getitem__, reverse=True)
        lowest_reader = {link: tiers[reader] for reader in highest_first for link in self._links_into(reader)}
        links, found = {net}, set[int]()
        while links:
            tier = max(tiers[link] for link in links)
            passed = {link for link in links if tiers[link] == tier}
            links = (links - passed).union(*map(self._links_into, passed)) - found
            sources = links - self._non_modules
            marked = {link for link in sources if lowest_reader[link] == tier or link not in self._fanin}
            yield Round(tier - 1, *(tuple(names[link] for link in sorted(some)) for some in (links, marked)))
            links -= marked
            found |= marked

    def _links_into(self, net: int) -> set[int]:
        return {source for source in self.circuit.gate_at(net).fanin if source >= FIRST_INPUT}

    def _find_non_modules(self, root: int) -> set[int]:
        """The gates with a descendant that is also visited before they are entered, or after they are left."""
        clock = count(1)
        entered, left, last_visit = {root: 0}, {}, {}
        path = [(root, iter(self._fanin[root]))]
        while path:
            for source in path[-1][1]:
                last_visit[source] = next(clock)
                if source not in entered:
                    entered[source] = last_visit[source]
                    path.append((source, iter(self._fanin[source])))
                    break
            else:
                left[path.pop()[0]] = next(clock)
        non_modules, earliest, latest = set(), dict(entered), last_visit
        for net, fanin in self._fanin.items():
            if fanin:
                first, last = min(map(earliest.__getitem__, fanin)), max(map(latest.__getitem__, fanin))
                if first < entered[net] or last > left[net]:
                    non_modules.add(net)
                earliest[net], latest[net] = min(first, entered[net]), max(last, latest.get(net, 0))
        return non_modules


def nearest_sources(circuit: Circuit, gate: str) -> tuple[str, ...]:
    """The inputs and gates nearest to `gate` that are mutually independent and determine its value.

    Args:
        circuit: The circuit, of any size.
        gate: The name of a gate, or of an output that one drives.

    >>> from engine.circuit.examples import c17
    >>> nearest_sources(c17(), "N23")
    ('N2', 'N7', 'N11')
    """
    net = named_gate(circuit, gate)
    return tuple(circuit.names[source] for source in FanInCone(circuit, net).split(net).sources)
