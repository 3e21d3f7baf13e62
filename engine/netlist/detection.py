"""A text's format, told from its content. Mistakes in the text should not change the answer."""

import re

from engine.errors import InputError
from engine.netlist.advice import FROM_VHDL
from engine.netlist.tables import is_truth_table

# A search for a line break is much quicker than one for `^`.
_LINE = r"\n[ \t]*+"
_HASH_COMMENT = re.compile(_LINE + "#.*")
IS_LOGISIM = re.compile(
    r"\A\s*+(?:<\?[^>]*+>\s*+)?(?:<!(?s:.{0,2000}?))?<project\s++(?:source|version=\"1.0\"(?:\s++source|>\s*+(?:This|<lib)))"
)
_ONLY_GATES_AND_FLIP_FLOPS = (
    r"\A(?=(?s:.*?)=[ \t]*+DFF[01]?\()(?:\s*+[^\s=]++[ \t]*+=[\w \t]++(?:\([^()\n]*+\))?)++\s*+\Z"
)
"""A circuit with no ports, as .bench. Equations have no flip-flops."""
_SIGNS = (
    ("logisim", IS_LOGISIM.pattern),
    ("a circuit from Digital", r"\A\s*+(?:<\?[^>]*+>\s*+)?<circuit>(?s:.*?)<visualElements"),
    ("a CircuitVerse project", r'\A\s*+\{(?s:.*?)"allNodes"\s*+:'),
    ("aiger", r"\A\s*+a[ai]g[ \t]++[0-9]"),
    ("yosys", r'\A\s*+\{\s*+"(?:faultlab_synthesis|modules|creator"\s*+:\s*+"Yosys[^"]*+)"'),
    ("verilog", _LINE + r"(?:macro)?module\s++(?:\\\S++|[\w$]++)\s*+(?:[(;#]|/[/*])"),
    ("blif", _LINE + r"\.(?i:inputs|outputs|names|subckt|gate|latch)[ \t]++[^(\s]"),
    ("pla", _LINE + r"\.(?:i|o|ilb|ob|mv)[ \t]"),
    ("blif", _LINE + r"\.model\b"),
    ("bench", _LINE + r"(?i:P{0,2}(?:IN|OUT)PUTS?)[ \t]*+\("),
    ("verilog", r"\bendmodule\b|" + _LINE + r"module[ \t]++\w"),
    ("bench", _ONLY_GATES_AND_FLIP_FLOPS),
    ("isc", _LINE + r"[0-9]++[ \t]++\S++[ \t]++(?i:inpt)\b"),
    ("VHDL", _LINE + r"(?i:entity[ \t]++\w++\s++is\b|library[ \t]++ieee\b)"),
    ("EDIF", _LINE + r"\((?i:edif)\s"),
    ("Liberty", _LINE + r"library[ \t]*+\([^()]*+\)\s*+\{|^GATE[ \t]++\S++[ \t]++[0-9]"),
    ("SPICE", _LINE + r"\.(?i:ends)\b"),
    ("JSON", r"\A\s*+\{\s*+\""),
    ("XML or HTML", r"\A\s*+<[?!\w]"),
    ("plain", r"\A\s*+[0-9]++(?:[ \t][^\n=]*+)?\n\s*+[0-9]++[ \t][^\n=]*+$"),
    ("equations", r"[=＝&|^~!¬∧∨⊕→↔+*·'’′ʼ]|->|\\[a-z]|[Σ∑Π∏]|\b(?i:n?and|n?or|xn?or|not)\b"),
)
_PATTERNS = [(name, re.compile(pattern, re.MULTILINE)) for name, pattern in _SIGNS]
_MAY_BE_TABLES = (None, "bench", "plain", "equations")
_EXPORT = "Have the tool that made it write structural Verilog or BLIF."
_WAYS_OUT = {
    "a circuit from Digital": "In Digital, choose File, Export, Export to Verilog, and give us that file.",
    "a CircuitVerse project": "In CircuitVerse, choose Tools, Export Verilog, and give us that file.",
    "VHDL": f"Turn it into Verilog, naming the top entity after -e if there are several: {FROM_VHDL}",
    "EDIF": _EXPORT,
    "Liberty": "It defines cells: give it as the library, beside a netlist that uses them.",
    "SPICE": _EXPORT,
    "JSON": _EXPORT,
    "XML or HTML": f"{_EXPORT} If it is a web page, download the raw file.",
}
_FORMATS = (
    "equations such as y = a & b, truth tables, .bench, Verilog, Logisim, BLIF, AIGER, PLA, .isc "
    "and plain gate lists"
)


def format_of(text: str) -> str:
    """The key of the first format whose sign the text bears."""
    text = _HASH_COMMENT.sub("\n", f"\n{text}")
    if not text.strip():
        raise InputError("The netlist is empty. Paste one, or choose a file or an example.")
    name = next((name for name, sign in _PATTERNS if sign.search(text)), None)
    if name in _MAY_BE_TABLES and is_truth_table(text):
        return "table"
    if name is None:
        raise InputError(f"This is not a netlist in a format we read. Those are {_FORMATS}.", line=1)
    if name in _WAYS_OUT:
        raise InputError(
            f"This looks like {name}, which is not a netlist format we read. {_WAYS_OUT[name]}", line=1
        )
    return name
