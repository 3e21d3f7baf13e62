"""Which of a design's bits a column or a dumped signal stands for, however a tool spelled its name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

_PUNCTUATION = re.compile(r"[\W_]+")
_INDEXED = re.compile(r"(?P<bus>.+?)\s*(?:[\[(<](?P<index>-?[0-9]{1,9})[\])>]|_(?P<suffix>[0-9]{1,9})_?)")
_NUMBERED = re.compile(r"(?P<bus>.*[^0-9])(?P<index>[0-9]{1,9})")


def simplified(name: str) -> str:
    """What is left of a name once case and punctuation are set aside.

    >>> {simplified(name) for name in ("Data[3]", "data(3)", "DATA_3_", "\\\\data<3> ")}
    {'data_3'}
    """
    return _PUNCTUATION.sub("_", name.casefold()).strip("_")


def indices(left: int, right: int) -> range:
    """The indices of the range [left:right], in the order of a value's digits."""
    return range(left, right + 1) if left < right else range(left, right - 1, -1)


class Names:
    """Names of single bits, to be found exactly or else by their simplified form."""

    def __init__(self, names: Iterable[str]) -> None:
        self.all = dict.fromkeys(names)
        spellings = Counter(map(simplified, self.all))
        self._simplified = {key: name for name in self.all if spellings[key := simplified(name)] == 1}
        self._buses: dict[str, dict[int, str]] = defaultdict(dict)
        self._bus_names: dict[str, set[str]] = defaultdict(set)
        for name in self.all:
            if found := _INDEXED.fullmatch(name) or _NUMBERED.fullmatch(name):
                self._buses[found["bus"]][int(found["index"] or found["suffix"])] = name
                self._bus_names[simplified(found["bus"])].add(found["bus"])

    def bit(self, name: str) -> str | None:
        """The bit of this name."""
        if name in self.all:
            return name
        key = simplified(name)
        # An inversion mark is no mere punctuation.
        found = self._simplified.get(key) if key else None
        if found and _is_inverted(found) == _is_inverted(name):
            return found
        return None

    def bus(self, name: str) -> dict[int, str]:
        """The bits of the bus of this name by index, in the design's order. Empty if there is none."""
        if name in self._buses:
            return self._buses[name]
        alike = self._bus_names.get(simplified(name), ())
        if len(alike) == 1 and not _is_inverted(name):
            return self._buses[next(iter(alike))]
        return {}

    def digits(self, name: str, span: Sequence[int]) -> dict[int, str]:
        """The bits among `name[span]`, each by its place in a value, counted from the last digit."""
        if bus := self.bus(name):
            return {len(span) - 1 - span.index(index): bit for index, bit in bus.items() if index in span}
        whole = self.bit(name) if list(span[:2]) == [0] else None
        return {0: whole} if whole else {}


def _is_inverted(name: str) -> bool:
    return name.startswith(("~", "!", "¬")) or name.endswith(("'", "#"))


def grouped(names: Iterable[str]) -> list[str]:
    """Names for a sentence, with the bits of a bus together.

    >>> grouped(["en", "d[0]", "d[1]", "d[2]", "q[1]", "q[3]"])
    ['en', 'd[2:0]', 'q[1]', 'q[3]']
    """
    buses: dict[str, dict[int, str]] = defaultdict(dict)
    for name in names:
        found = re.fullmatch(r"(.+)\[([0-9]{1,9})\]", name)
        buses[found[1] if found else f" {name}"][int(found[2]) if found else 0] = name
    groups: list[str] = []
    for bus, bits in buses.items():
        is_range = 1 < len(bits) == max(bits) - min(bits) + 1
        groups += [f"{bus}[{max(bits)}:{min(bits)}]"] if is_range else bits.values()
    return groups
