"""Signals named `count[2]`, `count[1]` and `count[0]`, taken together as `count[2:0]`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

_BIT = re.compile(r"(.+)\[(0|[1-9][0-9]{0,8})\]", re.DOTALL)
ANY_WIDTH = 10**9


class Bus(NamedTuple):
    """Neighbouring bits of one name, or a signal alone."""

    base: str
    members: tuple[int, ...]
    """Their places in the list of names, the highest bit first."""
    lowest: int | None
    """The index of the last of them, if it has one."""

    @property
    def indices(self) -> str:
        """As Verilog writes them: "[7:0]", "[3]" or nothing."""
        if self.lowest is None:
            return ""
        highest = self.lowest + len(self.members) - 1
        return f"[{highest}:{self.lowest}]" if highest > self.lowest else f"[{highest}]"

    @property
    def name(self) -> str:
        """Its base with its indices."""
        return self.base + self.indices


def buses_of(names: Sequence[str], widest: int = ANY_WIDTH) -> list[Bus]:
    """The signals as buses, in the order of their first members. A missing bit divides a bus in two.

    Args:
        names: The signals' names, each once.
        widest: A bus is also divided at each multiple of this index.

    >>> [bus.name for bus in buses_of(["q[0]", "q[1]", "en", "q[3]"])]
    ['q[1:0]', 'en', 'q[3]']
    """
    buses, bits = [], defaultdict(list)
    for place, name in enumerate(names):
        if match := _BIT.fullmatch(name):
            bits[match[1]].append((int(match[2]), place))
        else:
            buses.append(Bus(name, (place,), None))
    for base, members in bits.items():
        # Along neighbouring bits, the index less the position stays the same.
        keyed = [
            ((index - at, index // widest), index, place) for at, (index, place) in enumerate(sorted(members))
        ]
        for _, stretch in groupby(keyed, itemgetter(0)):
            _, indices, places = zip(*stretch, strict=True)
            buses.append(Bus(base, places[::-1], indices[0]))
    return sorted(buses, key=lambda bus: min(bus.members))
