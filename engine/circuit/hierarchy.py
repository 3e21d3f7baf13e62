"""Bits gathered into registers, and registers into modules, as far as their names tell."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

_MAX_DEPTH = 24
_INDEX = r"\[-?\d+\]|<\d+>|\(\d+\)|_\d+_"
_INDEXED = re.compile(rf"(?P<stem>.+?)(?P<indices>(?:{_INDEX}){{1,4}})(?P<suffix>_reg)?", re.IGNORECASE)
_INDEXED_ENDS = ("]", ">", ")", "_", "_reg", "_REG")
_NUMBERED = re.compile(r"(?P<stem>.*[^\W\d])(?P<number>\d{1,6})")
_INSTANCE = re.compile(r"(?P<letters>[A-Za-z]+)\d+(?=_[A-Za-z])")
# In `y.2`, the second gate of an expression, the dot ends no module.
_SEPARATOR = re.compile(r"(?<=[^./])[./](?=[^\d./])")


class Group(NamedTuple):
    """A module or a register; or, with no members, one of the names."""

    name: str
    kind: str
    """"module", "register", or "name"."""
    members: tuple["Group", ...] = ()


_Level = tuple[str, str]
"""A group's name and kind."""


def group_by_name(names: Collection[str]) -> tuple[Group, ...]:
    """The outermost groups and the names in none, in the order given. No group has just one member.

    A module is a path such as `u1.` or `u1/`, or one of several like prefixes such as `P1_` and `P2_`. A bit is
    `q[3]`, `q<3>`, `q(3)`, `Q_REG_3_` or `q_reg_3`; or `q3`, if the numbers run from 0 without a gap. The words of a
    memory are registers within a register.

    Args:
        names: Those of flip-flops or gates, each once.

    >>> module, flag = group_by_name(["u1.q[0]", "u1.q[1]", "u1.full", "flag"])
    >>> module.name, [(member.name, member.kind) for member in module.members]
    ('u1', [('u1.q', 'register'), ('u1.full', 'name')])
    """
    numbered, instances = _numbered_registers(names), _instances(names)
    paths = [([*_levels(name, numbered, instances)][:_MAX_DEPTH], name) for name in names]
    return _gathered(paths, 0)


def _numbered_registers(names: Collection[str]) -> set[str]:
    """The stems that a bare number follows as the index of a bit. The G5, G6 and G7 of a benchmark are no register."""
    numbers = defaultdict(set)
    for name in names:
        if match := _NUMBERED.fullmatch(name):
            numbers[match["stem"]].add(int(match["number"]))
    return {
        stem for stem, used in numbers.items() if max(used) == len(used) - 1 or stem.lower().endswith("_reg_")
    }


def _instances(names: Collection[str]) -> set[str]:
    """The prefixes that stand for instances in a design that was flattened with underscores."""
    prefixes = defaultdict(set)
    for name in names:
        if match := _INSTANCE.match(name):
            prefixes[match["letters"]].add(match[0])
    return {prefix for alike in prefixes.values() if len(alike) > 1 for prefix in alike}


def _levels(name: str, numbered: set[str], instances: set[str]) -> Iterator[_Level]:
    """The groups that a name may be in, from the outermost."""
    if (instance := _INSTANCE.match(name)) and instance[0] in instances:
        yield instance[0], "module"
    start = 0
    # What follows a $ is a synthesiser's own, and may hold the name of a source file.
    for separator in _SEPARATOR.finditer(name.partition("$")[0]):
        yield from _arrays(name[:start], name[start : separator.start()])
        yield name[: separator.start()], "module"
        start = separator.end()
    yield from _arrays(name[:start], name[start:])
    if (bit := _NUMBERED.fullmatch(name)) and bit["stem"] in numbered:
        yield bit["stem"].removesuffix("_") or "_", "register"


def _arrays(path: str, word: str) -> Iterator[_Level]:
    if word.endswith(_INDEXED_ENDS) and (match := _INDEXED.fullmatch(word)):
        for index in re.finditer(_INDEX, match["indices"]):
            yield path + word[: match.end("stem") + index.start()] + (match["suffix"] or ""), "register"


def _gathered(paths: list[tuple[list[_Level], str]], depth: int) -> tuple[Group, ...]:
    by_level = defaultdict(list)
    for path in paths:
        levels, name = path
        by_level[levels[depth] if depth < len(levels) else (name, "name")].append(path)
    groups = []
    for (name, kind), inside in by_level.items():
        members = _gathered(inside, depth + 1) if len(inside) > 1 else (Group(inside[0][1], "name"),)
        holds_modules = any(member.kind == "module" for member in members)
        groups.append(
            Group(name, "module" if holds_modules else kind, members) if members[1:] else members[0]
        )
    return tuple(groups)
