"""Where each gate stands in the source: as a result holds it, and as the editor's shading takes it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from engine.netlist import Netlist, Place
from engine.sensitivity import GateMeasures
from webapp.views import View

_MAX_GATES_IN_PAGE = 1000
_LINES_FILE = "gate-lines.json"


@dataclass(frozen=True)
class GatePlaces:
    """Columns in the order of the result's gates, which take a few bytes a gate."""

    lines: tuple[int | None, ...]
    """None for a gate that has no place."""
    files: tuple[str | None, ...]
    """Each file once. A single text has no name."""
    file_numbers: tuple[int, ...] = ()
    """For each gate, its file's index in `files`. Empty if there is only one."""

    def of(self, gate: int) -> Place | None:
        """The place of the gate with this index."""
        line = self.lines[gate]
        file = self.files[self.file_numbers[gate] if self.file_numbers else 0]
        return None if line is None else Place(file, line)


def places_of(netlist: Netlist) -> GatePlaces | None:
    """The places of a netlist's gates, or None if its format has no lines."""
    places = [netlist.places.get(gate.name) for gate in netlist.circuit.gates]
    files = {file: index for index, file in enumerate(dict.fromkeys(each.file for each in places if each))}
    if not files:
        return None
    return GatePlaces(
        tuple(place.line if place else None for place in places),
        tuple(files),
        tuple(files[place.file] if place else 0 for place in places) if len(files) > 1 else (),
    )


def with_source_lines(view: View, gates: Sequence[GateMeasures], places: GatePlaces | None) -> View:
    """A view with what static/circuits/source-lines.js needs. A large circuit's lines come as a file."""
    if places is None:
        return view
    if len(gates) <= _MAX_GATES_IN_PAGE:
        return replace(view, extra={**view.extra, "source_lines": {"gates": _columns(gates, places)}})
    return replace(
        view,
        files={**view.files, _LINES_FILE: partial(_lines_file, gates, places)},
        extra={**view.extra, "source_lines": {"file": _LINES_FILE}},
    )


def _columns(gates: Sequence[GateMeasures], places: GatePlaces) -> dict[str, Any]:
    return {
        "names": [gate.name for gate in gates],
        "importance": [float(format(gate.observability, ".7g")) for gate in gates],
        **vars(places),
    }


def _lines_file(gates: Sequence[GateMeasures], places: GatePlaces) -> str:
    return json.dumps(_columns(gates, places), separators=(",", ":")) + "\n"
