"""Large logic in pieces. A window is a run of consecutive nodes, so no path leaves it and comes back.

Its ports keep their functions for all values of its leaves, even those that cannot occur. A fault outside it
therefore has the same effect whatever is done inside, and all windows can be changed at once.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.arrays import Integers, Words
from engine.hardening.resynthesis.annealing import Stimulus
from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import EITHER_PHASE, NODE, NONE, PORT, TRUE_PHASE, Logic
from engine.hardening.resynthesis.scoring import new_simulation, score
from engine.hardening.resynthesis.timing import NEVER, Timing
from engine.logic.graph import AND, LEAF, TRUE
from engine.logic.rows.narrow import VECTORS, WORDS, new_rows

_ALL_ONES = np.uint64(2**64 - 1)


class Assessment(NamedTuple):
    """The score of logic on some blocks of vectors."""

    sensitivity: float
    gates: int
    values: Words
    masks: Words
    """Like `values`, by block and node. Both are empty unless they were asked for."""


class Window(NamedTuple):
    """A window's own logic, and where that belongs in the whole."""

    logic: Logic
    stimulus: Stimulus
    leaves: Integers
    """For its node 0 and its leaves, their numbers in the whole."""
    literals: Integers
    """For its first ports, which later nodes read, their literals in the whole."""
    outputs: Integers
    """For its other ports, which are outputs, their indices among the ports of the whole."""


def assess(logic: Logic, inputs: Words, *, keep_rows: bool = False) -> Assessment:
    """Score the whole logic. `inputs` has a row for each block and leaf."""
    size = len(logic.nodes)
    simulation, full_masks = new_simulation(size), ~new_rows(len(logic.ports))
    values, masks = np.empty((2, len(inputs) if keep_rows else 0, size, WORDS), np.uint64)
    total = gates = 0
    no_origins = np.full(size, NONE, np.int64)
    for block, leaves in enumerate(inputs):
        errors, gates = score(logic, size, leaves, full_masks, simulation, no_origins, simulation.masks)
        total += errors
        if keep_rows:
            values[block], masks[block] = simulation.values, simulation.masks
    return Assessment(total / (VECTORS * len(inputs)), gates, values, masks)


def reordered(logic: Logic, rng: np.random.Generator) -> Logic:
    """The same logic in another depth-first order, so that other nodes share a window."""
    order = rng.permutation(len(logic.ports))
    shuffled = tidied(logic._replace(ports=logic.ports[order]))
    return shuffled._replace(ports=shuffled.ports[np.argsort(order)])


def cut(logic: Logic, inputs: Words, count: int, rng: np.random.Generator) -> list[Window]:
    """`count` windows of uneven length, which together hold every gate."""
    whole = assess(logic, inputs, keep_rows=True)
    shares = np.array([0, *(np.arange(1, count) + rng.uniform(-0.3, 0.3)), count]) / count
    ends = logic.first + np.rint(shares * (len(logic.nodes) - logic.first)).astype(int)
    return [_window(logic, whole, start, stop) for start, stop in pairwise(ends.tolist())]


def window_timing(window: Window, times: Integers, max_depth: int) -> Timing:
    """A window's part of a `schedule`. Later windows are timed for the phases that they read now, so those stay."""
    deadlines = np.full((len(window.logic.ports), 2), max_depth, np.int64)
    read_later = deadlines[: len(window.literals)]
    read_later[:, 0], read_later[:, 1] = times[window.literals >> 1], NEVER
    return Timing(times[window.leaves], deadlines)


def joined(logic: Logic, windows: Sequence[Window], changed: Sequence[Logic]) -> Logic:
    """The logic that `cut` made these windows of, with `changed` logic in each."""
    moved, ports = 2 * np.arange(len(logic.nodes)), logic.ports.copy()
    parts, size = [logic.nodes[: logic.first]], logic.first
    for window, inner in zip(windows, changed, strict=True):
        parts.append(nodes := inner.nodes[inner.first :].copy())
        placed = np.concatenate([moved[window.leaves], 2 * np.arange(size, size + len(nodes))])
        nodes["left"], nodes["right"] = _translate(placed, nodes["left"]), _translate(placed, nodes["right"])
        read_later, outputs = np.split(_translate(placed, inner.ports["literal"]), [len(window.literals)])
        moved[window.literals >> 1] = read_later ^ (window.literals & 1)
        ports["literal"][window.outputs] = outputs
        size += len(nodes)
    return tidied(Logic(np.concatenate(parts), ports, logic.first))


def _translate(placed: Integers, literals: Integers) -> Integers:
    translated: Integers = placed[literals >> 1] ^ (literals & 1)
    return translated


def _window(logic: Logic, whole: Assessment, start: int, stop: int) -> Window:
    inner = logic.nodes[start:stop].copy()
    operands = np.concatenate([[0], inner["left"] >> 1, inner["right"] >> 1])
    leaves = np.unique(operands[operands < start])
    members = np.concatenate([leaves, np.arange(start, stop)])

    def local(literals: Integers) -> Integers:
        return 2 * np.searchsorted(members, literals >> 1) + (literals & 1)

    inner["left"], inner["right"] = local(inner["left"]), local(inner["right"])
    leaf_nodes = np.zeros(len(leaves), NODE)
    leaf_nodes["kind"], leaf_nodes["phase"] = LEAF, logic.nodes["phase"][leaves]
    read, needs, port_masks = _read_later(logic, whole, start, stop)
    literals = 2 * read + logic.nodes["phase"][read]
    outputs = np.flatnonzero((logic.ports["literal"] >= 2 * start) & (logic.ports["literal"] < 2 * stop))
    ports = np.zeros(len(read) + len(outputs), PORT)
    ports["literal"] = local(np.concatenate([literals, logic.ports["literal"][outputs]]))
    ports["need"] = np.concatenate([needs, logic.ports["need"][outputs]])
    port_masks = np.concatenate([port_masks, ~new_rows(len(port_masks), len(outputs))], axis=1)
    stimulus = Stimulus(np.ascontiguousarray(whole.values[:, leaves]), np.ascontiguousarray(port_masks))
    own = Logic(np.concatenate([leaf_nodes, inner]), ports, len(leaves))
    return Window(own, stimulus, leaves, literals, outputs)


def _read_later(logic: Logic, whole: Assessment, start: int, stop: int) -> tuple[Integers, Integers, Words]:
    """The window's nodes that later ones read, whether their phase matters there, and the masks of those pins."""
    later = logic.nodes[stop:]
    sources = np.concatenate([later["left"], later["right"]])
    side_inputs = np.concatenate([later["right"], later["left"]])
    pins = np.flatnonzero((sources >= 2 * start) & (sources < 2 * stop))
    readers = stop + pins % max(len(later), 1)
    is_and = logic.nodes["kind"][readers] == AND
    # A flip passes an XOR always, and an AND where the side input is 1.
    enabling = np.where(is_and, side_inputs[pins], TRUE)
    sensitised = whole.values[:, enabling >> 1] ^ ((enabling & 1).astype(np.uint64) * _ALL_ONES)[:, None]
    read, port_of_pin = np.unique(sources[pins] >> 1, return_inverse=True)
    port_masks, needs = new_rows(len(whole.values), len(read)), np.full(len(read), EITHER_PHASE)
    pin_masks = whole.masks[:, readers] & sensitised
    np.bitwise_or.at(port_masks.swapaxes(0, 1), port_of_pin, pin_masks.swapaxes(0, 1))
    needs[port_of_pin[is_and]] = TRUE_PHASE
    return read, needs, port_masks
