"""A trace as a value change dump (IEEE 1364-2005, clause 18)."""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from vcd.writer import Variable, VCDWriter

from engine.clocked.trace import Trace

_PERIOD = 10
_MAX_SCOPES = 16
_MARKS = {"wrong_state": "flip_flop", "wrong_output": "output", "alarm": "alarm"}

_Signal = tuple["Variable[Any]", Sequence[str] | Sequence[int]]
"""A variable, with its value in each of the trace's cycles."""


def write_vcd(trace: Trace) -> str:
    """The trace as a VCD with three scopes: `good`, `faulty`, and `upset`, which marks the strike and what followed.

    Cycle t lasts from 10 t ns to the active clock edge at 10 (t + 1) ns. Cycles that the trace leaves out are x.
    In names, all but ASCII letters and digits become underscores.

    Args:
        trace: The run to write.
    """
    site = re.sub(r"[^\w.\[\]]", "_", trace.site, flags=re.ASCII)
    comment = f"An upset of {site} in cycle {trace.strike}: {trace.outcome}."
    stream, names = io.StringIO(), _Names()
    with VCDWriter(stream, timescale="1 ns", date="", comment=comment, version="faultlab") as writer:
        scope, name = names.place(trace.clock or "clock", "clock")
        clock = writer.register_var(("good", *scope), name, "wire", 1, init=trace.clock_falls)
        writer.register_alias(("faulty", *scope), name, clock)
        signals = [*_design(writer, trace, names), *_marks(writer, trace)]
        for at, cycle in enumerate(trace.cycles):
            start, end = _PERIOD * cycle, _PERIOD * (cycle + 1)
            for variable, values in signals:
                writer.change(variable, start, values[at])
            writer.change(clock, start + _PERIOD // 2, trace.clock_falls)
            writer.change(clock, end, not trace.clock_falls)
            if cycle + 1 not in trace.cycles[at + 1 : at + 2]:
                for variable, _ in signals if cycle < trace.cycles[-1] else ():
                    writer.change(variable, end, "x")
                writer.change(clock, end + _PERIOD // 2, trace.clock_falls)
    return stream.getvalue()


class _Names:
    """Identifiers that every reader takes, and of which no two in a scope are the same."""

    def __init__(self) -> None:
        self._owners: dict[tuple[str, ...], tuple[str, str]] = {}

    def place(self, path: str, kind: str) -> tuple[tuple[str, ...], str]:
        """The scopes and the identifier for a name such as `u1.state`. Only names of one `kind` may share them."""
        *outer, last = path.split(".", _MAX_SCOPES)
        scope: tuple[str, ...] = ()
        for name in outer:
            scope += (self._identifier(scope, name, "scope"),)
        return scope, self._identifier(scope, last, kind)

    def _identifier(self, scope: tuple[str, ...], name: str, kind: str) -> str:
        plain, owner = re.sub(r"^(?=\d)|\W", "_", name, flags=re.ASCII) or "_", (name, kind)
        choices = (f"{plain}_{number}" if number > 1 else plain for number in count(1))
        return next(each for each in choices if self._owners.setdefault((*scope, each), owner) == owner)


def _design(writer: VCDWriter, trace: Trace, names: _Names) -> Iterator[_Signal]:
    # The ports come first, so that they keep their names.
    for bus, role, bits, good, faulty in sorted(
        trace.buses(), key=lambda each: each.role in ("gate", "flip_flop")
    ):
        scope, name = names.place(bus.base, f"bits of {role}" if bus.indices else role)
        name, kind = f"{name} {bus.indices}".strip(), "reg" if role == "flip_flop" else "wire"
        variable = writer.register_var(("good", *scope), name, kind, len(bits))
        yield variable, good
        if faulty == good:
            writer.register_alias(("faulty", *scope), name, variable)
        else:
            yield writer.register_var(("faulty", *scope), name, kind, len(bits)), faulty


def _marks(writer: VCDWriter, trace: Trace) -> Iterator[_Signal]:
    yield writer.register_var("upset", "cycle", "integer", 32), trace.cycles
    yield writer.register_var("upset", "strike", "wire", 1), [cycle == trace.strike for cycle in trace.cycles]
    for name, role in _MARKS.items():
        if any(wave.role == role for wave in trace.waves):
            wrong = [bool(trace.wrong(role, cycle)) for cycle in trace.cycles]
            yield writer.register_var("upset", name, "wire", 1), wrong
