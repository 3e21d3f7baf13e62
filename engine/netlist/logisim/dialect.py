"""Which Logisim wrote a file. A file leaves out every default, and the programs differ in theirs."""

import re
from enum import StrEnum
from typing import NamedTuple, Self

_LAST_CLASSIC = (2, 7, 2)


class Family(StrEnum):
    """Logisim and its forks."""

    CLASSIC = "Logisim"
    ITA = "Logisim-ITA"
    EVOLUTION = "Logisim-evolution"
    HOLY_CROSS = "Logisim-evolution, Holy Cross edition"


class Dialect(NamedTuple):
    """A program and its version."""

    family: Family
    version: tuple[int, ...]

    @classmethod
    def of(cls, source: str, notice: str) -> Self:
        """From a project's `source` attribute, and the sentence that says what should load it."""
        numbers = re.match(r"[0-9.]*", source)
        version = tuple(map(int, re.findall(r"[0-9]{1,6}", numbers[0] if numbers else "")))
        if source.upper().endswith("HC") or "kevinawalsh" in notice:
            return cls(Family.HOLY_CROSS, version)
        if "evolution" in notice.lower():
            return cls(Family.EVOLUTION, version)
        if version[:3] <= _LAST_CLASSIC:
            return cls(Family.CLASSIC, version)
        is_italian = "altervista" in notice or (version[0] == 2 and len(version) == 4)
        return cls(Family.ITA if is_italian else Family.EVOLUTION, version)

    def __str__(self) -> str:
        return f"{self.family} {'.'.join(map(str, self.version))}"

    @property
    def is_evolution(self) -> bool:
        """Whether this is Logisim-evolution in either edition."""
        return self.family in (Family.EVOLUTION, Family.HOLY_CROSS)

    def since(self, family: Family, *version: int) -> bool:
        """Whether this is that program, in that version or a later one."""
        return self.family is family and self.version >= version

    def follows_build(self, *build: int) -> bool:
        """Whether this is that development build of Logisim or later. A release comes after its builds."""
        return self.version >= build or self.version == build[:3]
