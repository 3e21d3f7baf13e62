"""A run with an upset, in words: as a whole, and cycle by cycle."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

from engine.clocked import BusWave, FoundRun, Trace
from engine.wording import quantity
from webapp.labs.circuits.state_diagram import StateDiagram
from webapp.labs.circuits.waveform_drawing import WIDEST_BUS, hexadecimal

_MAX_NAMED = 3


def story_of(trace: Trace) -> str:
    """What became of the upset, in one sentence."""
    upset = (
        f"{trace.site} {'flips' if trace.kind == 'flip_flop' else 'is inverted'} in cycle {trace.strike:,}"
    )
    alarm = ""
    if trace.first_alarm is not None:
        raised = _some(trace.wrong("alarm", trace.first_alarm))
        alarm = f"; an alarm is raised on {raised} {_when(trace.first_alarm - trace.strike)}"
    if trace.first_failure is not None:
        wrong = trace.wrong("output", trace.first_failure)
        outputs = f"outputs {_some(wrong)} are" if len(wrong) > 1 else f"output {wrong[0]} is"
        if not alarm and any(wave.role == "alarm" for wave in trace.waves):
            alarm = ", with no alarm"
        return f"{upset}, and {outputs} wrong {_when(trace.first_failure - trace.strike)}{alarm}."
    if trace.settled is None:
        watched = quantity(trace.horizon, "cycle")
        return f"{upset}; no output is wrong within {watched}, but the state still is{alarm}."
    return f"{upset}; no output is wrong, and the error is gone {_when(trace.settled - trace.strike)}{alarm}."


def basis_of_run(found: FoundRun) -> str:
    """How the run was chosen, and what was not found."""
    trace = found.trace
    tried = (
        f"the workload's {quantity(found.tried, 'strike')}"
        if found.tried_all
        else f"{quantity(found.tried, 'run')} tried"
    )
    if trace.outcome != "failure":
        return f"{trace.outcome}: no failure among {tried}"
    if trace.first_alarm is not None:
        return f"a detected failure: no undetected one among {tried}"
    return "a failure, picked to be easy to follow"


def frames_of(trace: Trace, cycles: Sequence[int], diagram: StateDiagram | None) -> dict[str, Any]:
    """What static/circuits/run.js knows as a `Run`."""
    waves = [wave for wave in trace.waves if wave.role in ("input", "flip_flop")]
    differing = [bus for bus in trace.buses(WIDEST_BUS) if bus.good != bus.faulty]
    frames = []
    for cycle in cycles:
        at = bisect_left(trace.cycles, cycle)
        good, faulty = "".join(wave.good[at] for wave in waves), "".join(wave.faulty[at] for wave in waves)
        account, states = _account(trace, differing, cycle, at), None
        if diagram:
            codes = [bits[-len(diagram.states[0].code) :] for bits in (good, faulty)]
            states = [diagram.place_of(code) for code in codes]
            if states[1] is None and codes[0] != codes[1]:
                account += " The faulty run is in a state that is not on the diagram."
        frames.append({"cycle": cycle, "good": good, "faulty": faulty, "account": account, "states": states})
    return {
        "site": trace.site,
        "strike": trace.strike,
        "clockFalls": trace.clock_falls,
        "names": [wave.name for wave in waves],
        "frames": frames,
    }


def _account(trace: Trace, buses: Sequence[BusWave], cycle: int, at: int) -> str:
    wrong = [bus for bus in buses if bus.good[at] != bus.faulty[at]]
    wrong.sort(key=lambda bus: bus.role not in ("output", "alarm"))
    told = [
        f"{bus.role + ' ' if bus.role in ('output', 'alarm') else ''}{bus.bus.name} is {hexadecimal(bus.faulty[at])} "
        f"instead of {hexadecimal(bus.good[at])}"
        for bus in wrong
    ]
    moment = (
        "Before the upset" if cycle < trace.strike else "The upset strikes" if cycle == trace.strike else ""
    )
    moment = moment or "After the upset"
    return f"{moment}: {_some(told) or 'the two runs agree'}."


def _when(delay: int) -> str:
    return f"{quantity(delay, 'cycle')} later" if delay else "at once"


def _some(items: Sequence[str]) -> str:
    shown = [*items[:_MAX_NAMED], f"{len(items) - _MAX_NAMED:,} more"] if len(items) > _MAX_NAMED else items
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
