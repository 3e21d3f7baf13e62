"""XML elements that know their lines. Nothing outside the text is ever read, and no entity is expanded."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from engine.circuit.builder import TooLargeError
from engine.errors import InputError
from engine.netlist.places import line_in

MAX_ELEMENTS = 500_000


@dataclass(slots=True)
class Element:
    """One XML element."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def get(self, name: str) -> str:
        """An XML attribute, or nothing."""
        return self.attributes.get(name, "")

    def each(self, *tags: str) -> Iterator["Element"]:
        """The children with one of these tags."""
        return (child for child in self.children if child.tag in tags)

    def settings(self) -> dict[str, str]:
        """What Logisim calls attributes: the children such as `<a name="width" val="4"/>`."""
        return {a.get("name"): a.attributes.get("val", "".join(a.text)) for a in self.each("a")}


def parse_xml(text: str, file: str | None) -> Element:
    """The root element."""
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        message = f"The file has more than the limit of {MAX_ELEMENTS:,} XML elements."
        raise TooLargeError(f"{message} Analyse it a block at a time.", line=line_in(file, 1))
    body = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate("utf-8")
    path = [Element("", {}, 0)]

    def line() -> int:
        return line_in(file, blank_lines + parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(Element(tag, attributes, line()))
        path[-2].children.append(path[-1])

    def refuse_doctype(*_: object) -> None:
        raise InputError("Logisim writes no DOCTYPE, and we do not read one. Remove it.", line=line())

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda piece: path[-1].text.append(piece)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        message = f"This Logisim file is damaged or cut short ({expat.ErrorString(error.code)})."
        raise InputError(f"{message} Save it again in Logisim.", line=line()) from None
    return path[0].children[0]
