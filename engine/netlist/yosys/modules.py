"""The top module and those inside it, found without parsing them, so that a test bench can hold anything."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from engine.errors import InputError
from engine.netlist.draft import Draft
from engine.netlist.functions import MAX_TABLE_INPUTS
from engine.netlist.hierarchy import Outline, choose_top, reachable
from engine.netlist.yosys.remarks import Remark, Remarks
from engine.netlist.yosys.scripts import GIVEN, TOP
from engine.netlist.yosys.source import STRING, TOP_MARK, blank, closing_bracket
from engine.wording import listed, quoted

_NAME = r"(?:\\\S++|[^\W\d][\w$]*+)"
_WORD = re.compile(rf"{STRING}|`?{_NAME}|\w++|\S")
_BOUNDARY = re.compile(
    rf"""{STRING} | \\\S++ | (?<![\w$`.]) (?:
        (?P<mark>{re.escape(TOP_MARK)}\s*+)?
        (?P<kind>(?:macro)?module|primitive|program|class)\s++(?:(?:automatic|static)\s++)?(?P<name>{_NAME})
        | end(?P<ended>module|primitive|program|class)\b(?:\s*+:\s*+{_NAME})? )""",
    re.VERBOSE,
)
_INSTANCE = re.compile(rf"(?<![\w$`.\\])(?P<kind>{_NAME})(?=\s*+#|\s++{_NAME}\s*+[(\[]|(?P<unnamed>\s*+\())")
_STATEMENT_ENDS = re.compile(r"(?:[;)]|\b(?:begin|end|else|generate|endgenerate|endcase)|:\s*\w+)\s*$")
_BEFORE_OWN_NAME = r"\b(?:macro)?module\s++(?:(?:automatic|static)\s++)?|\bendmodule\s*+:\s*+"
_DIRECTIVE = re.compile(r"`(?:define|undef)\b(?:\\\n|.)*+")
_LOGIC = frozenset("= always always_comb always_ff always_latch .".split())


class _Span(NamedTuple):
    """Where a module stands in the text."""

    name: str
    start: int
    end: int
    line: int
    is_module: bool
    is_marked_top: bool


def with_only_the_design(code: str, wanted: str | None, remarks: Remarks) -> tuple[str, str]:
    """The code with the top module renamed and all that it does not use blank, and the top's own name."""
    spans = _spans(code)
    firsts = _first_definitions(spans, code, remarks)
    texts = {name: code[span.start : span.end] for name, span in firsts.items()}
    words = {name: _WORD.findall(text) for name, text in texts.items()}
    designs = [name for name in texts if name == wanted or not _is_test_bench(words[name])] or list(texts)
    if benches := [name for name in texts if name not in designs]:
        remarks.note(f"Ignored as test benches, having no inputs: {listed(benches)}.")
    macros = " ".join(_DIRECTIVE.findall(code))
    outlines = {
        name: _outline(firsts[name], texts[name], words[name], texts, macros, remarks) for name in texts
    }
    top = _choose({name: outlines[name] for name in designs}, wanted, remarks)
    used = reachable(outlines, top)
    kept: list[str] = []
    copied = 0
    for span in spans:
        text = code[span.start : span.end]
        is_used = span.name in used and firsts[span.name] is span
        kept += code[copied : span.start], _renamed(text, top, texts) if is_used else _only_directives(text)
        copied = span.end
    return "".join([*kept, code[copied:]]), top


def json_with_top(text: str, wanted: str | None, remarks: Remarks) -> tuple[str, str]:
    """Yosys JSON with the top module renamed and its gates marked as given, and the top's own name."""
    try:
        modules = json.loads(text)["modules"]
        top = _choose({name: _json_outline(module) for name, module in modules.items()}, wanted, remarks)
        # Yosys would not know the parameters of the library cells that the JSON declares, but our readers do.
        modules = {name: each for name, each in modules.items() if name == top or not _is_library_cell(each)}
        for module in modules.values():
            module["attributes"] = {"blackbox": 1} if _is_set(module, "blackbox") else {}
            for cell in module.get("cells", {}).values():
                cell["attributes"] = {GIVEN: 1} if _is_one_gate(cell) else {}
        modules[TOP] = modules.pop(top)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"This JSON is damaged or cut short: {error.msg}.", line=error.lineno) from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError(
            "This JSON does not hold modules as Yosys's write_json writes them.", line=1
        ) from None
    return json.dumps({"modules": modules}, ensure_ascii=False), top


def _spans(code: str) -> list[_Span]:
    """A module with no `endmodule` reaches to the next one."""
    spans: list[_Span] = []
    inside, line, counted = "", 1, 0
    for found in _BOUNDARY.finditer(code):
        kind = (found["kind"] or "").removeprefix("macro")
        if found["ended"] == inside:
            spans[-1], inside = spans[-1]._replace(end=found.end()), ""
        elif kind == "module" or (kind and not inside):
            if inside:
                spans[-1] = spans[-1]._replace(end=found.start())
            line, counted, inside = line + code.count("\n", counted, found.start()), found.start(), kind
            name, is_module = found["name"].removeprefix("\\"), kind in ("module", "primitive")
            spans.append(_Span(name, found.start(), len(code), line, is_module, bool(found["mark"])))
    return [span if span.is_module else span._replace(name="") for span in spans]


def _first_definitions(spans: list[_Span], code: str, remarks: Remarks) -> dict[str, _Span]:
    firsts: dict[str, _Span] = {}
    for span in spans:
        first = firsts.setdefault(span.name, span) if span.is_module else span
        if first is not span and code[first.start : first.end].split() != code[span.start : span.end].split():
            message = f"{quoted(span.name)} is already defined{remarks.on(first.line)}. Remove one."
            raise InputError(message, line=remarks.line_of(span.line))
    if not firsts:
        raise InputError(
            "There is no module here, outside comments and `ifdef sections.", line=remarks.line_of(1)
        )
    return firsts


def _is_test_bench(words: list[str]) -> bool:
    """It has no ports, or makes its own stimuli and only shows them."""
    header = " ".join(words[: words.index(";")] if ";" in words else words)
    while "# (" in header:
        start = header.index("# (")
        header = header[:start] + header[closing_bracket(header, start + 1) :]
    has_ports = re.search(r"\( [^)]", header.removeprefix("( * top * )")) or "import" in header.split()
    return not has_ports or ("initial" in words and "input" not in words and "inout" not in words)


def _instances(text: str, modules: Mapping[str, str]) -> list[re.Match[str]]:
    return [
        found
        for found in _INSTANCE.finditer(text)
        if found["kind"].removeprefix("\\") in modules
        and _STATEMENT_ENDS.search(text[max(found.start() - 400, 0) : found.start()].rstrip()[-80:] or ";")
    ]


def _outline(
    span: _Span, text: str, words: list[str], modules: Mapping[str, str], macros: str, remarks: Remarks
) -> Outline:
    children = Counter(found["kind"].removeprefix("\\") for found in _instances(text, modules))
    in_macros = _WORD.findall(macros) if any(word[0] == "`" for word in words) else ()
    mentions = frozenset({*children, *(word for word in in_macros if word in modules)})
    has_outputs = "output" in words
    is_design = "primitive" not in words[:1] and bool(
        mentions or not _LOGIC.isdisjoint(words) or words.count("(") > 1
    )
    rank = span.is_marked_top, is_design, has_outputs, bool(mentions - {span.name}), len(words)
    return Outline(
        remarks.line_of(span.line) or 1,
        0,
        Counter() if {"if", "case", "for"} & set(words) else children,
        mentions,
        rank,
        could_be_top=is_design and has_outputs,
        is_marked_top=span.is_marked_top,
    )


def _json_outline(module: dict[str, Any]) -> Outline:
    children = Counter(cell["type"] for cell in module.get("cells", {}).values())
    is_top, is_design = _is_set(module, "top"), not _is_set(module, "blackbox")
    rank = is_top, is_design, children.total()
    return Outline(1, 0, children, frozenset(children), rank, could_be_top=is_design, is_marked_top=is_top)


def _is_library_cell(module: dict[str, Any]) -> bool:
    return _is_set(module, "blackbox") or (
        _is_set(module, "whitebox") and "parameter_default_values" in module
    )


def _is_one_gate(cell: dict[str, Any]) -> bool:
    if cell["type"] == "$lut":
        return len(cell["connections"]["A"]) <= MAX_TABLE_INPUTS and "x" not in str(cell["parameters"]["LUT"])
    return bool(cell["type"].startswith("$_") and cell["type"] != "$_TBUF_")


def _is_set(module: dict[str, Any], attribute: str) -> bool:
    return "1" in str(module.get("attributes", {}).get(attribute, ""))


def _choose(outlines: Mapping[str, Outline], wanted: str | None, remarks: Remarks) -> str:
    draft = Draft()
    top = choose_top(outlines, wanted, draft)
    for note in draft.notes():
        remarks.note(note)
    for doubt in draft.doubts:
        tops = tuple(override.fields["top"] for override in doubt.overrides)
        remarks.doubts.append(Remark(str(doubt), doubt.line, tops=tops))
    return top


def _renamed(text: str, top: str, modules: Mapping[str, str]) -> str:
    """A module's text with `TOP` for the top's name. An instance with no name, which some tools allow, gets one."""
    numbers: Counter[str] = Counter()
    kept: list[str] = []
    copied = 0
    for found in _instances(text, modules):
        kind = found["kind"].removeprefix("\\")
        numbers[kind] += 1
        name = f" \\{kind}_{numbers[kind]} " if found["unnamed"] is not None else ""
        kept += text[copied : found.start()], (TOP if kind == top else found["kind"]) + name
        copied = found.end()
    text = "".join([*kept, text[copied:]])
    own_name = rf"({_BEFORE_OWN_NAME})\\?{re.escape(top)}(?![\w$])"
    return re.sub(own_name, rf"\g<1>{TOP}", text.removeprefix(TOP_MARK))


def _only_directives(text: str) -> str:
    """A macro outlives the module that defines it."""
    between, directives = _DIRECTIVE.split(text), [*_DIRECTIVE.findall(text), ""]
    return "".join(blank(gap) + directive for gap, directive in zip(between, directives, strict=True))
