"""Every circuit in the user's files, what each of their components is, and how they are connected."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

from engine.errors import MAX_PROBLEMS, InputError, Problem
from engine.netlist.file_names import base_name, find_file
from engine.netlist.hierarchy import Outline
from engine.netlist.logisim.appearance import port_offsets
from engine.netlist.logisim.components import KINDS, gates
from engine.netlist.logisim.components.terminals import DISPLAYS
from engine.netlist.logisim.components.wires import split_bits
from engine.netlist.logisim.connectivity import Connections, Port, Ports
from engine.netlist.logisim.design import WORK_PER_NODE
from engine.netlist.logisim.geometry import Point
from engine.netlist.logisim.project import Part, Project, Sheet, parse_project
from engine.netlist.wiring import Wiring
from engine.wording import quoted

_FILE = "file#"
_DECORATIONS = frozenset({"Text", "Image", "Callout", "Hyperlink"})
UNREAD_DISPLAYS = frozenset({"TTY", "Digital Oscilloscope", "Buzzer", "LedBar", "RGB Video"})
"""They drive nothing, so the rest of a circuit can be read without them."""


class Catalogue:
    """The sheets by name. Those of a library are `file:name` where the plain name is taken."""

    def __init__(self, files: Mapping[str | None, str], wiring: Wiring) -> None:
        self._wiring = wiring
        projects = {name: parse_project(text, name) for name, text in files.items()}
        named = {name: text for name, text in files.items() if name}
        self._loaded = {
            (project.file, library): projects[found]
            for project in projects.values()
            for library in project.libraries
            if library.startswith(_FILE)
            and (found := find_file(library.removeprefix(_FILE), project.file, named))
            if found != project.file
        }
        loaded = {project.file for project in self._loaded.values()}
        self.project = min(projects.values(), key=lambda project: project.file in loaded)
        """The first file that is no other's library."""
        self.libraries = {sheet for file in loaded for sheet in projects[file].sheets.values()}
        """The sheets of the files that are loaded as libraries."""
        self.sheets: dict[str, Sheet] = {}
        self.project_of: dict[Sheet, Project] = {}
        for project in sorted(projects.values(), key=lambda project: project is not self.project):
            for name, sheet in project.sheets.items():
                self.sheets[f"{project.file}:{name}" if name in self.sheets else name] = sheet
                self.project_of[sheet] = project
        self._offsets: dict[Sheet, dict[Part, Point]] = {}

    def subcircuit(self, sheet: Sheet, part: Part) -> Sheet | None:
        """The sheet that a part of `sheet` is a copy of, if we have it."""
        own = self.project_of[sheet]
        project = self._loaded.get((own.file, part.library)) if part.library else own
        return project.sheets.get(part.kind) if project else None

    def pins_of(self, sheet: Sheet) -> dict[str, Part]:
        """The pins that have a port when the sheet is a subcircuit, by the name of that port."""
        if sheet not in self._offsets:
            self._offsets[sheet] = port_offsets(sheet)
        return {f"pin on line {pin.line} at {pin.at}": pin for pin in self._offsets[sheet]}

    @cached_property
    def outlines(self) -> dict[str, Outline]:
        """What each sheet holds."""
        names = {sheet: name for name, sheet in self.sheets.items()}
        outlines = {}
        for name, sheet in self.sheets.items():
            children = Counter(
                names[child] for part in sheet.parts if (child := self.subcircuit(sheet, part))
            )
            own = [part for part in sheet.parts if part.is_built_in and part.kind not in _DECORATIONS]
            outlines[name] = Outline(
                sheet.line,
                sum(part.kind in gates.KINDS for part in own),
                children,
                frozenset(children),
                (bool(children), len(own)),
                WORK_PER_NODE * sum(2 + _stated_width(part) for part in own),
                could_be_top=_is_a_design(own, bool(children)),
            )
        return outlines

    def connect(self, sheets: Sequence[Sheet]) -> dict[Sheet, Connections]:
        """The nets of each sheet, or a refusal of the components that cannot be read."""
        problems: dict[tuple[str, str], Problem] = {}
        ports: dict[Sheet, dict[Part, Ports]] = {sheet: {} for sheet in sheets}
        for sheet in sheets:
            for part in sheet.parts:
                try:
                    ports[sheet][part] = self._ports(sheet, part)
                except InputError as error:
                    problems.setdefault((part.library, part.kind), error.problems[0])
                else:
                    bits = sum(1 + port.width for port in ports[sheet][part].values())
                    self._wiring.spend(WORK_PER_NODE * bits, part.line)
        if problems:
            raise InputError.of(list(problems.values())[:MAX_PROBLEMS])
        return {
            sheet: Connections(
                sheet,
                own,
                {part: split_bits(part) for part in own if part.is_built_in and part.kind == "Splitter"},
            )
            for sheet, own in ports.items()
        }

    def _ports(self, sheet: Sheet, part: Part) -> Ports:
        if child := self.subcircuit(sheet, part):
            return {
                name: Port(self._offsets[child][pin].turned(part.facing), pin.width(), pin.is_output_pin)
                for name, pin in self.pins_of(child).items()
            }
        if part.is_built_in and part.kind in _DECORATIONS | UNREAD_DISPLAYS:
            return {}
        kind = KINDS.get(part.kind) if part.is_built_in else None
        if kind is None or part.dialect.family not in kind.families:
            raise InputError(self._unknown(sheet, part), line=part.line)
        return kind.ports(part)

    def _unknown(self, sheet: Sheet, part: Part) -> str:
        if part.is_built_in:
            program = f" as {part.dialect.family} draws it" if part.kind in KINDS else ""
            return (
                f"The {part} is a component that we do not read{program}. "
                "Build it from gates and flip-flops, or put pins in its place."
            )
        if part.library.startswith(_FILE) and (self.project_of[sheet].file, part.library) not in self._loaded:
            file = base_name(part.library.removeprefix(_FILE))
            return f"The {part} comes from the library {quoted(file)}. Add that file."
        if part.library.startswith("jar#"):
            return f"The {part} comes from a Java library, which we cannot read. Build it from gates."
        return f"The {part} is not a circuit of its file. If it is VHDL, draw it with gates."


def _stated_width(part: Part) -> int:
    width = part.settings.get("width", "")
    return int(width) if len(width) <= 2 and width.isdecimal() else 1


def _is_a_design(parts: list[Part], has_subcircuits: bool) -> bool:
    """Whether there is logic, and something that shows its result."""
    kinds = {part.kind for part in parts}
    has_output = any(part.is_output_pin for part in parts)
    has_logic = has_subcircuits or bool(kinds - {"Pin", "Tunnel", "Constant", "Clock", *DISPLAYS})
    return has_logic and (has_output or bool(kinds & DISPLAYS.keys()))
