"""The compiled loops that swap adjacent variables in place, which is the basic step of sifting.

When x moves below y, only the nodes of x that have a child on y's level change: the *dependent* ones. Each is
rewritten in its own row, so that edges to it stay valid.

The loops work on a copy of the nodes. A *cell* is a node with a reference count and a link to the next cell of
its variable, and a row of `levels` is such a list: its first cell, its length and its variable. There is no
global unique table to keep up: each swap builds one for its level, which stays in the processor's cache.
"""

from engine.arrays import Indices, Integers
from engine.compiled import lean
from engine.logic.bdd.nodes import HIGH, LEVEL, LOW

VARIABLE, REFERENCES, NEXT = LEVEL, 3, 4
"""A cell's columns besides LOW and HIGH. A variable is named by the level that it started on."""
HEAD, COUNT, NAME = 0, 1, 2
"""The columns of `levels`."""
SIZE, FREE, UNUSED, VISITS = 0, 1, 2, 3
"""The counters: live cells, the list of freed cells, the first cell never used, and cells visited so far."""

_VISITS_PER_CALL = 1_000_000


@lean
def link_levels(cells: Indices, levels: Indices, used: int) -> None:
    """Count the references between cells, and put each on its level's list."""
    for row in range(used - 1, 0, -1):
        level = cells[row, VARIABLE]
        cells[row, NEXT], levels[level, HEAD] = levels[level, HEAD], row
        levels[level, COUNT] += 1
        cells[cells[row, LOW] >> 1, REFERENCES] += 1
        cells[cells[row, HIGH] >> 1, REFERENCES] += 1


@lean
def write_nodes(
    cells: Indices, levels: Indices, level_numbers: Indices, nodes: Indices, forwarding: Indices
) -> None:
    """Write the cells back as nodes, bottom up, noting their new rows."""
    used = 1
    for level in range(len(levels) - 1, -1, -1):
        row = levels[level, HEAD]
        while row:
            low, high = cells[row, LOW], cells[row, HIGH]
            nodes[used, LEVEL] = level_numbers[level]
            nodes[used, LOW] = 2 * forwarding[low >> 1]
            nodes[used, HIGH] = 2 * forwarding[high >> 1] + (high & 1)
            forwarding[row] = used
            used += 1
            row = cells[row, NEXT]


@lean
def move_variable(
    cells: Indices,
    levels: Indices,
    unique: Indices,
    dependent: Indices,
    counters: Integers,
    sizes: Integers,
    level: int,
    target: int,
    limit: int,
) -> int:
    """Swap the variable at `level` toward `target`, and return its new level.

    It stops early when the size passes `limit`, or to let the caller check the deadline.
    `sizes` gets the size at each level passed; `unique` and `dependent` are scratch space.
    """
    pause = counters[VISITS] + _VISITS_PER_CALL
    while level != target and counters[SIZE] <= limit and counters[VISITS] < pause:
        step = 1 if target > level else -1
        upper = min(level, level + step)
        counters[VISITS] += levels[upper, COUNT] + 4
        count = _take_dependent(cells, levels, dependent, upper)
        if count:
            counters[VISITS] += levels[upper + 1, COUNT] + 4 * count
            _rewrite_dependent(cells, levels, unique, dependent, counters, upper, count)
            _update_lower_level(cells, levels, dependent, counters, upper + 1, count)
        for column in range(3):
            levels[upper, column], levels[upper + 1, column] = (
                levels[upper + 1, column],
                levels[upper, column],
            )
        level += step
        sizes[level] = counters[SIZE]
    return level


@lean
def _take_dependent(cells: Indices, levels: Indices, dependent: Indices, upper: int) -> int:
    """Move to `dependent` the cells that have a child on the next level, and count them."""
    below = levels[upper + 1, NAME]
    head, count, row = 0, 0, levels[upper, HEAD]
    while row:
        following = cells[row, NEXT]
        if below in (cells[cells[row, LOW] >> 1, VARIABLE], cells[cells[row, HIGH] >> 1, VARIABLE]):
            dependent[count] = row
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
def _build_unique_table(cells: Indices, unique: Indices, row: int, room: int) -> int:
    """Hash the list that starts at `row`, with space for `room` cells in all. Returns the table's mask."""
    mask = 15
    while mask < room:
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        unique[slot] = 0
    while row:
        slot = _slot(cells[row, LOW], cells[row, HIGH], mask)
        while unique[slot]:
            slot = (slot + 1) & mask
        unique[slot], row = row, cells[row, NEXT]
    return mask


@lean
def _rewrite_dependent(
    cells: Indices,
    levels: Indices,
    unique: Indices,
    dependent: Indices,
    counters: Integers,
    upper: int,
    count: int,
) -> None:
    """Rewrite each dependent cell x ? (y ? a : b) : (y ? c : d) as y ? (x ? a : c) : (x ? b : d)."""
    x, y, head = levels[upper, NAME], levels[upper + 1, NAME], levels[upper, HEAD]
    mask = _build_unique_table(cells, unique, head, 2 * levels[upper, COUNT] + 3 * count)
    for index in range(count):
        row = dependent[index]
        x_low, x_high = cells[row, LOW], cells[row, HIGH]
        cells[x_low >> 1, REFERENCES] -= 1
        cells[x_high >> 1, REFERENCES] -= 1
        for side in range(LOW, HIGH + 1):  # y = 0, then y = 1
            low = cells[x_low >> 1, side] if cells[x_low >> 1, VARIABLE] == y else x_low
            high = cells[x_high >> 1, side] ^ (x_high & 1) if cells[x_high >> 1, VARIABLE] == y else x_high
            edge = low
            if low != high:  # Find or add the cell x ? high : low.
                complement = low & 1
                low, high = low ^ complement, high ^ complement
                slot = _slot(low, high, mask)
                child = unique[slot]
                while child and (cells[child, LOW] != low or cells[child, HIGH] != high):
                    slot = (slot + 1) & mask
                    child = unique[slot]
                if not child:
                    child = counters[FREE]
                    if child:
                        counters[FREE] = cells[child, NEXT]
                    else:
                        child = counters[UNUSED]
                        counters[UNUSED] += 1
                    cells[child, VARIABLE], cells[child, LOW], cells[child, HIGH] = x, low, high
                    cells[child, REFERENCES], cells[child, NEXT] = 0, head
                    cells[low >> 1, REFERENCES] += 1
                    cells[high >> 1, REFERENCES] += 1
                    unique[slot] = head = child
                    levels[upper, COUNT] += 1
                    counters[SIZE] += 1
                edge = 2 * child + complement
            cells[row, side] = edge
            cells[edge >> 1, REFERENCES] += 1
    levels[upper, HEAD] = head


@lean
def _update_lower_level(
    cells: Indices, levels: Indices, dependent: Indices, counters: Integers, lower: int, count: int
) -> None:
    """Free the lower variable's unreferenced cells, and add the rewritten ones to its list."""
    head, freed, row = 0, 0, levels[lower, HEAD]
    while row:
        following = cells[row, NEXT]
        if cells[row, REFERENCES]:
            cells[row, NEXT], head = head, row
        else:
            # No need to recurse: the rewritten cells still refer to its children.
            cells[cells[row, LOW] >> 1, REFERENCES] -= 1
            cells[cells[row, HIGH] >> 1, REFERENCES] -= 1
            cells[row, NEXT], counters[FREE] = counters[FREE], row
            freed += 1
        row = following
    for index in range(count):
        row = dependent[index]
        cells[row, VARIABLE], cells[row, NEXT], head = levels[lower, NAME], head, row
    levels[lower, HEAD] = head
    levels[lower, COUNT] += count - freed
    counters[SIZE] -= freed
