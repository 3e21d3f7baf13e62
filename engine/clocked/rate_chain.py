"""Upsets that arrive all the time, as a Markov chain on the pair (fault-free state, faulty state)."""

import math

import numpy as np

from engine.arrays import Floats
from engine.clocked.machine import Machine
from engine.clocked.state_table import Allowance, Pairs, StateTable, UnreachableError, merged
from engine.clocked.stimulus import RandomInputs

FAILED, START = 0, 1
MAX_PAIRS = 1500
_ENTRIES_PER_STEP = 10
_PRODUCTS_PER_STEP = 2500


def rate_transitions(machine: Machine, inputs: RandomInputs, rate: float, allowance: Allowance) -> Floats:
    """The transition matrix of one cycle, or an `UnreachableError`.

    Upsets can turn the faulty state into any other, but few pairs are left once the cycle's logic has acted. Only
    those are states of the chain.
    """
    table, flip_flops = StateTable(machine, inputs, allowance), len(machine.flip_flops)
    allowance.spend(2.0**flip_flops * len(table.weights))
    table.fault_free()
    fault_free_rows = len(table)
    allowance.spend(fault_free_rows * 2**flip_flops * len(table.weights))
    pairs = Pairs(kept=1)
    pairs.numbers(np.array([table.start]), np.array([table.start]))
    by_upsets = []
    for good in range(fault_free_rows):
        faulty = np.array([table.struck(good, table.code(good) ^ code) for code in range(2**flip_flops)])
        (good_next, expected), (faulty_next, seen) = table.after(np.array([good])), table.after(faulty)
        right = (expected == seen).all(axis=2)
        targets = np.full(right.shape, FAILED)
        targets[right] = pairs.numbers(np.broadcast_to(good_next, right.shape)[right], faulty_next[right])
        if len(pairs) > MAX_PAIRS:
            raise UnreachableError(f"It has more than {MAX_PAIRS:,} pairs of a right and a wrong state.")
        by_upsets.append(merged(targets, table.weights))
    allowance.spend(len(pairs) * 2**flip_flops / _ENTRIES_PER_STEP)
    chances = np.array([rate**count * _none_of(flip_flops - count, rate) for count in range(flip_flops + 1)])
    transitions, codes = np.zeros((len(pairs), len(pairs))), np.arange(2**flip_flops)
    transitions[FAILED, FAILED] = 1
    for pair, (good, row) in enumerate(np.column_stack(pairs.rows(START)).tolist(), START):
        following = chances[np.bitwise_count(codes ^ table.code(row))] @ by_upsets[good]
        transitions[pair, : len(following)] = following
    return transitions


def spend_on_squaring(allowance: Allowance, transitions: Floats, cycles: float) -> None:
    """Count the work of raising the matrix to so high a power."""
    allowance.spend(len(transitions) ** 3 * math.log2(cycles + 2) / _PRODUCTS_PER_STEP)


def _none_of(count: int, rate: float) -> float:
    return math.exp(count * math.log1p(-rate)) if rate < 1 else float(count == 0)
