"""Triplication as one great move. No path of small ones leads there, since two copies are seldom better than one."""

import numpy as np

from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import NODE, Logic
from engine.logic.graph import AND

_VOTER_GATES = 4


def room_for_a_copy(logic: Logic, limit: int) -> int:
    """The most gates that the logic may have, if three copies and their voters are to fit the limit."""
    return (limit - _VOTER_GATES * len(_voted(logic))) // 3


def tripled(logic: Logic) -> Logic:
    """Three copies of the logic, with the majority of each output."""
    gates, parts = len(logic.nodes) - logic.first, [logic.nodes]
    for offset in (2 * gates, 4 * gates):
        parts.append(copy := logic.nodes[logic.first :].copy())
        for side in ("left", "right"):
            copy[side][copy[side] >= 2 * logic.first] += offset
    ports = logic.ports.copy()
    for place, a in enumerate(_voted(logic)):
        both, neither, third, minority = 2 * (
            len(logic.nodes) + 2 * gates + _VOTER_GATES * place + np.arange(4)
        )
        b, c, inverted = a + 2 * gates, a + 4 * gates, a & 1 ^ logic.nodes["phase"][a >> 1]
        voter = [(AND, a, b, 0), (AND, a ^ 1, b ^ 1, 1 - inverted), (AND, c, neither ^ 1, 0)]
        parts.append(np.array([*voter, (AND, both ^ 1, third ^ 1, 1)], NODE))
        ports["literal"][logic.ports["literal"] == a] = minority ^ 1
    return tidied(Logic(np.concatenate(parts), ports, logic.first))


def _voted(logic: Logic) -> list[int]:
    return sorted({literal for literal in logic.ports["literal"].tolist() if literal >= 2 * logic.first})
