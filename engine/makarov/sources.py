"""Algorithm A2: the nearest system of independent sources.

The paper walks back tier by tier and marks each link whose influencing inputs meet no other link's. That
comes to pass exactly when the link's gate is a *module*: all ways from its history to the gate in question lead
through it. Dutuit and Rauzy's two passes find every module in linear time, so no sets of inputs are built.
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


class History:
    """The history of the gate `root`, split into modules. Its methods take the root or any module."""

    def __init__(self, circuit: Circuit, root: int) -> None:
        self.circuit = circuit
        self.nets = circuit.fan_in_cone([root])
        self.gates = [net for net in self.nets if net >= circuit.first_gate]
        # A gate that no input influences is independent of everything, so it joins nothing together.
        inputs = (net for net in self.nets if FIRST_INPUT <= net < circuit.first_gate)
        self._varying: dict[int, list[int]] = {net: [] for net in inputs}
        for net in self.gates:
            if below := [source for source in circuit.gate_at(net).fanin if source in self._varying]:
                self._varying[net] = below
        self._dependent = self._find_dependent(root) if root in self._varying else set()

    def split(self, net: int) -> tuple[list[int], list[int]]:
        """The gate's nearest sources, and the gates between them and it (itself the last), both in order."""
        seen, waiting = {net}, [net]
        while waiting:
            new = self._links_into(waiting.pop()) - seen
            seen |= new
            waiting.extend(new & self._dependent)
        return sorted(seen - self._dependent - {net}), sorted(seen & self._dependent | {net})

    def rounds(self, net: int) -> Iterator[Round]:
        """The paper's walk from the gate back to those sources."""
        names, tiers = self.circuit.names, self.circuit.tiers
        _, between = self.split(net)
        # A source depends on its readers until the walk has passed the lowest of them.
        highest_first = sorted(between, key=tiers.__getitem__, reverse=True)
        lowest_reader = {link: tiers[reader] for reader in highest_first for link in self._links_into(reader)}
        links, found = {net}, set[int]()
        while links:
            tier = max(tiers[link] for link in links)
            passed = {link for link in links if tiers[link] == tier}
            links = (links - passed).union(*map(self._links_into, passed)) - found
            sources = links - self._dependent
            marked = {link for link in sources if lowest_reader[link] == tier or link not in self._varying}
            yield Round(tier - 1, *(tuple(names[link] for link in sorted(some)) for some in (links, marked)))
            links -= marked
            found |= marked

    def _links_into(self, net: int) -> set[int]:
        return {source for source in self.circuit.gate_at(net).fanin if source >= FIRST_INPUT}

    def _find_dependent(self, root: int) -> set[int]:
        """The gates with something in their history that a depth-first walk also meets outside their visit."""
        clock = count(1)
        entered, left, last_met = {root: 0}, {}, {}
        path = [(root, iter(self._varying[root]))]
        while path:
            for source in path[-1][1]:
                last_met[source] = next(clock)
                if source not in entered:
                    entered[source] = last_met[source]
                    path.append((source, iter(self._varying[source])))
                    break
            else:
                left[path.pop()[0]] = next(clock)
        dependent, earliest, latest = set(), dict(entered), last_met
        for net, below in self._varying.items():
            if below:
                first, last = min(map(earliest.__getitem__, below)), max(map(latest.__getitem__, below))
                if first < entered[net] or last > left[net]:
                    dependent.add(net)
                earliest[net], latest[net] = min(first, entered[net]), max(last, latest.get(net, 0))
        return dependent


def nearest_sources(circuit: Circuit, gate: str) -> tuple[str, ...]:
    """The inputs and gates nearest to `gate` that are independent and stand in for everything behind them.

    >>> from engine.circuit.examples import c17
    >>> nearest_sources(c17(), "N23")
    ('N2', 'N7', 'N11')
    """
    net = named_gate(circuit, gate)
    sources, _ = History(circuit, net).split(net)
    return tuple(circuit.names[source] for source in sources)
