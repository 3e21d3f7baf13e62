"""Triple modular redundancy as one move. Small moves never get there, since two copies are seldom better than one."""

import numpy as np

from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import NODE, Logic
from engine.logic.graph import AND

_VOTER_GATES = 4
VOTER_TIERS = 3


def max_gates_per_copy(logic: Logic, limit: int) -> int:
    """The most gates that the logic may have, if three copies and their voters are to fit the limit."""
    return (limit - _VOTER_GATES * len(_voted_literals(logic))) // 3


def tripled(logic: Logic) -> Logic:
    """Three copies of the logic, with a majority voter on each output."""
    shift = 2 * (len(logic.nodes) - logic.first)  # from a literal to the same in the next copy
    parts = [logic.nodes]
    for offset in (shift, 2 * shift):
        parts.append(copy := logic.nodes[logic.first :].copy())
        for side in ("left", "right"):
            copy[side][copy[side] >= 2 * logic.first] += offset
    ports, size = logic.ports.copy(), sum(map(len, parts))
    for a in _voted_literals(logic):
        b, c, inverted = a + shift, a + 2 * shift, (a & 1) ^ logic.nodes["phase"][a >> 1]
        both, neither, c_and_either, not_majority = 2 * np.arange(size, size + _VOTER_GATES)
        # The majority is ab + c(a + b). The phases are such that it needs no inverter.
        voter = [
            (AND, a, b, 0),
            (AND, a ^ 1, b ^ 1, 1 - inverted),
            (AND, c, neither ^ 1, 0),
            (AND, both ^ 1, c_and_either ^ 1, 1),
        ]
        parts.append(np.array(voter, NODE))
        ports["literal"][logic.ports["literal"] == a] = not_majority ^ 1
        size += _VOTER_GATES
    return tidied(Logic(np.concatenate(parts), ports, logic.first))


def _voted_literals(logic: Logic) -> list[int]:
    return sorted({literal for literal in logic.ports["literal"].tolist() if literal >= 2 * logic.first})
