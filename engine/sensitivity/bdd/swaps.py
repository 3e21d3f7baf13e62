"""The compiled loops that exchange neighbouring variables in place.

They work on a copy of the nodes. A *cell* is a node with a reference count and a link to the next cell of
its variable, and a row of `levels` is such a list: its first cell, its length and its variable. There is no
unique table to keep up: each swap builds a small one, which stays in the processor's cache.
"""

from engine.arrays import Indices, Integers
from engine.compiled import lean
from engine.sensitivity.bdd.nodes import HIGH, LEVEL, LOW

VARIABLE, REFERENCES, NEXT = LEVEL, 3, 4
"""A cell's columns besides LOW and HIGH. A variable is named by the level that it started on."""
HEAD, COUNT, NAME = 0, 1, 2
SIZE, FREE, FRESH, VISITS = 0, 1, 2, 3
"""The counters: live cells, the list of freed cells, the first cell never used, and cells visited so far."""

_VISITS_PER_CALL = 1_000_000


@lean
def link(cells: Indices, levels: Indices, used: int) -> None:
    """Count the references between cells, and put each on its level's list."""
    for row in range(used - 1, 0, -1):
        level = cells[row, VARIABLE]
        cells[row, NEXT], levels[level, HEAD] = levels[level, HEAD], row
        levels[level, COUNT] += 1
        cells[cells[row, LOW] >> 1, REFERENCES] += 1
        cells[cells[row, HIGH] >> 1, REFERENCES] += 1


@lean
def unlink(cells: Indices, levels: Indices, places: Indices, nodes: Indices, moved: Indices) -> None:
    """Write the cells back as nodes, from the bottom up, noting where each went. `places` numbers the levels."""
    used = 1
    for level in range(len(levels) - 1, -1, -1):
        row = levels[level, HEAD]
        while row:
            low, high = cells[row, LOW], cells[row, HIGH]
            nodes[used, LEVEL] = places[level]
            nodes[used, LOW], nodes[used, HIGH] = 2 * moved[low >> 1], 2 * moved[high >> 1] + (high & 1)
            moved[row] = used
            used += 1
            row = cells[row, NEXT]


@lean
def slide(
    cells: Indices,
    levels: Indices,
    table: Indices,
    tangled: Indices,
    counters: Integers,
    sizes: Integers,
    level: int,
    target: int,
    limit: int,
) -> int:
    """Move a variable toward `target` for a while, or until the size passes `limit`. Returns its new level.

    `sizes` gets the size at each level passed; `table` and `tangled` are scratch space.
    """
    pause = counters[VISITS] + _VISITS_PER_CALL
    while level != target and counters[SIZE] <= limit and counters[VISITS] < pause:
        step = 1 if target > level else -1
        upper = min(level, level + step)
        counters[VISITS] += levels[upper, COUNT] + 4
        count = _take_tangled(cells, levels, tangled, upper)
        if count:
            counters[VISITS] += levels[upper + 1, COUNT] + 4 * count
            _untangle(cells, levels, table, tangled, counters, upper, count)
            _release_and_adopt(cells, levels, tangled, counters, upper + 1, count)
        for column in range(3):
            levels[upper, column], levels[upper + 1, column] = (
                levels[upper + 1, column],
                levels[upper, column],
            )
        level += step
        sizes[level] = counters[SIZE]
    return level


@lean
def _take_tangled(cells: Indices, levels: Indices, tangled: Indices, upper: int) -> int:
    """Move to `tangled` the cells that have a child on the next level, and count them."""
    below = levels[upper + 1, NAME]
    head, count, row = 0, 0, levels[upper, HEAD]
    while row:
        following = cells[row, NEXT]
        if below in (cells[cells[row, LOW] >> 1, VARIABLE], cells[cells[row, HIGH] >> 1, VARIABLE]):
            tangled[count] = row
            count += 1
        else:
            cells[row, NEXT], head = head, row
        row = following
    levels[upper, HEAD] = head
    levels[upper, COUNT] -= count
    return count


@lean
def _slot(low: int, high: int, mask: int) -> int:
    return ((low * 0x1E3779B97F4A7C15 + high * 0x42B2AE3D27D4EB4F) >> 36) & mask


@lean
def _fill_table(cells: Indices, table: Indices, row: int, room: int) -> int:
    """Hash the list that starts at `row`, leaving space for `room` cells in all. Returns the table's mask."""
    mask = 15
    while mask < room:
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        table[slot] = 0
    while row:
        slot = _slot(cells[row, LOW], cells[row, HIGH], mask)
        while table[slot]:
            slot = (slot + 1) & mask
        table[slot], row = row, cells[row, NEXT]
    return mask


@lean
def _untangle(
    cells: Indices,
    levels: Indices,
    table: Indices,
    tangled: Indices,
    counters: Integers,
    upper: int,
    count: int,
) -> None:
    """Rewrite each tangled cell x ? (y ? a : b) : (y ? c : d) as y ? (x ? a : c) : (x ? b : d)."""
    x, y, head = levels[upper, NAME], levels[upper + 1, NAME], levels[upper, HEAD]
    mask = _fill_table(cells, table, head, 2 * levels[upper, COUNT] + 3 * count)
    for index in range(count):
        row = tangled[index]
        when_0, when_1 = cells[row, LOW], cells[row, HIGH]
        cells[when_0 >> 1, REFERENCES] -= 1
        cells[when_1 >> 1, REFERENCES] -= 1
        for side in range(LOW, HIGH + 1):
            low = cells[when_0 >> 1, side] if cells[when_0 >> 1, VARIABLE] == y else when_0
            high = cells[when_1 >> 1, side] ^ (when_1 & 1) if cells[when_1 >> 1, VARIABLE] == y else when_1
            edge = low
            if low != high:
                sign = low & 1
                low, high = low ^ sign, high ^ sign
                slot = _slot(low, high, mask)
                child = table[slot]
                while child and (cells[child, LOW] != low or cells[child, HIGH] != high):
                    slot = (slot + 1) & mask
                    child = table[slot]
                if not child:
                    child = counters[FREE]
                    if child:
                        counters[FREE] = cells[child, NEXT]
                    else:
                        child = counters[FRESH]
                        counters[FRESH] += 1
                    cells[child, VARIABLE], cells[child, LOW], cells[child, HIGH] = x, low, high
                    cells[child, REFERENCES], cells[child, NEXT] = 0, head
                    cells[low >> 1, REFERENCES] += 1
                    cells[high >> 1, REFERENCES] += 1
                    table[slot] = head = child
                    levels[upper, COUNT] += 1
                    counters[SIZE] += 1
                edge = 2 * child + sign
            cells[row, side] = edge
            cells[edge >> 1, REFERENCES] += 1
    levels[upper, HEAD] = head


@lean
def _release_and_adopt(
    cells: Indices, levels: Indices, tangled: Indices, counters: Integers, lower: int, count: int
) -> None:
    """Free the lower variable's cells that nothing reads any more, and give it the rewritten ones."""
    head, freed, row = 0, 0, levels[lower, HEAD]
    while row:
        following = cells[row, NEXT]
        if cells[row, REFERENCES]:
            cells[row, NEXT], head = head, row
        else:
            # Its children live on: the rewritten cells have taken them over.
            cells[cells[row, LOW] >> 1, REFERENCES] -= 1
            cells[cells[row, HIGH] >> 1, REFERENCES] -= 1
            cells[row, NEXT], counters[FREE] = counters[FREE], row
            freed += 1
        row = following
    for index in range(count):
        row = tangled[index]
        cells[row, VARIABLE], cells[row, NEXT], head = levels[lower, NAME], head, row
    levels[lower, HEAD] = head
    levels[lower, COUNT] += count - freed
    counters[SIZE] -= freed
