"""Verilog text as tokens, with comments dropped and compiler directives obeyed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.advice import ADD_THE_FILE
from engine.netlist.fpga import primitive_type
from engine.netlist.joined import JoinedText
from engine.netlist.verilog.conditions import BRANCHES, Conditions
from engine.wording import quoted

_PIECE = re.compile(
    r"""[^\W\d][\w$]*+ | [\n,;.)] | \\\S++ | [0-9][0-9_]*+(?:\.[0-9]++)?(?:[eE][-+]?[0-9]++|[munpf]?s\b)?
    | //.*+ | /\*(?s:.*?)(?:\*/|\Z) | \(\*(?!\s*+\))(?:"[^"\n]*+"|[^*]|\*(?!\)))*+(?:\*\)|\Z)
    | '[sS]?(?:[dD][ \t]*+(?:\w++|\?)|[bBoOhH][ \t]*+[\w?]++) | '[01xXzZ] | "(?:[^"\\\n]|\\.)*+"? | \$[\w$]++
    | `define\b(?:\\\n|.)*+ | `(?:ifdef|ifndef|elsif|undef|default_nettype|unconnected_drive)[ \t]++\w++
    | `(?:timescale|line|pragma|begin_keywords)\b(?:(?!module\b|/\*).)*+
    | `include[ \t]*+["<][^">\n]*+[">] | `\w++
    | <<<|>>>|===|!==|<<|>>|<=|>=|==|!=|&&|\|\||~&|~\||~\^|\^~|\*\*|\+:|-:|\+\+|--|[-+*]= | \S""",
    re.VERBOSE,
)
_VENDORS = "synopsys|synthesis|pragma|cadence|ambit|exemplar|synplify|synplicity|xilinx|altera|quartus"
TRANSLATE_OFF = re.compile(
    rf"/[/*][/*]{{0,8}}+\s*+(?:(?:(?:{_VENDORS})[\s:]++){{1,2}}(?:translate[_ ]|synthesis[_ ])off\b"
    r"|(?:(?:translate|synthesis)_|rtl_synthesis[_ ])off[ \t]*+(?:\*/|$))",
    re.IGNORECASE | re.MULTILINE,
)
"""A comment that hides code from synthesis."""
TRANSLATE_ON = re.compile(
    rf"(?:translate|synthesis)_on\b|rtl_synthesis on\b|(?:{_VENDORS})[\s:]++(?:translate|synthesis) on\b",
    re.IGNORECASE,
)
ONE_GATE = "/* one gate */"
"""After the = of an `assign`, this makes the whole expression one gate."""
ENCRYPTED = "`protected"
"""The word that stands where encrypted code begins."""
IS_ENCRYPTED = "The code from here on is encrypted by its vendor, so its gates cannot be read."
_DEFINITION = re.compile(r"`define\s++(\w++)(?:\(([^)]*+)\))?(.*)", re.DOTALL)
_MARKS_TOP = re.compile(r"[*,]\s*+top\s*+(?:=\s*+(?:1\b|[0-9]+'[bd]0*1\b)|[,*])")
_HARMLESS = """
timescale line pragma begin_keywords end_keywords default_nettype resetall nounconnected_drive
suppress_faults nosuppress_faults enable_portfaults disable_portfaults delay_mode_path delay_mode_zero
delay_mode_unit delay_mode_distributed protect endprotect
"""
_HARMLESS_DIRECTIVES = frozenset(_HARMLESS.split())
_MAX_EXPANDED_TOKENS = 1_000_000


@dataclass
class Tokens:
    """`words` end with an empty one. Escaped names keep their backslash, and so are never keywords."""

    words: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    cell_marks: list[int] = field(default_factory=list)
    """The places where `celldefine begins and ends, in turn."""
    top_marks: set[int] = field(default_factory=set)
    """The places just after a (* top *) attribute."""
    gate_marks: set[int] = field(default_factory=set)
    """The places just after a `ONE_GATE` comment."""
    notes: list[str] = field(default_factory=list)
    unknown_macro: tuple[str, str, int] | None = None
    """The first macro that was tested and not found after an `include, with that file and the line."""
    unclosed_translate_off: int | None = None
    """The line of a translate_off that hid code as far as the end of the file."""


def tokenise(source: JoinedText, *, skips: bool = True) -> Tokens:
    """The tokens of a whole text. With `skips`, code between translate_off and translate_on is left out."""
    return _Preprocessor(source, skips).run()


class _Macro(NamedTuple):
    parameters: list[str]
    words: list[str]


class _Preprocessor:
    def __init__(self, source: JoinedText, skips: bool) -> None:
        self._source = source
        self._skips = skips
        self._included = ""
        self._tokens = Tokens(unclosed_translate_off=source.unclosed_translate_off if skips else None)
        self._macros = {"SYNTHESIS": _Macro([], [])}
        self._pieces: Iterator[str] = iter(())
        self._lines_in_arguments = 0
        self._conditions = Conditions()
        self._expanded = 0

    def run(self) -> Tokens:
        words, lines = self._tokens.words, self._tokens.lines
        line_of = self._source.line
        number, line, active = 1, line_of(1), True
        # Word processors curl the apostrophe of 1'b0.
        self._pieces = iter(self._split(self._source.text.replace("’", "'")))
        for piece in self._pieces:
            if piece == "\n":
                line = line_of(number := number + 1)
            elif piece[0] in "/(`" and len(piece) > 1:
                self._read_special(piece, line, active)
                active = self._conditions.active
                number += piece.count("\n") + self._lines_in_arguments
                line, self._lines_in_arguments = line_of(number), 0
            elif active:
                words.append(piece)
                lines.append(line)
        self._conditions.check_closed()
        words.append("")
        lines.append(lines[-1] if lines else line_of(1))
        return self._tokens

    def _split(self, text: str) -> list[str]:
        """The pieces of a text. Of those that are hidden from synthesis, only the line breaks stay."""
        pieces = _PIECE.findall(text)
        if not self._skips or not TRANSLATE_OFF.search(text):
            return pieces
        kept: list[str] = []
        line, hidden_from, hid_code = 1, 0, False
        settings = _settings_of_primitives(pieces)
        note = "Code between translate_off and translate_on is ignored"
        self._tokens.notes.append(
            f"{note}, but for the parameters of FPGA cells." if settings else f"{note}."
        )
        for at, piece in enumerate(pieces):
            if not hidden_from and TRANSLATE_OFF.match(piece):
                hidden_from, hid_code = line, False
            kept += "\n" * piece.count("\n") if hidden_from and at not in settings else [piece]
            line += piece.count("\n")
            if _is_code(piece):
                hid_code = True
            elif TRANSLATE_ON.search(piece):
                hidden_from = 0
        if hidden_from and hid_code:
            self._tokens.unclosed_translate_off = self._source.line(hidden_from)
        return kept

    def _read_special(self, piece: str, line: int, active: bool) -> None:
        if piece[0] == "`":
            keyword, *arguments = re.split(r'[\s"<>]+', piece[1:], maxsplit=2)
            if keyword in BRANCHES:
                self._branch(keyword, arguments[0] if arguments else "", line)
            elif active:
                self._directive(piece, keyword, arguments[0] if arguments else "", line)
        elif piece[1] == "*" and not piece[2:].endswith("*/" if piece[0] == "/" else "*)"):
            raise InputError(f"This {piece[:2]} is never closed.", line=line)
        elif piece[0] == "(" and _MARKS_TOP.search(piece):
            self._tokens.top_marks.add(len(self._tokens.words))
        elif piece == ONE_GATE and active:
            self._tokens.gate_marks.add(len(self._tokens.words))

    def _branch(self, keyword: str, macro: str, line: int) -> None:
        is_defined = macro in self._macros
        if self._conditions.branch(keyword, is_defined, line) and self._included and macro and not is_defined:
            self._tokens.unknown_macro = self._tokens.unknown_macro or (macro, self._included, line)

    def _directive(self, piece: str, keyword: str, argument: str, line: int) -> None:
        tokens = self._tokens
        if definition := _DEFINITION.fullmatch(piece):
            body = self._split(definition[3].replace("\\\n", " "))
            parameters = [name.strip() for name in definition[2].split(",")] if definition[2] else []
            self._macros[definition[1]] = _Macro(parameters, list(filter(_is_code, body)))
        elif keyword == "undef":
            self._macros.pop(argument, None)
        elif keyword == "include":
            self._included = argument
            tokens.notes.append(
                f"The included file {quoted(argument)} is not read. {ADD_THE_FILE} if it is needed."
            )
        elif keyword in ("celldefine", "endcelldefine"):
            if len(tokens.cell_marks) % 2 == (keyword == "endcelldefine"):
                tokens.cell_marks.append(len(tokens.words))
        elif keyword == "pragma" and "begin_protected" in piece:
            tokens.words.append(ENCRYPTED)
            tokens.lines.append(line)
        elif keyword not in _HARMLESS_DIRECTIVES:
            for word in self._expansion(piece, line):
                tokens.words.append(word)
                tokens.lines.append(line)

    def _expansion(self, use: str, line: int) -> Iterator[str]:
        """A macro's words. One that cannot be expanded stays, for the parser to report where it matters."""
        waiting = [use]
        while waiting:
            word = waiting.pop()
            macro = self._macros.get(word[1:]) if word[0] == "`" else None
            if macro is None:
                yield word
                continue
            arguments = self._arguments(waiting) if macro.parameters else []
            if len(arguments) != len(macro.parameters):
                form = f"{word}({', '.join(macro.parameters)})"
                raise InputError(f"This macro needs each of its arguments, as in {quoted(form)}.", line=line)
            values = dict(zip(macro.parameters, arguments, strict=True))
            body = [values.get(part, [part]) for part in macro.words]
            self._expanded += sum(max(len(part), 1) for part in (*arguments, *body))
            if self._expanded > _MAX_EXPANDED_TOKENS:
                message = f"Macros expand to more than the limit of {_MAX_EXPANDED_TOKENS:,} words."
                raise InputError(f"{message} Does {quoted(use)} use itself?", line=line)
            waiting.extend(word for part in reversed(body) for word in reversed(part))

    def _arguments(self, waiting: list[str]) -> list[list[str]]:
        """The words of each argument in the brackets that come next, in an outer macro or in the text."""
        arguments: list[list[str]] = [[]]
        depth = 0
        while word := waiting.pop() if waiting else next(self._pieces, ""):
            self._lines_in_arguments += word.count("\n")
            if not _is_code(word):
                continue
            if not depth and word != "(":
                break
            depth += (word in ("(", "[", "{")) - (word in (")", "]", "}"))
            if not depth:
                return [arguments[0][1:], *arguments[1:]]
            if depth == 1 and word == ",":
                arguments.append([])
            else:
                arguments[-1].append(word)
        return []


def _settings_of_primitives(pieces: list[str]) -> set[int]:
    """The places of each `defparam cell.name = value;` of an FPGA cell. The tools hide these from synthesis."""
    kinds = set(filter(primitive_type, set(pieces))) if "defparam" in pieces else set()
    code = [at for at, piece in enumerate(pieces) if _is_code(piece)] if kinds else []
    cells = {pieces[name] for kind, name in pairwise(code) if pieces[kind] in kinds}
    places: set[int] = set()
    keeping = False
    for at, following in pairwise(code):
        keeping = keeping or (pieces[at] == "defparam" and pieces[following] in cells)
        if keeping:
            places.add(at)
            keeping = pieces[at] != ";"
    return places


def _is_code(piece: str) -> bool:
    return piece != "\n" and piece[:2] not in ("//", "/*")
