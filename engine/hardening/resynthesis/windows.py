"""Large logic in pieces. A window is a run of consecutive nodes, so no path leaves it and comes back.

Its ports keep their functions for all values of its leaves, even those that cannot occur. A fault outside it
therefore has the same effect whatever is done inside, and all windows can be changed at once.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Words
from engine.hardening.resynthesis.annealing import Stimulus
from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import EITHER_PHASE, NODE, PORT, TRUE_PHASE, Logic
from engine.hardening.resynthesis.moves import NONE
from engine.hardening.resynthesis.scoring import SEEN, new_sheet, score
from engine.logic.graph import AND, LEAF
from engine.logic.rows.narrow import VECTORS, WORDS, new_rows

_ONES = np.uint64(2**64 - 1)


class Survey(NamedTuple):
    """Logic on some blocks of vectors."""

    sensitivity: float
    gates: int
    values: Words
    seen: Words
    """Like `values`, by block and node."""


class Window(NamedTuple):
    """A window's own logic, and where that belongs in the whole."""

    logic: Logic
    stimulus: Stimulus
    leaves: Any
    """The nodes that its node 0 and its leaves are."""
    literals: Any
    """The literals that its first ports give to later nodes."""
    outputs: Any
    """The places of the outputs that its other ports are."""


def survey(logic: Logic, inputs: Words, *, keep_rows: bool = False) -> Survey:
    """Score the whole logic. `inputs` has a row for each block and leaf."""
    size = len(logic.nodes)
    sheet, everywhere = new_sheet(size), ~new_rows(len(logic.ports))
    values, seen = np.empty((2, len(inputs) * keep_rows, size, WORDS), np.uint64)
    total = gates = 0
    unknown = np.full(size, NONE, np.int64)
    for block, leaves in enumerate(inputs):
        hits, gates = score(logic, size, leaves, everywhere, sheet, unknown, sheet.rows)
        total += hits
        if keep_rows:
            values[block], seen[block] = sheet.rows[:size], sheet.rows[SEEN * size :][:size]
    return Survey(total / (VECTORS * len(inputs)), gates, values, seen)


def reordered(logic: Logic, rng: np.random.Generator) -> Logic:
    """The same logic in another depth-first order, so that other nodes share a window."""
    order = rng.permutation(len(logic.ports))
    shuffled = tidied(logic._replace(ports=logic.ports[order]))
    return shuffled._replace(ports=shuffled.ports[np.argsort(order)])


def cut(logic: Logic, inputs: Words, count: int, rng: np.random.Generator) -> list[Window]:
    """So many windows of uneven length, which together hold every gate."""
    whole = survey(logic, inputs, keep_rows=True)
    shares = np.array([0, *(np.arange(1, count) + rng.uniform(-0.3, 0.3)), count]) / count
    ends = logic.first + np.rint(shares * (len(logic.nodes) - logic.first)).astype(int)
    return [_window(logic, whole, start, stop) for start, stop in pairwise(ends.tolist())]


def joined(logic: Logic, windows: Sequence[Window], changed: Sequence[Logic]) -> Logic:
    """The logic that `cut` made these windows of, with `changed` logic in each."""
    moved, ports = 2 * np.arange(len(logic.nodes)), logic.ports.copy()
    parts, size = [logic.nodes[: logic.first]], logic.first
    for window, inner in zip(windows, changed, strict=True):
        parts.append(nodes := inner.nodes[inner.first :].copy())
        placed = np.concatenate([moved[window.leaves], 2 * np.arange(size, size + len(nodes))])
        nodes["left"], nodes["right"] = _through(placed, nodes["left"]), _through(placed, nodes["right"])
        given, ports["literal"][window.outputs] = np.split(
            _through(placed, inner.ports["literal"]), [len(window.literals)]
        )
        moved[window.literals >> 1] = given ^ (window.literals & 1)
        size += len(nodes)
    return tidied(Logic(np.concatenate(parts), ports, logic.first))


def _through(placed: Any, literals: Any) -> Any:
    return placed[literals >> 1] ^ (literals & 1)


def _window(logic: Logic, whole: Survey, start: int, stop: int) -> Window:
    inner = logic.nodes[start:stop].copy()
    operands = np.concatenate([[0], inner["left"] >> 1, inner["right"] >> 1])
    leaves = np.unique(operands[operands < start])
    members = np.concatenate([leaves, np.arange(start, stop)])

    def local(literals: Any) -> Any:
        return 2 * np.searchsorted(members, literals >> 1) + (literals & 1)

    inner["left"], inner["right"] = local(inner["left"]), local(inner["right"])
    edge = np.zeros(len(leaves), NODE)
    edge["kind"], edge["phase"] = LEAF, logic.nodes["phase"][leaves]
    read, needs, watched = _read_later(logic, whole, start, stop)
    literals = 2 * read + logic.nodes["phase"][read]
    outputs = np.flatnonzero((logic.ports["literal"] >= 2 * start) & (logic.ports["literal"] < 2 * stop))
    ports = np.zeros(len(read) + len(outputs), PORT)
    ports["literal"] = local(np.concatenate([literals, logic.ports["literal"][outputs]]))
    ports["need"] = np.concatenate([needs, logic.ports["need"][outputs]])
    watched = np.concatenate([watched, ~new_rows(len(watched), len(outputs))], axis=1)
    stimulus = Stimulus(np.ascontiguousarray(whole.values[:, leaves]), np.ascontiguousarray(watched))
    return Window(
        Logic(np.concatenate([edge, inner]), ports, len(leaves)), stimulus, leaves, literals, outputs
    )


def _read_later(logic: Logic, whole: Survey, start: int, stop: int) -> tuple[Any, Any, Words]:
    """The window's nodes that later ones read, whether their phase matters there, and where those pins are seen."""
    later = logic.nodes[stop:]
    sources, others = (
        np.concatenate([later["left"], later["right"]]),
        np.concatenate([later["right"], later["left"]]),
    )
    pins = np.flatnonzero((sources >= 2 * start) & (sources < 2 * stop))
    readers = stop + pins % max(len(later), 1)
    gated = logic.nodes["kind"][readers] == AND
    enabling = np.where(gated, others[pins], 1)
    passes = whole.values[:, enabling >> 1] ^ ((enabling & 1).astype(np.uint64) * _ONES)[:, None]
    read, port_of_pin = np.unique(sources[pins] >> 1, return_inverse=True)
    watched, needs = new_rows(len(whole.values), len(read)), np.full(len(read), EITHER_PHASE)
    np.bitwise_or.at(watched.swapaxes(0, 1), port_of_pin, (whole.seen[:, readers] & passes).swapaxes(0, 1))
    needs[port_of_pin[gated]] = TRUE_PHASE
    return read, needs, watched
