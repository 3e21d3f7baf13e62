"""Which other circuits of a project can be read, when one cannot."""

from engine.circuit.builder import TooLargeError
from engine.errors import InputError
from engine.netlist.hierarchy import choose_top, reachable
from engine.netlist.logisim.catalogue import Catalogue
from engine.netlist.logisim.connectivity import Connections
from engine.netlist.logisim.flattening import flatten
from engine.netlist.logisim.project import Sheet
from engine.netlist.logisim.selection import select
from engine.netlist.wiring import Wiring
from engine.wording import listed, quoted

_MAX_TRIED = 40
_MAX_WORK = 400_000
"""For all of them together, in the units of `Wiring.spend`. A refusal should come quickly."""
_MAX_WORK_EACH = _MAX_WORK // 4


def offer_others(catalogue: Catalogue, refused: str) -> str:
    """Sentences that name the circuits to choose instead, the largest first, or nothing if there are none."""
    outlines = catalogue.outlines
    others = [name for name, outline in outlines.items() if outline.could_be_top and name != refused]
    others.sort(key=lambda name: outlines[name].rank, reverse=True)
    connections: dict[Sheet, Connections | None] = {}
    readable, untried, work = [], [], 0
    for index, name in enumerate(others):
        if index >= _MAX_TRIED or work > _MAX_WORK:
            untried.append(name)
            continue
        wiring = Wiring()
        wiring.check_size_after(_MAX_WORK_EACH, _give_up)
        try:
            if _is_readable(catalogue, name, connections, wiring):
                readable.append(name)
        except TooLargeError:
            untried.append(name)
        work += min(wiring.work, _MAX_WORK_EACH)
    if not readable and not untried:
        return ""
    sentences = [f"That is for the circuit {quoted(refused)}."]
    if readable:
        sentences.append(f"To analyse one that can be read, name it as top: {listed(readable)}.")
    if untried:
        sentences.append(f"Not tried, and also possible as top: {listed(untried)}.")
    return " ".join(sentences)


def _give_up() -> None:
    raise TooLargeError("Too large to try.")


def _is_readable(
    catalogue: Catalogue, top: str, known: dict[Sheet, Connections | None], wiring: Wiring
) -> bool:
    """`known` keeps each sheet's connections from one try to the next, or None if it was refused."""
    try:
        choose_top(catalogue.outlines, top, wiring)
        connections = {}
        for sheet in (catalogue.sheets[name] for name in sorted(reachable(catalogue.outlines, top))):
            if sheet not in known:
                known[sheet] = None
                known.update(catalogue.connect([sheet]))
            if (wired := known[sheet]) is None:
                return False
            connections[sheet] = wired
        sheet = catalogue.sheets[top]
        select(flatten(catalogue, connections, sheet, wiring), top, sheet.line)
    except TooLargeError:
        raise
    except InputError:
        return False
    return True
