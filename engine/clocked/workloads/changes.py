"""A VCD's value changes, sampled straight into packed bits (IEEE 1364-2005, section 18.2).

pyvcd takes half a second a megabyte over these, and choosing a scope and a clock may need several passes.
A *row* is one bit of one signal. A time step is judged as a whole when it ends, since the order of its changes
means nothing.
"""

from collections.abc import Collection, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from engine.arrays import Bytes, Flags, Integers, Words
from engine.clocked.workloads.options import Edge
from engine.clocked.workloads.recording import HIGH, LOW, UNKNOWN
from engine.compiled import compiled, lean, widen
from engine.errors import InputError
from engine.wording import quoted

MAX_VALUES = 2**30
"""Of cycles times rows."""

_UNSET, _NO_LEVEL = 3, 4
"""VHDL's U is unknown, and unlike x makes no edge when it ends."""
_LEVELS = np.full(256, _NO_LEVEL, np.uint8)
for _level, _letters in {LOW: b"0lL", HIGH: b"1hH", UNKNOWN: b"xXzZwW-", _UNSET: b"uU"}.items():
    _LEVELS[list(_letters)] = _level
_SPACE, _HASH, _DOLLAR, _ZERO, _NINE, _POINT, _B, _R, _S, _LOWER_CASE = b" #$09.brs "
_ANY_CHANGE = -1
_FINISHED, _AT_GAP, _UNREADABLE, _BACKWARDS = range(4)


class Bit(NamedTuple):
    """One bit of a dumped signal, counted from its last digit."""

    code: str
    place: int = 0


class Samples(NamedTuple):
    """Rows laid out as a workload's values are. The other fields are byte positions."""

    cycles: int
    ones: Words
    unknown: Words
    last_step: int
    """The timestamp that ended the last cycle, or for cycles without a clock began it."""
    gap: int | None
    """The `$dumpoff` where sampling stopped."""
    cut_short: bool


class Sampler(NamedTuple):
    """Where a dump's cycles end: at an edge of `clock`, or with none wherever one of `inputs` changes."""

    data: bytes
    body: int
    inputs: Sequence[Bit]
    clock: Bit | None = None
    edge: Edge | None = None
    spans_gaps: bool = False
    """Whether to go on after a `$dumpoff`."""
    racing: Collection[int] = ()
    """The inputs, by position, that are taken at the end of an edge's time step and not before it."""

    def count_cycles(self, most: int = MAX_VALUES) -> int:
        """How many cycles there are, up to `most`."""
        return self._scan(() if self.edge else self.inputs, most, 0).cycles

    def sample(self, others: Sequence[Bit] = (), most: int = MAX_VALUES) -> Samples:
        """The inputs and then the other rows, in the first `most` cycles."""
        rows = [*self.inputs, *others]
        allowed = MAX_VALUES // max(len(rows), 1)
        if (cycles := self.count_cycles(min(most, allowed + 1))) > allowed:
            raise InputError(
                f"The dump has more than {allowed:,} cycles, which is the limit for {len(rows):,} bits of ports."
            )
        return self._scan(rows, most, cycles)

    def _scan(self, rows: Sequence[Bit], most: int, room: int) -> Samples:
        bits = [*rows, *filter(None, [self.clock])]
        keys = np.array([_key_of(bit.code.encode()) for bit in bits], np.int64)
        order = np.argsort(keys)
        places = np.array([bit.place for bit in bits], np.int64)
        active = (LOW if self.edge.falling else HIGH) if self.edge else _ANY_CHANGE
        racing = np.isin(np.arange(len(rows)), list(self.racing))
        rule = _Rule(len(self.inputs), active, racing, self.spans_gaps, most)
        ones, unknown = np.zeros((2, len(rows), -(-room // 64)), np.uint64)
        data = np.frombuffer(self.data, np.uint8)
        cycles, last_step, status, position = _scan(
            data, self.body, _Wanted(keys[order], order, places[order]), rule, ones, unknown
        )
        # A simulator that is stopped leaves half a line.
        cut_short = status >= _UNREADABLE and self.data.find(b"\n", position) < 0
        if status >= _UNREADABLE and not cut_short:
            word = quoted(self.data[position : position + 100].split()[0].decode(errors="replace"))
            reason = "goes back in time" if status == _BACKWARDS else "is neither a time nor a value change"
            raise InputError(f"{word} {reason}. Is the dump damaged?", line=line_at(self.data, position))
        return Samples(cycles, ones, unknown, last_step, position if status == _AT_GAP else None, cut_short)


def line_at(data: bytes, position: int) -> int:
    """The line that a byte is on."""
    return data.count(b"\n", 0, position) + 1


class _Wanted(NamedTuple):
    """The rows, in the order of their codes' keys. The clock is the last row."""

    keys: Integers
    rows: Integers
    places: Integers


class _Rule(NamedTuple):
    inputs: int
    active: int
    """The clock's level after its active edge, or _ANY_CHANGE."""
    racing: Flags
    spans_gaps: bool
    most: int


@lean
def _key(data: Bytes, start: int, stop: int) -> int:
    """A code as a number. Those of up to nine characters cannot collide."""
    key = 0
    for position in range(start, stop):
        key = key * 127 + widen(data[position])
    return key


@lean
def _word(data: Bytes, position: int) -> tuple[int, int]:
    """Where the next word starts and stops."""
    while position < len(data) and data[position] <= _SPACE:
        position += 1
    stop = position
    while stop < len(data) and data[stop] > _SPACE:
        stop += 1
    return position, stop


def _key_of(word: bytes) -> int:
    """What `_key` gives, which wraps round at 64 bits."""
    return (reduce(lambda key, letter: (key * 127 + letter) % 2**64, word, 0) + 2**63) % 2**64 - 2**63


_END, _COMMENT, _DUMP_OFF, _DUMP_ON = map(_key_of, (b"$end", b"$comment", b"$dumpoff", b"$dumpon"))


@lean
def _time(data: Bytes, start: int, stop: int) -> float:
    """A timestamp's value, or -1 if it is no number. Migen writes fractions."""
    time, point = 0.0, stop - 1
    for position in range(start, stop):
        if data[position] == _POINT:
            point = position
        elif _ZERO <= data[position] <= _NINE:
            time = time * 10 + (widen(data[position]) - _ZERO)
        else:
            return -1.0
    return time / 10.0 ** (stop - 1 - point) if 0 < stop - start <= 24 else -1.0


@lean
def _change(data: Bytes, start: int, stop: int, wanted: _Wanted, now: Bytes) -> int:
    """Apply the value change whose first word is at `start`. Gives where it ends, or -1 if it is none."""
    letter = widen(data[start]) | _LOWER_CASE
    if _LEVELS[data[start]] != _NO_LEVEL:
        first, last = start, start + 1
    elif letter in (_B, _R, _S):
        first, last = start + 1, stop
    else:
        return -1
    start, stop = _word(data, last)
    if start == stop:
        return -1
    key = _key(data, start, stop)
    entry, high = 0, len(wanted.keys)
    while entry < high:
        middle = (entry + high) // 2
        entry, high = (middle + 1, high) if wanted.keys[middle] < key else (entry, middle)
    while entry < len(wanted.keys) and wanted.keys[entry] == key:
        position = last - 1 - wanted.places[entry]
        level = _LEVELS[data[max(position, first)]]
        # A short vector is extended with 0, unless it begins with x or z.
        if position < first and level == HIGH:
            level = LOW
        now[wanted.rows[entry]] = UNKNOWN if level == _NO_LEVEL or letter in (_R, _S) else level
        entry += 1
    return stop


@lean
def _ends_cycle(rule: _Rule, before: Bytes, now: Bytes, is_last: bool) -> bool:
    if rule.active != _ANY_CHANGE:
        return bool(now[-1] == rule.active and before[-1] != rule.active and before[-1] != _UNSET)
    changed = is_last
    for row in range(rule.inputs):
        changed |= before[row] != now[row]
    return changed and _is_driven(rule, before)


@lean
def _is_driven(rule: _Rule, levels: Bytes) -> bool:
    driven = False
    for row in range(rule.inputs):
        driven |= levels[row] < UNKNOWN
    return driven


@lean
def _record(rule: _Rule, before: Bytes, now: Bytes, cycle: int, ones: Words, unknown: Words) -> None:
    if cycle >> 6 < ones.shape[1]:
        for row in range(len(ones)):
            level = now[row] if rule.racing[row] else before[row]
            ones[row, cycle >> 6] |= np.uint64(level == HIGH) << np.uint64(cycle & 63)
            unknown[row, cycle >> 6] |= np.uint64(level >= UNKNOWN) << np.uint64(cycle & 63)


@lean
def _read_step(
    data: Bytes, position: int, time: float, wanted: _Wanted, now: Bytes
) -> tuple[int, float, int]:
    """Apply changes up to the next time. Gives where that is, its value, and a status."""
    status = _FINISHED
    while True:
        start, position = _word(data, position)
        if start == position:
            return start, time, status
        if data[start] == _HASH:
            later = _time(data, start + 1, position)
            if later < time:
                return start, time, _UNREADABLE if later < 0 else _BACKWARDS
            if later > time:
                return start, later, status
        elif data[start] == _DOLLAR:
            keyword = _key(data, start, position)
            if keyword in (_COMMENT, _DUMP_OFF):
                position = _after_end(data, position)
            if keyword in (_DUMP_OFF, _DUMP_ON):
                status = _AT_GAP if keyword == _DUMP_OFF else _FINISHED
        else:
            position = _change(data, start, position, wanted, now)
            if position < 0:
                return start, time, _UNREADABLE


@lean
def _after_end(data: Bytes, position: int) -> int:
    while True:
        start, position = _word(data, position)
        if start == position or _key(data, start, position) == _END:
            return position


@compiled
def _scan(
    data: Bytes, position: int, wanted: _Wanted, rule: _Rule, ones: Words, unknown: Words
) -> tuple[int, int, int, int]:
    """Gives the number of cycles, `Samples.last_step`, a status, and where it stopped."""
    before, now = np.full(len(wanted.keys), _UNSET, np.uint8), np.full(len(wanted.keys), _UNSET, np.uint8)
    # Xcelium and Riviera write no timestamp before the values of time 0.
    cycles, last_step, since, time, status = 0, position, position, 0.0, _FINISHED
    while position < len(data) and status < _UNREADABLE and cycles < rule.most:
        step = position
        position, time, status = _read_step(data, step, time, wanted, now)
        if rule.active == _ANY_CHANGE and not _is_driven(rule, before):
            since = step
        for is_closing in (False, True):
            if is_closing and status == _FINISHED and position < len(data):
                break
            if cycles < rule.most and _ends_cycle(rule, before, now, is_closing):
                _record(rule, before, now, cycles, ones, unknown)
                cycles, last_step = cycles + 1, since if rule.active == _ANY_CHANGE else step
                since = step
            for row in range(len(now)):
                before[row] = now[row]
        if status == _AT_GAP:
            if cycles and not rule.spans_gaps:
                return cycles, last_step, status, step
            before.fill(_UNSET)
            now.fill(_UNSET)
    return cycles, last_step, status if status >= _UNREADABLE else _FINISHED, position
