"""Logisim files, written from a few lines of Python."""

from itertools import pairwise
from xml.sax.saxutils import quoteattr

from engine.netlist.logisim.catalogue import Catalogue
from engine.netlist.wiring import Wiring

LIBRARIES = {
    "Wiring": "Pin,Tunnel,Splitter,Constant,Power,Ground,Clock,Probe,Pull Resistor,Bit Extender,"
    "Transistor,Transmission Gate",
    "Plexers": "Multiplexer,Demultiplexer,Decoder,Priority Encoder,BitSelector",
    "Arithmetic": "Adder,Subtractor,Multiplier,Divider,Negator,Comparator,Shifter,BitFinder",
    "Memory": "D Flip-Flop,T Flip-Flop,J-K Flip-Flop,S-R Flip-Flop,Register,Counter,Shift Register,ROM,RAM",
    "I/O": "Button,LED,7-Segment Display,Hex Digit Display,DipSwitch",
    "Gates": "",
}
_NUMBERS = {kind: number for number, kinds in enumerate(LIBRARIES.values()) for kind in kinds.split(",")}


def settings(**values):
    texts = {
        name: str(value).lower() if isinstance(value, bool) else str(value) for name, value in values.items()
    }
    return "".join(f'<a name="{name}" val={quoteattr(text)}/>' for name, text in texts.items())


def part(kind, x, y, **values):
    return f'<comp lib="{_NUMBERS.get(kind, _NUMBERS[""])}" loc="({x},{y})" name="{kind}">{settings(**values)}</comp>'


def subcircuit(name, x, y, library="", **values):
    return f'<comp {library and f"lib={quoteattr(library)} "}loc="({x},{y})" name="{name}">{settings(**values)}</comp>'


def pin(label, x, y, **values):
    return part("Pin", x, y, label=label, **values)


def output(label, x, y, **values):
    return pin(label, x, y, **{"output": True, "facing": "west", **values})


def wire(*points):
    return "".join(f'<wire from="({a[0]},{a[1]})" to="({b[0]},{b[1]})"/>' for a, b in pairwise(points))


def sheet(name, *pieces):
    return "\n".join([f'<circuit name="{name}">', *pieces, "</circuit>"])


def project(*pieces, source="2.7.1", sheets=(), head=""):
    """The first piece of `main` is on line 3, and each has a line of its own."""
    libraries = "".join(f'<lib desc="#{name}" name="{number}"/>' for number, name in enumerate(LIBRARIES))
    opening = f'<project source="{source}" version="1.0">{libraries}{head}<main name="main"/>'
    return "\n".join([opening, sheet("main", *pieces), *sheets, "</project>"])


def ports_of(piece, **options):
    """Where we take the ports of one component to be."""
    catalogue = Catalogue({None: project(piece, **options)}, Wiring())
    main = catalogue.sheets["main"]
    return catalogue.connect([main])[main].ports[main.parts[0]]
