"""The counted gates of a `circuit` result, folded where their faults are equivalent and ranked with ties."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from engine.sensitivity import GateMeasures

ROUNDING = 1e-12
"""Exact values that differ by less than this share are equal."""


class Site(NamedTuple):
    """Gates whose flips have the same effect, in the circuit's order."""

    gates: Sequence[GateMeasures]
    blame: float
    rank: int
    """One more than the number of gates that rank higher."""
    tied: int
    """How many gates share that rank, its own among them."""

    @property
    def last(self) -> GateMeasures:
        """The gate nearest the outputs, which stands for them all."""
        return self.gates[-1]


def ranked_sites(gates: Sequence[GateMeasures], equivalent: Iterable[Sequence[str]]) -> list[Site]:
    """The sites by observability. Among those that share a rank, the one with most blame is first.

    A site shares the rank of the best one that it equals or, for estimates, whose interval its own overlaps.
    """
    ends = {name: names[-1] for names in equivalent for name in names}
    folded: dict[str, list[GateMeasures]] = {}
    for gate in gates:
        if gate.counted:
            folded.setdefault(ends.get(gate.name, gate.name), []).append(gate)
    places: list[list[list[GateMeasures]]] = []
    floor = math.inf
    for members in sorted(folded.values(), key=lambda members: -members[-1].observability):
        last = members[-1]
        low, high = last.observability_interval or (last.observability * (1 - ROUNDING), last.observability)
        if high < floor:
            places.append([])
            floor = low
        places[-1].append(members)
    sites: list[Site] = []
    rank = 1
    for place in places:
        tied = sum(map(len, place))
        unordered = [Site(members, sum(gate.blame for gate in members), rank, tied) for members in place]
        sites += sorted(unordered, key=lambda site: -site.blame)
        rank += tied
    return sites


def cumulative_blame(gates: Iterable[GateMeasures]) -> list[float]:
    """The most blame that 0, 1, 2... of the counted gates carry together."""
    blames = sorted((gate.blame for gate in gates if gate.counted), reverse=True)
    return [min(total, 1.0) for total in accumulate(blames, initial=0.0)]
