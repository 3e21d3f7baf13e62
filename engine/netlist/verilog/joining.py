"""Verilog files as one text, with each `include replaced by its file. Our reader and Yosys both take that."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice, starmap

from engine.doubts import Doubt
from engine.errors import InputError
from engine.netlist.file_names import base_name, find_file
from engine.netlist.joined import JoinedText, Joiner, NamedText
from engine.netlist.places import line_in
from engine.netlist.verilog.conditions import Conditions
from engine.netlist.verilog.file_order import FileOrder, Summary, without_comments
from engine.netlist.verilog.tokens import TRANSLATE_OFF, TRANSLATE_ON
from engine.text import MAX_BYTES
from engine.wording import listed, quoted

Fetch = Callable[[str, str], tuple[str, str] | None]
"""From the name that a file asks for, and that file's own name, to the name and text of what it means."""

_PIECE = re.compile(
    r"""//.*+ | /\*(?s:.*?)(?:\*/|\Z) | "(?:[^"\\\n]|\\.)*+"? | \\\S++
    | `(?P<branch>ifdef|ifndef|elsif|else|endif)\b(?:[ \t]++(?P<tested>\w++))?
    | `define\s++(?P<defined>\w++)[ \t]*+(?:"(?P<string>[^"\n]*+)")?(?:\\\n|.)*+
    | `undef[ \t]++(?P<undefined>\w++)
    | `include[ \t]*+(?:["<](?P<file>[^">\n]*+)[">]|`(?P<macro>\w++))""",
    re.VERBOSE,
)
_STRING = re.compile(r'"([^"\n]{1,255}+)"')
_MAX_INCLUDES = 10_000
_MAX_DEPTH = 100


def join_verilog(files: Iterable[NamedText], fetch: Fetch | None = None) -> JoinedText:
    r"""The Verilog among `files`, whatever their order, as one text that needs no other file but for data.

    >>> joined = join_verilog([("top.v", '`include "w.vh"\nmodule m; endmodule'), ("w.vh", "`define W 4")])
    >>> joined.text.split(), f"line {joined.line_at(joined.text.index('module'))}"
    (['`define', 'W', '4', 'module', 'm;', 'endmodule'], 'line 2 of top.v')
    """
    texts = dict(files)
    named = {name: text for name, text in texts.items() if name is not None}
    expander = _Expander(named, fetch)
    if None in texts:
        if "`include" not in texts[None]:
            return JoinedText.of(texts[None])
        expander.add(None, texts[None])
        return replace(expander.result(), files=((None, texts[None]),))
    order = FileOrder(named)
    roots = order.roots()
    for name in roots:
        expander.add(name, named[name])
    # What is included only in a branch that is not taken was still given, unless it is another's alternative.
    for name in order.with_modules():
        if order.summaries[name].modules.isdisjoint(expander.modules):
            expander.add(name, named[name])
    if not expander.read:
        for name in sorted(order.summaries):
            expander.add(name, named[name])
    return expander.result(order.unsettled_macros(roots))


def data_named_in(text: str) -> set[str]:
    """The names that $readmemh or $readmemb may be given, perhaps through a parameter."""
    return set(_STRING.findall(text)) if "$readmem" in text else set()


class _Expander:
    """Follows `ifdef and `define just far enough to know which `include counts."""

    def __init__(self, texts: dict[str, str], fetch: Fetch | None) -> None:
        self._texts, self._fetch = texts, fetch
        self._joiner = Joiner()
        self._macros: dict[str, str | None] = {"SYNTHESIS": None}
        """Each that is defined, with its text if that is a string."""
        self._path: list[tuple[str | None, frozenset[str]]] = []
        """The files being read, outermost first, with the macros that were defined as each began."""
        self._missing: dict[str, int] = {}
        self._includes = 0
        self._is_hidden = False
        """Whether the file that has just ended left a translate_off open."""
        self._unclosed: int | None = None
        self._whole_texts: set[str] = set()
        """Texts with modules or packages that have been read. A second reading would define those twice."""
        self.modules: set[str] = set()
        self.read: set[str | None] = set()

    def add(self, name: str | None, text: str) -> None:
        """Add a file that no other has included."""
        if name not in self.read:
            self._expand(name, text)
            if name and "`default_nettype" in text:
                self._joiner.add("`default_nettype wire", name, text.count("\n") + 1)

    def result(self, unsettled: Iterable[tuple[str, str, list[str]]] = ()) -> JoinedText:
        """All that has been added."""
        text = self._joiner.text
        data = {self._find_data(wanted) for wanted in sorted(data_named_in(text))}
        return JoinedText(
            text,
            tuple(sorted(pair for pair in self._texts.items() if pair[0] in self.read | data)),
            self._joiner.stretches,
            tuple(self._missing.items()),
            self._unclosed,
            tuple(starmap(self._order_doubt, islice(unsettled, 1))),
        )

    def _order_doubt(self, name: str, macro: str, definers: list[str]) -> Doubt:
        text = self._texts[name]
        use = re.search(rf"`(?:\w++[ \t]++)?{macro}\b", text)
        sentence = (
            f"{quoted(name)} was read after {listed(definers)}, and so takes the macro {quoted(macro)} from "
            f"{quoted(definers[-1])} though it does not include that file; to settle the macro, put a `define or "
            f"an `undef in {quoted(name)}."
        )
        return Doubt(sentence, line=line_in(name, text.count("\n", 0, use.start() if use else 0) + 1))

    def _expand(self, name: str | None, text: str) -> None:
        self.read.add(name)
        if text in self._whole_texts:
            return
        self._path.append((name, frozenset(self._macros)))
        copied, copied_line = 0, 1
        for piece, line in self._active_includes(name, text):
            if found := self._included(piece, name, line):
                self._joiner.add(text[copied : piece.start()], name, copied_line)
                self._expand(found, self._texts[found])
                copied, copied_line = piece.end(), int(line)
        self._joiner.add(text[copied:], name, copied_line)
        self._path.pop()
        if name and self._is_hidden:
            self._joiner.add("// synthesis translate_on", name, text.count("\n") + 1)
        self._is_hidden = False
        if name and ((summary := Summary.of(text)).modules or summary.packages):
            self.modules |= summary.modules
            self._whole_texts.add(text)

    def _active_includes(self, name: str | None, text: str) -> Iterator[tuple[re.Match[str], int]]:
        """Each `include that counts, with its line. The caller reads its file before the next is looked for."""
        conditions = Conditions()
        for piece, line in self._visible_directives(name, text):
            if piece["branch"]:
                conditions.branch(piece["branch"], piece["tested"] in self._macros, line)
            elif not conditions.active:
                continue
            elif piece["defined"]:
                self._macros[piece["defined"]] = piece["string"]
            elif piece["undefined"]:
                self._macros.pop(piece["undefined"], None)
            else:
                yield piece, line
        if not self._is_hidden:
            conditions.check_closed()

    def _visible_directives(self, name: str | None, text: str) -> Iterator[tuple[re.Match[str], int]]:
        """The directives outside comments, strings and translate_off, with their lines."""
        number, counted = 1, 0
        hidden_from: tuple[int, int] | None = None
        for piece in _PIECE.finditer(text):
            number += text.count("\n", counted, piece.start())
            counted, line, word = piece.start(), line_in(name, number), piece[0]
            if word.startswith("/*") and not word[2:].endswith("*/"):
                raise InputError("This /* is never closed.", line=line)
            if word[0] == "/" and TRANSLATE_ON.search(word):
                hidden_from = None
            elif TRANSLATE_OFF.match(word):
                hidden_from = hidden_from or (line, piece.end())
            elif word[0] == "`" and not hidden_from:
                yield piece, line
        self._is_hidden = hidden_from is not None
        if hidden_from and without_comments(text[hidden_from[1] :]).strip():
            self._unclosed = self._unclosed or hidden_from[0]

    def _included(self, piece: re.Match[str], name: str | None, line: int) -> str | None:
        """The file that an `include names, checked against cycles and limits."""
        wanted = piece["file"] or self._macros.get(piece["macro"])
        if not wanted:
            return None
        try:
            found = self._find(wanted, name)
        except InputError as error:
            raise InputError(str(error), line=line) from None
        if found is None:
            self._missing.setdefault(wanted, line)
            return None
        # Files may include one another if guards end that, and a guard defines a macro.
        if (entry := (found, frozenset(self._macros))) in self._path:
            cycle = " → ".join(
                base_name(each or "") for each, _ in [*self._path[self._path.index(entry) :], entry]
            )
            raise InputError(
                f"Files include one another without end: {cycle}. Remove one `include.", line=line
            )
        self._includes += 1
        if self._includes > _MAX_INCLUDES or len(self._path) > _MAX_DEPTH or self._joiner.size > MAX_BYTES:
            raise InputError(
                f"Included files pass the limit of {_MAX_INCLUDES:,} in all, {_MAX_DEPTH} inside one another, "
                f"or {MAX_BYTES // 2**20} MB. Include each less often.",
                line=line,
            )
        return found

    def _find(self, wanted: str, named_in: str | None) -> str | None:
        if self._fetch and named_in and (fetched := self._fetch(wanted, named_in)):
            self._texts.setdefault(*fetched)
            return fetched[0]
        return find_file(wanted, named_in, self._texts)

    def _find_data(self, wanted: str) -> str | None:
        named_in = (
            name for name in sorted(self.read, key=str) if name and f'"{wanted}"' in self._texts[name]
        )
        return self._find(wanted, next(named_in, None))
