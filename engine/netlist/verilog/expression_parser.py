"""A cursor over tokens, and the grammar of expressions."""

from functools import lru_cache

from engine.errors import InputError
from engine.netlist.advice import ADD_THE_FILE
from engine.netlist.draft import MAX_NESTING
from engine.netlist.places import place_of
from engine.netlist.verilog.syntax import (
    MAX_WIDTH,
    PRIMITIVES,
    Chain,
    Choice,
    Concatenation,
    Expression,
    Index,
    NeedsSynthesisError,
    Number,
    Range,
    Select,
    Unary,
)
from engine.netlist.verilog.tokens import ENCRYPTED, IS_ENCRYPTED, Tokens
from engine.wording import quoted

_LEVELS = (
    "||",
    "&&",
    "| ~|",
    "^ ~^ ^~",
    "& ~&",
    "== != === !==",
    "< <= > >=",
    "<< >> <<< >>>",
    "+ -",
    "* / %",
    "**",
)
_BINDING = {operator: level for level, operators in enumerate(_LEVELS, 1) for operator in operators.split()}
_UNARY = frozenset({"~", "!", "&", "|", "^", "~&", "~|", "~^", "^~", "+", "-"})
_FUNCTIONS = ("$signed", "$unsigned", "$clog2")
_ENDS = frozenset(",);")
# Only the keywords that show a mistake: Verilog-95 files use SystemVerilog's, such as `bit`, as names.
_RESERVED = frozenset(
    {"module", "endmodule", "input", "output", "inout", "wire", "reg", "assign", *PRIMITIVES}
)
_BITS_PER_DIGIT = {"b": 1, "o": 3, "h": 4}
_INTEGER_WIDTH = 32


class ExpressionParser:
    """Recursive descent, to a depth of `MAX_NESTING`."""

    def __init__(self, tokens: Tokens) -> None:
        self.words = tokens.words
        self.lines = tokens.lines
        self.gate_marks = tokens.gate_marks
        self.at = 0
        self.depth = 0
        self.names = set(filter(_is_name, set(tokens.words)))

    @property
    def next(self) -> str:
        """The token at the cursor, which is empty at the end."""
        return self.words[self.at]

    @property
    def line(self) -> int:
        """The line of the token at the cursor."""
        return self.lines[self.at]

    def take(self) -> str:
        """Step over the next token."""
        word = self.words[self.at]
        if not word:
            raise self.unexpected("'endmodule'")
        self.at += 1
        return word

    def accept(self, word: str) -> bool:
        """Step over the next token if it is `word`."""
        if self.words[self.at] != word:
            return False
        self.at += 1
        return True

    def expect(self, word: str) -> None:
        """Step over the next token, which must be `word`."""
        if self.words[self.at] != word:
            error = self.unexpected(quoted(word))
            # A missing semicolon belongs to the line before.
            raise (
                InputError(error.problems[0].message, line=self.lines[self.at - 1]) if word == ";" else error
            )
        self.at += 1

    def unexpected(self, wanted: str) -> InputError:
        """The error for finding the next token in place of `wanted`."""
        previous_line = self.lines[max(self.at - 1, 0)]
        if (
            self.next in ("module", "macromodule")
            and place_of(previous_line).file != place_of(self.line).file
        ):
            return InputError(f"Expected {wanted}, but found the end of the file.", line=previous_line)
        if self.next == ENCRYPTED:
            message = IS_ENCRYPTED
        elif self.next.startswith("`"):
            message = (
                f"The macro {quoted(self.next)} is not defined here. {ADD_THE_FILE} that has its `define."
            )
        else:
            message = (
                f"Expected {wanted}, but found {quoted(self.next) if self.next else 'the end of the file'}."
            )
        last = self.words[self.at - 1]
        if last.startswith("\\") and last[-1] in ",;)":
            message += (
                f" The escaped name {quoted(last)} runs on to the next space, so put one where it ends."
            )
        return InputError(message, line=self.line)

    def at_name(self) -> bool:
        """Whether a name comes next."""
        return self.words[self.at] in self.names

    def name(self) -> str:
        """A name, without the backslash if it is escaped."""
        if not self.at_name():
            raise self.unexpected("a name")
        self.at += 1
        return self.words[self.at - 1].removeprefix("\\")

    def lone_names(self, closing: str) -> list[str]:
        """Names with only commas between them, as far as `closing`. This is most of a netlist. If the list
        holds anything else, there are none and the cursor stays."""
        words, end = self.words, self.at
        while words[end] in self.names and words[end + 1] == ",":
            end += 2
        if words[end] not in self.names or words[end + 1] != closing:
            return []
        start, self.at = self.at, end + 2
        return [word.removeprefix("\\") for word in words[start : end + 1 : 2]]

    def descend(self, levels: int = 1) -> None:
        """Go deeper. The caller takes `levels` off `depth` again."""
        self.depth += levels
        if self.depth > MAX_NESTING:
            raise too_nested(self.line)

    def ranges(self) -> tuple[Range, ...]:
        """Any number of `[7:0]`. A lone `[8]` is SystemVerilog's `[0:7]`."""
        found: list[Range] = []
        while self.accept("["):
            first = self.expression()
            if self.accept(":"):
                found.append((first, self.expression()))
            else:
                found.append((decimal("0"), Chain(("-",), (first, decimal("1")))))
            self.expect("]")
        return tuple(found)

    def expression(self) -> Expression:
        """A whole expression."""
        if self.at_name() and self.words[self.at + 1] in _ENDS:  # Most of a netlist is lone names.
            self.at += 1
            return self.words[self.at - 1].removeprefix("\\")
        cases = []
        value = self._chain(1)
        while self.accept("?"):
            self.descend()
            cases.append((value, self.expression()))
            self.depth -= 1
            self.expect(":")
            value = self._chain(1)
        return Choice(tuple(cases), value) if cases else value

    def operand(self) -> Expression:
        """An expression with no operator between its parts, such as the target of an assignment."""
        if self.at_name():
            return self._reference()
        word = self.next
        if "0" <= word[:1] <= "9" or (word[:1] == "'" and len(word) > 1):
            return self._number()
        if word not in _UNARY and word not in ("(", "{", *_FUNCTIONS):
            raise self.unexpected("a signal or a number")
        self.at += 1
        self.descend()
        if word == "(":
            value = self.expression()
            self.expect(")")
        else:
            value = self._concatenation() if word == "{" else Unary(word, self.operand())
        self.depth -= 1
        return value

    def _chain(self, weakest: int) -> Expression:
        value = self.operand()
        while (binding := _BINDING.get(self.next, 0)) >= weakest:
            operators, operands = [], [value]
            self.descend()
            while _BINDING.get(self.next) == binding:
                operators.append(self.take())
                operands.append(self._chain(binding + 1))
            self.depth -= 1
            value = Chain(tuple(operators), tuple(operands))
        return value

    def _concatenation(self) -> Concatenation:
        parts = [self.expression()]
        if self.next == "{":
            whole = Concatenation((self.operand(),), parts[0])
        else:
            while self.accept(","):
                parts.append(self.expression())
            whole = Concatenation(tuple(parts))
        self.expect("}")
        return whole

    def _reference(self) -> Expression:
        name = self.name()
        indices = []
        while self.accept("["):
            self.descend(2)
            first = self.expression()
            indices.append(
                Index(first, self.take(), self.expression())
                if self.next in (":", "+:", "-:")
                else Index(first)
            )
            self.depth -= 2
            self.expect("]")
        if self.next == "(":
            raise NeedsSynthesisError.at(f"The function call {quoted(name + '(…)')}", self.line)
        if self.next == ".":
            raise InputError(
                f"A dot after {quoted(name)} reaches inside it, which is not read. Bring the net out through "
                "a port, or add the comma that is missing before the dot.",
                line=self.line,
            )
        return Select(name, tuple(indices)) if indices else name

    def _number(self) -> Number:
        line, size = self.line, ""
        word = self.take()
        if word[0] != "'" and self.next[:1] == "'" and len(self.next) > 2:
            size, word = word, self.take()
        try:
            return _based(size, word) if word[0] == "'" else decimal(word)
        except ValueError:
            message = (
                f"{quoted(size + word)} is not a whole number such as 4'b1010, of up to {MAX_WIDTH:,} bits."
            )
            raise InputError(message, line=line) from None


def _is_name(word: str) -> bool:
    return (word[:1].isalpha() or word[:1] in ("_", "\\")) and word not in _RESERVED and word != "\\"


def too_nested(line: int) -> InputError:
    """The refusal of an expression or block beyond `MAX_NESTING`."""
    message = (
        f"Brackets, operators or blocks nest more than {MAX_NESTING} levels deep. Name some of the parts."
    )
    return InputError(message, line=line)


@lru_cache(maxsize=1024)
def decimal(text: str) -> Number:
    """A plain decimal number, which is signed and has at least 32 bits."""
    digits = f"0{int(text.replace('_', '')):b}"
    return Number(digits[::-1].ljust(_INTEGER_WIDTH, "0"), signed=True)


@lru_cache(maxsize=256)
def _based(size: str, word: str) -> Number:
    text = "".join(word[1:].lower().replace("_", "").replace("?", "z").split())
    if len(text) == 1 and text in "01xz":
        return Number(text, signed=False, fills=True)
    signed = text.startswith("s")
    base, written = text[signed], text[signed + 1 :]
    if not written or len(written) > MAX_WIDTH:
        raise ValueError(word)
    if base == "d":
        bits = written if written in ("x", "z") else f"{int(written):b}"
    else:
        step = _BITS_PER_DIGIT[base]
        bits = "".join(c * step if c in "xz" else f"{int(c, 2**step):0{step}b}" for c in written)
    width = int(size.replace("_", "")) if size else max(_INTEGER_WIDTH, len(bits))
    if not 0 < width <= MAX_WIDTH:
        raise ValueError(size)
    return Number(bits[::-1].ljust(width, bits[0] if bits[0] in "xz" else "0")[:width], signed)
