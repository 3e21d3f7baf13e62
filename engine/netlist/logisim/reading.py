"""A Logisim project as a netlist."""

from collections.abc import Mapping

from engine.circuit.builder import TooLargeError
from engine.doubts import Doubt, Override
from engine.errors import InputError, Problem
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Netlist
from engine.netlist.hierarchy import choose_top, reachable
from engine.netlist.logisim.alternatives import offer_others
from engine.netlist.logisim.catalogue import Catalogue
from engine.netlist.logisim.connectivity import Connections
from engine.netlist.logisim.emission import emit
from engine.netlist.logisim.flattening import flatten
from engine.netlist.logisim.project import Sheet
from engine.netlist.logisim.selection import select
from engine.netlist.wiring import Wiring
from engine.wording import listed, quoted

_MAX_OFFERED = 3


def read_logisim(files: Mapping[str | None, str], top: str | None, assume: Assumptions) -> Netlist:
    """Read one circuit of a project. `files` has the name and text of the project, and of its libraries."""
    wiring = Wiring(assume)
    catalogue = Catalogue(files, wiring)
    wiring.note(f"Saved by {catalogue.project.dialect}.")
    if top:
        return _read(catalogue, top, wiring)
    top, *rivals = _candidates(catalogue)
    if rivals:
        wiring.doubts.append(_doubt_top(catalogue, top, rivals))
    try:
        return _read(catalogue, top, wiring)
    except InputError as error:
        if not isinstance(error, TooLargeError) and (offer := offer_others(catalogue, top)):
            error.problems = (*error.problems, Problem(offer, line=max(p.line or 1 for p in error.problems)))
        raise


def _read(catalogue: Catalogue, top: str, wiring: Wiring) -> Netlist:
    choose_top(catalogue.outlines, top, wiring)
    inside = reachable(catalogue.outlines, top)
    connections = catalogue.connect([sheet for name, sheet in catalogue.sheets.items() if name in inside])
    sheet = catalogue.sheets[top]
    design = flatten(catalogue, connections, sheet, wiring)
    emit(design, select(design, top, sheet.line))
    _doubt_slips(connections, wiring)
    return wiring.finish("Logisim")


def _candidates(catalogue: Catalogue) -> list[str]:
    """The project's main circuit unless it is unfinished, then the designs that no other uses, largest first."""
    outlines, main = catalogue.outlines, catalogue.project.main
    designs = [name for name, outline in outlines.items() if outline.could_be_top]
    used = {child for name in designs for child in outlines[name].mentions}
    loaded = catalogue.libraries
    roots = [name for name in designs if name not in used and catalogue.sheets[name] not in loaded]
    roots.sort(key=lambda name: outlines[name].rank, reverse=True)
    if main in designs or not roots:
        return list(dict.fromkeys([main, *roots]))
    return [*roots, main] if any(outlines[main].rank) else roots


def _doubt_top(catalogue: Catalogue, top: str, rivals: list[str]) -> Doubt:
    main = catalogue.project.main
    reason = (
        "is the project's main circuit"
        if top == main
        else f"was taken, as {quoted(main)} has no logic or no outputs"
    )
    sentence = (
        f"{quoted(top)} {reason}, but there is also {listed(rivals)}; to analyse another, name it as top."
    )
    others = (Override(f"Analyse {quoted(name)}", {"top": name}) for name in rivals[:_MAX_OFFERED])
    return Doubt(
        sentence, *others, Override(f"Keep: {quoted(top)}", {"top": top}), line=catalogue.sheets[top].line
    )


def _doubt_slips(connections: Mapping[Sheet, Connections], wiring: Wiring) -> None:
    """Logisim gives most open inputs a meaning, so a wire that misses one changes the circuit unseen."""
    for wired in connections.values():
        for part, wire_end in wired.near_misses():
            doubt = (
                f"A wire ends at {wire_end}, beside an open input of the {part}, and was read as not connected; "
                "check it in Logisim (assume open_inputs)."
            )
            wiring.choose("open_inputs", doubt, part.line)
        for part in wired.unfed_subcircuits():
            doubt = (
                f"Nothing is connected to any input of the {part}; check it in Logisim (assume open_inputs)."
            )
            wiring.choose("open_inputs", doubt, part.line)
