"""The user's Verilog as Yosys is to see it. Each edit keeps every line where it was."""

import re
from collections.abc import Iterator

from engine.netlist.file_names import find_file
from engine.netlist.joined import JoinedText
from engine.netlist.verilog.conditions import Conditions
from engine.netlist.verilog.joining import data_named_in
from engine.netlist.verilog.tokens import TRANSLATE_OFF, TRANSLATE_ON
from engine.netlist.yosys.remarks import Remarks
from engine.wording import quoted

STRING = r'"(?:[^"\\\n]|\\.)*+"'
TOP_MARK = "(* top *)"
_PIECE = re.compile(
    rf"""(?P<comment>//.*+ | /\*(?s:.*?)(?:\*/|\Z)) | {STRING} | \\\S++
    | (?P<attribute>\(\*(?!\s*+\))(?:{STRING}|[^*]|\*(?!\)))*+\*\))
    | `(?P<branch>ifdef|ifndef|elsif)[ \t]++(?P<tested>\w++) | `(?P<other_branch>else|endif)\b
    | `define\s++(?P<defined>\w++) | `undef[ \t]++(?P<undefined>\w++)
    | (?P<needless>`include[ \t]*+(?:["<][^">\n]*+[">]|`\w++) | `default_nettype[ \t]++\w++
        | `(?:timescale|line|pragma)\b(?:(?!module\b|/\*).)*+ | `(?:resetall|(?:end)?celldefine)\b)""",
    re.VERBOSE,
)
_MARKS_TOP = re.compile(r"[*,]\s*+top\s*+(?:=\s*+(?:1\b|[0-9]+'[bd]0*1\b)|[,*])")
_FULL_CASE = re.compile(r"(?:synopsys|synthesis)\s[\w\s]{0,40}?\bfull_case")
_ONLY_SIMULATED = re.compile(
    r"\$(?:f?(?:display|write|monitor|strobe)[bho]?"
    r"|dump\w++|finish|stop|info|warning|error|fclose|timeformat|writemem[bh])\b"
)
_READS_DATA = re.compile(r'\$readmem[bh](?=\s*+\(\s*+"([^"\n]*+)")')
_BRACKET = re.compile(rf"{STRING}|[()]")
_OPENING = re.compile(r"\s*+\(")
_STRICT_ALWAYS = re.compile(r"(?<![\w$\\])always_(comb|latch|ff)\b")
_REG_BEFORE_TYPE = re.compile(r"(?<![\w$\\])reg(?=\s++(?:integer|time)(?![\w$]))")
"""Icarus accepts `reg integer n`."""


def blank(text: str) -> str:
    """What takes the place of text that is left out."""
    return "\n" * text.count("\n") or " "


def visible_code(source: JoinedText, reads_hidden_code: bool, remarks: Remarks) -> str:
    """The text without comments, attributes, branches of `ifdef that are not taken, or hidden code.

    So Yosys sees what our own reader does, and no attribute can make it drop or change anything.
    """
    text = source.text.replace("’", "'")
    conditions, macros, is_hidden = Conditions(), {"SYNTHESIS"}, False
    kept: list[str] = []
    copied, line = 0, 1
    for piece in _PIECE.finditer(text):
        is_read = conditions.active and not is_hidden
        before, word = text[copied : piece.start()], piece[0]
        copied, line = piece.end(), line + before.count("\n")
        kept += (before, _kept_of(piece)) if is_read else (blank(before), blank(word))
        if piece["comment"] and not reads_hidden_code:
            is_hidden = bool(TRANSLATE_OFF.match(word)) or (is_hidden and not TRANSLATE_ON.search(word))
            if is_hidden:
                remarks.note("Code between translate_off and translate_on is ignored.")
        elif (keyword := piece["branch"] or piece["other_branch"]) and not is_hidden:
            matters = conditions.branch(keyword, piece["tested"] in macros, source.line(line))
            if matters and source.missing and piece["tested"] not in macros:
                _doubt_macro(piece["tested"], source.missing[0][0], line, remarks)
        elif is_read:
            macros.add(piece["defined"] or "")
            macros.discard(piece["undefined"])
        line += word.count("\n")
    if not is_hidden:
        conditions.check_closed()
    elif text[copied:].strip() or source.unclosed_translate_off:
        doubt = (
            "A translate_off has no translate_on, so the rest of its file was skipped; "
            "to read it, assume translate_off = read."
        )
        remarks.doubt(doubt, topic="translate_off")
    for name, _ in source.missing:
        remarks.note(f"The included file {quoted(name)} is not read. Add it if it is needed.")
    return "".join([*kept, blank(text[copied:]) if is_hidden else text[copied:]])


def for_synthesis(code: str, remarks: Remarks) -> str:
    """Without the tasks that only a simulator runs, and with plain `always`, in which a latch is no error."""
    code, tasks = _without_calls(code, _ONLY_SIMULATED.finditer(code))
    if tasks:
        remarks.note("Ignored, as they do not change the logic: tasks such as $display.")
    code = _REG_BEFORE_TYPE.sub("", code)
    return _STRICT_ALWAYS.sub(lambda word: "always" if word[1] == "ff" else "always @*", code)


def with_data_files(code: str, source: JoinedText, remarks: Remarks) -> tuple[str, dict[str, str]]:
    """The code with safe names for the files that it reads data from, and those files."""
    texts = {name: text for name, text in source.files if name is not None}
    files: dict[str, str] = {}
    for wanted in sorted(data_named_in(code)):
        named_in = next((name for name, text in texts.items() if f'"{wanted}"' in text), None)
        if found := find_file(wanted, named_in, texts):
            files[safe := f"data{len(files) + 1}.mem"] = texts[found]
            code = code.replace(f'"{wanted}"', f'"{safe}"')
    missing = [call for call in _READS_DATA.finditer(code) if call[1] not in files]
    for call in missing[:1]:
        line = code.count("\n", 0, call.start()) + 1
        remarks.doubt(
            f"The file {quoted(call[1])}{remarks.on(line)} was not given, so the memory that it fills has no "
            "contents; add that file.",
            line,
        )
    return _without_calls(code, iter(missing))[0], files


def closing_bracket(code: str, start: int) -> int:
    """The place just after the brackets that open at `start`, or `start` if none do."""
    depth = 0
    for bracket in _BRACKET.finditer(code, start) if _OPENING.match(code, start) else ():
        depth += {"(": 1, ")": -1}.get(bracket[0], 0)
        if not depth:
            return bracket.end()
    return len(code) if depth else start


def _kept_of(piece: re.Match[str]) -> str:
    word = piece[0]
    if piece["attribute"] and _MARKS_TOP.search(word):
        return TOP_MARK + blank(word)
    if piece["attribute"] and "full_case" in word:
        return "(* full_case *)" + blank(word)
    if piece["comment"] and _FULL_CASE.search(word):
        return "/* synopsys full_case */" + blank(word)
    is_dropped = any(piece[kind] for kind in ("comment", "attribute", "branch", "other_branch", "needless"))
    return blank(word) if is_dropped else word


def _doubt_macro(macro: str, file: str, line: int, remarks: Remarks) -> None:
    if not any(doubt.topic == "include" for doubt in remarks.doubts):
        doubt = (
            f"The macro {quoted(macro)} was taken as undefined, but the included file {quoted(file)} was not "
            "read and may define it; add that file, or assume include = unneeded."
        )
        remarks.doubt(doubt, line, topic="include")


def _without_calls(code: str, calls: Iterator[re.Match[str]]) -> tuple[str, int]:
    """The code with an empty statement for each call, and how many there were."""
    kept, copied = [], 0
    for call in calls:
        if call.start() >= copied:
            end = closing_bracket(code, call.end())
            # In a macro, a line's end must stay escaped.
            line_ends = "".join(re.findall(r"\\?\n", code[call.start() : end]))
            kept.append(f"{code[copied : call.start()]} {line_ends}")
            copied = end
    return "".join([*kept, code[copied:]]), len(kept)
