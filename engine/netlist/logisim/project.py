"""What a `.circ` file holds: sheets (Logisim's circuits) of wires and parts (its components)."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.logisim.dialect import Dialect
from engine.netlist.logisim.elements import Element, parse_xml
from engine.netlist.logisim.geometry import FACINGS, Point
from engine.wording import quoted

MAX_WIDTH = 64
_POINT = re.compile(r"\s*\(?\s*(-?[0-9]{1,9})\s*[, ]\s*(-?[0-9]{1,9})\s*\)?\s*")
_NUMBER = re.compile(r"0x[0-9a-f]{1,16}|-?[0-9]{1,20}", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Part:
    """A component on a sheet. Its `settings` are only those that differ from its program's defaults."""

    kind: str
    library: str
    """Such as `#Gates` or `file#adders.circ`, or nothing for a circuit of the same file."""
    at: Point
    settings: Mapping[str, str]
    sheet: str
    dialect: Dialect
    line: int

    def __str__(self) -> str:
        label = f" {quoted(self.label)}" if self.label else ""
        kind = self.kind if self.is_built_in and len(self.kind) < 30 else quoted(self.kind)
        return f"{kind}{label} at {self.at} in {quoted(self.sheet)}"

    @property
    def is_built_in(self) -> bool:
        """Whether it comes from one of Logisim's own libraries."""
        return self.library.startswith("#")

    @property
    def label(self) -> str:
        """The user's name for it, if any."""
        return self.settings.get("label", "").strip()

    @property
    def facing(self) -> str:
        """Where it points."""
        return self.choice("facing", FACINGS)

    @property
    def is_output_pin(self) -> bool:
        """For a pin, whether it is an output."""
        return self.flag("output") or self.settings.get("type") == "output"

    def width(self, default: int = 1, name: str = "width") -> int:
        """A number of bits."""
        return self.number(name, default, range(1, MAX_WIDTH + 1))

    def flag(self, name: str, default: bool = False) -> bool:
        """A setting that is true or false."""
        return self.choice(name, ("false", "true"), str(default).lower()) == "true"

    def choice(self, name: str, options: Collection[str], default: str | None = None) -> str:
        """A setting that is one of `options`, by default the first."""
        value = self.settings.get(name, default or next(iter(options)))
        if value not in options:
            raise self.bad_setting(name, f"one of {', '.join(options)}")
        return value

    def number(self, name: str, default: int, allowed: range | None = None) -> int:
        """A setting that is a whole number, decimal or hexadecimal."""
        if (text := self.settings.get(name)) is None:
            return default
        if not _NUMBER.fullmatch(text := text.strip()):
            raise self.bad_setting(name, "a number")
        value = int(text, 16 if "x" in text.lower() else 10)
        if allowed and value not in allowed:
            raise self.bad_setting(name, f"from {allowed[0]} to {allowed[-1]}")
        return value

    def bad_setting(self, name: str, expected: str) -> InputError:
        """The refusal of one of its settings."""
        found = quoted(self.settings.get(name, ""))
        return InputError(f"The {self} has {name} = {found}, but we read only {expected}.", line=self.line)


@dataclass(frozen=True, eq=False)
class Sheet:
    """One circuit of a project."""

    name: str
    parts: tuple[Part, ...]
    wires: tuple[tuple[Point, Point], ...]
    settings: Mapping[str, str]
    drawing: Element | None
    """Its custom appearance as a subcircuit."""
    dialect: Dialect
    line: int

    @property
    def pins(self) -> list[Part]:
        """Its pins, from top to bottom and then from left to right."""
        pins = (part for part in self.parts if part.kind == "Pin" and part.is_built_in)
        return sorted(pins, key=lambda pin: (pin.at.y, pin.at.x))


class Project(NamedTuple):
    """One file."""

    file: str | None
    dialect: Dialect
    sheets: Mapping[str, Sheet]
    main: str
    libraries: frozenset[str]
    open_inputs_are_errors: bool
    """The option `gateUndefined`. Usually a gate ignores an input that nothing touches."""


def parse_project(text: str, file: str | None = None) -> Project:
    """Read a file. The `<tool>` elements in it only set up the editor, and are no component's defaults."""
    root = parse_xml(text, file)
    dialect = Dialect.of(root.get("source"), "".join(root.text))
    if root.tag != "project" or not dialect.version:
        message = "The file does not say which Logisim wrote it, which decides the shapes of its components."
        raise InputError(f"{message} Save it again in Logisim.", line=root.line)
    libraries = {library.get("name"): library.get("desc") for library in root.each("lib")}
    sheets: dict[str, Sheet] = {}
    for element in root.each("circuit"):
        sheet = _sheet(element, libraries, dialect)
        if sheets.setdefault(sheet.name, sheet) is not sheet:
            raise InputError(f"Two circuits are called {quoted(sheet.name)}. Rename one.", line=sheet.line)
    if not sheets:
        raise InputError("This Logisim file has no circuit.", line=root.line)
    main = next((each.get("name") for each in root.each("main") if each.get("name") in sheets), None)
    is_strict = any(each.settings().get("gateUndefined") == "error" for each in root.each("options"))
    main = next(iter(sheets)) if main is None else main
    return Project(file, dialect, sheets, main, frozenset(libraries.values()), is_strict)


def point_of(element: Element, name: str) -> Point:
    """An XML attribute such as `loc="(120,40)"`."""
    if not (found := _POINT.fullmatch(element.get(name))):
        message = f"{name} should be a place such as (120,40), not {quoted(element.get(name))}."
        raise InputError(message, line=element.line)
    return Point(int(found[1]), int(found[2]))


def _sheet(element: Element, libraries: Mapping[str, str], dialect: Dialect) -> Sheet:
    name = element.get("name")
    parts = tuple(
        Part(
            each.get("name"),
            each.get("lib") and libraries.get(each.get("lib"), "undeclared"),
            point_of(each, "loc"),
            each.settings(),
            name,
            dialect,
            each.line,
        )
        for each in element.each("comp")
    )
    wires = tuple(map(_wire, element.each("wire")))
    drawing = next((each for each in element.each("appear") if each.children), None)
    return Sheet(name, parts, wires, element.settings(), drawing, dialect, element.line)


def _wire(element: Element) -> tuple[Point, Point]:
    start, end = sorted((point_of(element, "from"), point_of(element, "to")))
    if start.x != end.x and start.y != end.y:
        # Logisim steps along a wire by 10 in both directions, and so runs out of memory on most slanted ones.
        message = (
            f"The wire from {start} to {end} is slanted. Logisim draws no such wire, and cannot open most files "
            "that have one. Replace it with a horizontal and a vertical wire."
        )
        raise InputError(message, line=element.line)
    return start, end
