"""Doubts on whether the rows are separate lives from one population, as every fit assumes."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.doubts import Override
from engine.phase.lifedata.column import Column, code
from engine.phase.lifedata.headings import says_cumulative
from engine.phase.lifedata.layout import NO_COLUMN, Layout
from engine.phase.lifedata.life_data import LifeData
from engine.phase.lifedata.records import Life
from engine.phase.lifedata.table import Table
from engine.phase.lifedata.vocabulary import MISSING
from engine.wording import listed, quoted

_MAX_POPULATIONS = 20
_FALSE_ALARM = 0.001


def separate_lives(table: Table, layout: Layout, lives: list[Life]) -> list[Life]:
    """A unit that is repaired has several rows, whose times may be running totals."""
    unit, time = layout.column("unit"), layout.column("time")
    histories: dict[object, list[Life]] = defaultdict(list)
    if unit and len(unit.values) < len(unit.cells):
        names = unit.each(code)
        for life in lives:
            histories[life.row if names[life.row] in MISSING else (life.group, names[life.row])].append(life)
    repeated = [history for history in histories.values() if history[1:]]
    if unit and repeated:
        ended = all(_is_history(history) for history in histories.values())
        guess = (
            "the times between a unit's rows were taken"
            if ended
            else "each row was read as a life of its own"
        )
        first = repeated[0][1].row
        doubt = (
            f"The unit id {quoted(unit.cells[first])} is in several rows of {unit.name}, and {guess}. "
            "If that is wrong, choose another reading."
        )
        answer = table.account.ask("repeats", "gaps" if ended else "separate", doubt, line=table.lines[first])
        if answer == "last":
            return sorted(
                max(history, key=_age)._replace(entry=min(h.entry for h in history))
                for history in histories.values()
            )
        if answer == "gaps":
            return sorted(gap for history in histories.values() for gap in _gaps(history))
    elif time and says_cumulative(time.heading) and all(life.units == 1 for life in lives):
        doubt = f"{time.name} was read as each unit's own age. If it is one system's running total, say so."
        if (
            all(a.time <= b.time for a, b in pairwise(lives))
            and table.account.ask("running_time", "ages", doubt) == "gaps"
        ):
            return _gaps(lives)
    return lives


def _age(life: Life) -> tuple[float, bool]:
    return life.time, not life.failed


def _is_history(lives: list[Life]) -> bool:
    """Whether they are failures at rising ages, and then the end of observation."""
    rising = all(first.failed and first.time <= second.time for first, second in pairwise(lives))
    return rising and not lives[-1].failed and not any(life.entry or life.lower for life in lives)


def _gaps(history: list[Life]) -> list[Life]:
    """Each row's time since the one before, as if a repair made the unit new."""
    ordered = sorted(history, key=_age)
    return [
        life._replace(
            time=life.time - since,
            lower=None if life.lower is None else max(life.lower - since, 0.0),
            entry=max(life.entry - since, 0.0),
        )
        for since, life in zip([0.0, *(life.time for life in ordered)], ordered, strict=False)
    ]


def doubt_populations(table: Table, layout: Layout, lives: list[Life], data: LifeData) -> None:
    """Doubt the pooling of rows that a column sets apart: by its heading, or by how differently they fail."""
    if not layout.wants("group") or any(data.groups):
        return
    few = range(2, min(_MAX_POPULATIONS, max(len(table.lines), data.units) // 2) + 1)
    columns = [
        c for c in layout.free("group", "other", "status", None) if len(set(c.cells[:2000])) <= 2 * few.stop
    ]
    columns = [
        c for c in columns if len(c.values) in few and len(c.values) < len(c.cells) and not c.is_worded
    ]
    if not columns:
        return
    rows, expected = [life.row for life in lives], _expected_failures(data)
    chances = {c: _log_rank_p(c, rows, data, expected) for c in columns}
    found = [c for c in columns if c.hint == "group" or chances[c] * len(columns) < _FALSE_ALARM]
    if found := sorted(found, key=chances.__getitem__)[:3]:
        more = f", as may {' and '.join(c.name for c in found[1:])}" if found[1:] else ""
        table.account.doubt(
            f"All rows were fitted together, though {found[0].name} ({listed(found[0].values)}) may split them "
            f"into populations{more}. To fit them apart, choose the group column.",
            *(Override(f"Fit apart by {c.name}", {"group_column": str(c.position)}) for c in found),
            Override("Fit them together", {"group_column": NO_COLUMN}),
        )


def _expected_failures(data: LifeData) -> Floats:
    """Each row's share of the failures if all had one hazard: its Nelson-Aalen cumulative hazard."""
    times, places = np.unique(data.times, return_inverse=True)
    at_risk = np.bincount(places, data.counts)[::-1].cumsum()[::-1]
    entered = np.searchsorted(times, data.entries, side="right") * (data.entries > 0)
    at_risk -= np.bincount(entered, data.counts, len(times) + 1)[::-1].cumsum()[::-1][1:]
    hazard = np.r_[0, np.cumsum(np.bincount(places, data.counts * data.failed) / np.maximum(at_risk, 1))]
    return np.asarray(data.counts * (hazard[places + 1] - hazard[entered]))


def _log_rank_p(column: Column, rows: list[int], data: LifeData, expected: Floats) -> float:
    """The log-rank test in its simple, conservative form: the sum of (observed - expected)² / expected."""
    from scipy.special import chdtrc

    numbers: dict[str, int] = {}
    groups = np.array(column.each(lambda cell: numbers.setdefault(code(cell), len(numbers))))[rows]
    seen, due = np.bincount(groups, data.counts * data.failed), np.bincount(groups, expected)
    if np.count_nonzero(seen) < 2:
        return 1.0  # it tells the status over again
    statistic = np.sum((seen - due)[due > 0] ** 2 / due[due > 0])
    return float(chdtrc(max(np.count_nonzero(due) - 1, 1), statistic))
