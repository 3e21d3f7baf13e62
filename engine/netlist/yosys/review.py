"""A look at each `always` and `initial` block for what Yosys passes over in silence."""

import re
from collections.abc import Iterator
from itertools import islice

from engine.errors import InputError
from engine.netlist.yosys.remarks import Remarks
from engine.netlist.yosys.source import STRING
from engine.wording import listed, quoted

_WORD = re.compile(rf"{STRING}|\\\S++|'[sS]?[bodhBODH]\s*+[\w?]++|[`$]?[\w$]++|[=!<>]=++|\S")
_CLOSERS = {"begin": "end", "case": "endcase", "casez": "endcase", "casex": "endcase", "(": ")", "[": "]"}
_DECLARES = frozenset({"input", "output", "inout", "wire", "reg", "logic"})
_ENDS_DECLARATION = frozenset({";", ")", "=", "parameter", "localparam"})
_PLAIN_LOOP = re.compile(r"for \( (\w++) = [^;]++; \1 (<=?|>=) ([0-9]{1,18}) ;")
_DECLARATION = (
    r"\b((?:reg|logic|bit|byte|integer|(?:short|long)?int|genvar)(?: (?:un)?signed)?(?: \[[^\]]*+\])*) "
    r"(?:\w++ , )*?{}\b"
)
_UNSIGNED = re.compile(r"(?:reg|logic|bit) \[ ([0-9]{1,2}) : 0 \]")
_MAX_DOUBTS = 3


def review_blocks(code: str, remarks: Remarks) -> set[str]:
    """Raise the doubts, and return the variables that a block writes before it reads them.

    All those of a function or task `f` are given as "f.".
    """
    temporaries: set[str] = set()
    stored: set[str] = set()
    doubts: list[tuple[str, int]] = []
    for module in _modules(code):
        _refuse_endless_loops(module, remarks)
        signals = dict(reversed([*module.declared_signals()]))
        for start, end in module.blocks():
            written_first, others = module.written_variables(start, end)
            temporaries |= written_first
            stored |= others
            doubts += (
                (doubt, module.lines[start]) for doubt in _doubts(module, start, end, signals, remarks)
            )
        temporaries.update(f"{name}." for name in module.subroutines())
        if module.has_delay(0, len(module.words)):
            remarks.note("Ignored, as they do not change the logic: delays.")
    for doubt, line in doubts[:_MAX_DOUBTS]:
        remarks.doubt(doubt, line)
    return temporaries - stored


def with_blocking_initials(code: str) -> str:
    """With `=` for `<=` in `initial` blocks wherever that means the same, as Yosys fills no memory by `<=`."""
    characters = list(code)
    for module in _modules(code):
        for start, end in module.blocks():
            for at in module.needless_non_blocking(start, end) if module.words[start] == "initial" else ():
                characters[module.offsets[at]] = " "
    return "".join(characters)


def _refuse_endless_loops(module: "_Module", remarks: Remarks) -> None:
    """The usual slip is an index that is too narrow to fail its test. Yosys would unroll that for ever."""
    words = module.words
    if "for" not in words or not {"break", "disable", "return"}.isdisjoint(words):
        return
    text = " ".join(words)
    for at in (at for at, word in enumerate(words) if word == "for"):
        if not (loop := _PLAIN_LOOP.match(" ".join(words[at : at + 20]))):
            continue
        index, test, bound = loop[1], loop[2], int(loop[3])
        declarations = re.findall(_DECLARATION.format(index), text)
        if len(declarations) != 1 or not (plain := _UNSIGNED.fullmatch(declarations[0])):
            continue
        largest = 2 ** (int(plain[1]) + 1) - 1
        if {"<": largest < bound, "<=": largest <= bound, ">=": bound == 0}[test]:
            raise InputError(
                f"This for loop never ends: {quoted(index)} holds only 0 to {largest}, so {index} {test} {bound} "
                "is always true. Declare it as an integer.",
                line=remarks.line_of(module.lines[at]),
            )


def _doubts(
    module: "_Module", start: int, end: int, signals: dict[str, str], remarks: Remarks
) -> Iterator[str]:
    words, place = module.words, remarks.on(module.lines[start])
    if words[start] == "initial":
        inputs = {name for name, declared_as in signals.items() if declared_as == "input"}
        if module.has_delay(start, end):
            yield (
                f"The delays in the initial block{place} were ignored, so each variable starts at the last value "
                "that the block gives it; move stimuli to a test bench."
            )
        if used := [word for word in words[start:end] if word in inputs]:
            yield (
                f"The initial block{place} reads the input {quoted(used[0])}, and was read as always @*, though a "
                "simulator runs it only once; write always @* if that is meant."
            )
    elif words[start + 1 : start + 3] == ["@", "("]:
        body = module.after_group(start + 2)
        events = set(words[start + 3 : body])
        if events.isdisjoint({"*", "posedge", "negedge", "edge"}):
            written = {words[at] for at in range(body, end) if module.assignment_at(at)}
            read = dict.fromkeys(word for word in words[body:end] if word in signals)
            if missing := [word for word in read if word not in events and word not in written]:
                yield (
                    f"The always block{place} reads {listed(missing)} but does not wait for that, and was read as "
                    "always @*, which a simulator would not do; complete its sensitivity list."
                )


class _Module:
    """A module's words. It need not be valid Verilog."""

    def __init__(self) -> None:
        self.words: list[str] = []
        self.lines: list[int] = []
        self.offsets: list[int] = []

    def after_group(self, at: int) -> int:
        """The place after the word that closes the one at `at`."""
        closer, depth = _CLOSERS[self.words[at]], 0
        for end in range(at, len(self.words)):
            depth += (_CLOSERS.get(self.words[end]) == closer) - (self.words[end] == closer)
            if not depth:
                return end + 1
        return len(self.words)

    def blocks(self) -> Iterator[tuple[int, int]]:
        """Where each `always` or `initial` begins and ends."""
        words, at = self.words, 0
        while at < len(words):
            start, at = at, at + 1
            if words[start] in ("always", "initial"):
                at = self._after_statement(at)
                yield start, at

    def _after_statement(self, at: int) -> int:
        words = self.words
        while at < len(words):
            word = words[at]
            at = self.after_group(at) if word in _CLOSERS else at + 1
            if word not in "([" and (word == ";" or word in _CLOSERS) and words[at : at + 1] != ["else"]:
                break
        return at

    def subroutines(self) -> Iterator[str]:
        """The names of its functions and tasks."""
        words = self.words
        for at in (at for at, word in enumerate(words) if word in ("function", "task")):
            while at < len(words) and words[at] not in ("(", ";"):
                at = self.after_group(at) if words[at] == "[" else at + 1
            yield words[at - 1]

    def declared_signals(self) -> Iterator[tuple[str, str]]:
        """The ports, wires and registers, each with the word that begins its declaration."""
        keyword, at = "", 0
        while at < len(self.words):
            word, previous = self.words[at], self.words[at - 1]
            if word in _ENDS_DECLARATION:
                keyword = ""
            elif word in _DECLARES:
                keyword = keyword if previous in (*_DECLARES, "parameter", "localparam") else word
            elif keyword and word.isidentifier() and word != "signed":
                yield word, keyword
            at = self.after_group(at) if word == "[" else at + 1

    def assignment_at(self, at: int) -> str:
        """The `=` or `<=` that assigns to the word at `at`, if one does."""
        words, after = self.words, at + 1
        if not words[at].isidentifier():
            return ""
        while words[after : after + 1] == ["["]:
            after = self.after_group(after)
        if words[at - 1] in ("{", ","):
            rest = islice(words, after, after + 100)
            closing = next((n for n, word in enumerate(rest, 1) if word in ("}", ";")), 0)
            after += closing
        sign = "".join(words[after : after + 1])
        return sign if sign == "=" or (sign == "<=" and words[at - 1] not in "(&|=") else ""

    def written_variables(self, start: int, end: int) -> tuple[set[str], set[str]]:
        """Those that a block first writes with `=` and then uses, and the others that it writes."""
        firsts: dict[str, str] = {}
        used, written, target = set(), set(), ""
        for at in range(start, end):
            word, sign = self.words[at], self.assignment_at(at)
            firsts.setdefault(word, sign)
            if sign:
                written.add(target := word)
            elif word == ";":
                target = ""
            elif word != target:
                used.add(word)
        temporaries = {word for word in written & used if firsts[word] == "="}
        return temporaries, written - temporaries if self.words[start] == "always" else set()

    def needless_non_blocking(self, start: int, end: int) -> list[int]:
        """The places of each `<=` that assigns to a variable with which the block does nothing else."""
        words, at, has_target = self.words, start, False
        signs: dict[int, int] = {}
        while at < end:
            if not has_target and (sign := self.assignment_at(at)):
                has_target, after = True, at + 1
                while words[after] == "[":
                    after = self.after_group(after)
                if sign == words[after] == "<=":
                    signs[at] = after
            has_target &= words[at] != ";"
            at = self.after_group(at) if words[at] in ("(", "[") else at + 1
        others = {words[at] for at in range(start, end) if at not in signs}
        return [sign for target, sign in signs.items() if words[target] not in others]

    def has_delay(self, start: int, end: int) -> bool:
        """Whether there is a `#5` between two places."""
        pairs = zip(self.words[start:end], self.words[start + 1 : end], strict=False)
        return any(word == "#" and following != "(" for word, following in pairs)


def _modules(code: str) -> Iterator[_Module]:
    module, offset = _Module(), 0
    for number, line in enumerate(code.split("\n"), 1):
        for found in _WORD.finditer(line):
            module.words.append(word := found[0])
            module.offsets.append(offset + found.start())
            module.lines.append(number)
            if word == "endmodule":
                yield module
                module = _Module()
        offset += len(line) + 1
