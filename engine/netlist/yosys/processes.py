"""Cut a large process of Yosys's RTLIL into several, each with the assignments to a few wires.

Yosys makes each wire's multiplexers separately, but walks the whole process for each. A block that writes an
array with `=` has thousands of wires, and would take minutes.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

MAX_ASSIGNMENTS = 2_000
"""A process with no more than these stays whole."""
WIRES_PER_PART = 32
_PROCESS = re.compile(
    r"^(  process .*+\n)((?:(?!    sync |  end$).*+\n)*+)((?:    .*+\n)*+)  end\n", re.MULTILINE
)
_SYNC = re.compile(r"^    sync (\w++)", re.MULTILINE)
_TARGET = re.compile(r"\s*+assign (\{[^}]*+\}|\S++)")
_WIRE = re.compile(r"[$\\]\S++")


@dataclass
class _Switch:
    """A switch's own lines, with the lines of each part between them."""

    openings: list[str] = field(default_factory=list)
    """For each case, the text that comes before its statements."""
    cases: list[dict[int, list[str]]] = field(default_factory=list)

    def text_of(self, part: int) -> str:
        pairs = zip(self.openings, self.cases, strict=True)
        return "".join(opening + "".join(case.get(part, ())) for opening, case in pairs) + "end\n"


def with_small_processes(rtlil: str) -> str:
    """The same design. Yosys finds resets, initial values and full cases in whole processes, so those stay."""
    numbers = count(1)

    def split(process: re.Match[str]) -> str:
        head, body, syncs = process.groups()
        is_plain = (
            _SYNC.findall(syncs) in ([], ["always"], ["posedge"], ["negedge"]) and "full_case" not in body
        )
        if not is_plain or body.count(" assign ") <= MAX_ASSIGNMENTS:
            return process[0]
        parts = (f"  process $faultlab_part${next(numbers)}\n{part}  end\n" for part in _parts(body))
        return f"{head}{syncs}  end\n{''.join(parts)}"

    return _PROCESS.sub(split, rtlil)


def _parts(body: str) -> Iterator[str]:
    lines = body.splitlines(keepends=True)
    targets = [_WIRE.findall(found[1]) if (found := _TARGET.match(line)) else [] for line in lines]
    # Wires that are ever assigned together share the first part.
    part_of = {wire: 0 for wires in targets if len(wires) > 1 for wire in wires}
    path = [_Switch([""], [{}])]
    pending = ""
    for line, wires in zip(lines, targets, strict=True):
        keyword = "".join(line.split()[:1])
        if wires:
            part = part_of.setdefault(wires[0], len(part_of) // WIRES_PER_PART)
            path[-1].cases[-1].setdefault(part, []).append(line)
        elif keyword == "case":
            path[-1].openings.append(pending + line)
            path[-1].cases.append({})
            pending = ""
        elif keyword == "end":
            switch, pending = path.pop(), ""
            for part in set().union(*switch.cases):
                path[-1].cases[-1].setdefault(part, []).append(switch.text_of(part))
        elif keyword != "assign":
            pending += line
            if keyword == "switch":
                path.append(_Switch())
    return map("".join, path[0].cases[0].values())
