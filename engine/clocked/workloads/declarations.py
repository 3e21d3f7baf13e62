"""A VCD's declarations, read with pyvcd."""

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from vcd.reader import Token, TokenKind, VCDParseError, tokenize

from engine.clocked.workloads.names import indices
from engine.errors import InputError

_MAX_MB = 20
_END = re.compile(rb"\$enddefinitions\s+\$end")
_COMMAND = re.compile(rb"\$(\w+)(?:\s+(?!\$end)(\S+))?")
_COMMAND_END = re.compile(rb"\$end(?!\S)")
_MAX_DEPTH = 200
_MAX_WIDTH = 2**24
_NOT_BITS = (b"real", b"realtime", b"shortreal", b"real_parameter", b"string", b"event")
_TIMESCALE = re.compile(rb"\$timescale\s+([0-9]{1,9}(?:\.[0-9]{1,9})?)\s*([munpfaz]?s)\b")
_UNITS = ("zs", "as", "fs", "ps", "ns", "us", "ms", "s")
_RANGE = re.compile(r"(.+)\[(-?[0-9]{1,9}):(-?[0-9]{1,9})\]")
_TO_ASCII = bytes(range(128)) + b"?" * 128


class Variable(NamedTuple):
    """A dumped signal. Those that share a code are aliases."""

    name: str
    code: str
    width: int
    span: range | None
    """Its indices from the first digit to the last, if it is declared with any."""

    @property
    def label(self) -> str:
        """Its name, with the index if it is one bit of a bus."""
        return f"{self.name}[{self.span[0]}]" if self.span and self.width == 1 else self.name


Path = tuple[str, ...]


class Declarations(NamedTuple):
    """All that comes before the values, which begin at the byte `body`."""

    scopes: dict[Path, list[Variable]]
    tick: Decimal
    unit: str
    body: int

    def time(self, ticks: str) -> str:
        """A timestamp in the largest unit that keeps it whole."""
        amount, unit = Decimal(ticks) * self.tick, self.unit
        if not unit:
            return f"time {ticks}"
        while amount and unit != "s" and amount == int(amount) // 1000 * 1000:
            amount, unit = amount / 1000, _UNITS[_UNITS.index(unit) + 1]
        return f"{amount.normalize():,f} {unit}"


def read_declarations(data: bytes) -> Declarations:
    """The scopes and their signals. Reals, strings and events are left out."""
    end = _END.search(data, 0, _MAX_MB * 2**20)
    if not end and len(data) > _MAX_MB * 2**20:
        raise InputError(
            f"The dump's declarations go on past the limit of {_MAX_MB} MB. "
            "Dump only the design's ports, as `$dumpvars(1, tb.dut)` does."
        )
    if not end:
        message = "The dump ends before `$enddefinitions`, so it holds no values. Was it cut short?"
        raise InputError(message, line=data.count(b"\n") + 1)
    header = data[: end.start()].translate(_TO_ASCII)
    path: Path = ()
    scopes: dict[Path, list[Variable]] = {path: []}
    for token in _tokens(header):
        if token.kind is TokenKind.SCOPE:
            path = (*path, token.scope.ident)
            scopes.setdefault(path, [])
            if len(path) > _MAX_DEPTH:
                raise InputError(f"Scopes nest more than {_MAX_DEPTH} deep.", line=token.span.start.line)
        elif token.kind is TokenKind.UPSCOPE:
            path = path[:-1]
        elif token.kind is TokenKind.VAR and 0 < token.var.size <= _MAX_WIDTH:
            scopes[path].append(_variable(token))
    scale = _TIMESCALE.search(header)
    tick, unit = (Decimal(scale[1].decode()), scale[2].decode()) if scale else (Decimal(1), "")
    return Declarations(scopes, tick, unit, end.end())


def _tokens(header: bytes) -> Iterator[Token]:
    try:
        yield from tokenize(io.BytesIO(b"".join(_plain_commands(header))))
    except VCDParseError as error:
        reason = str(error).partition(": ")[2]
        raise InputError(f"This declaration cannot be read: {reason}.", line=error.loc.line) from None
    except ValueError:
        raise InputError("A declaration holds a number that is far too long.") from None


def _plain_commands(header: bytes) -> Iterator[bytes]:
    """Scopes and variables alone, each on its line. Tools add commands and types that pyvcd would refuse."""
    position = 0
    while (command := _COMMAND.search(header, position)) and (
        end := _COMMAND_END.search(header, command.end())
    ):
        keyword, kind = command.groups()
        if keyword == b"upscope":
            plain = b"$upscope"
        elif keyword == b"scope" or (keyword == b"var" and kind not in _NOT_BITS):
            plain = b"$scope module" if keyword == b"scope" else b"$var wire"
        else:
            plain = b""
        yield b"\n" * header.count(b"\n", position, command.end() if plain else end.end())
        yield plain and b"%s %s $end " % (plain, header[command.end() : end.start()])
        position = end.end()


def _variable(token: Token) -> Variable:
    _, width, code, name, index = token.var
    # An escaped name may have swallowed its range.
    if index is None and (glued := _RANGE.fullmatch(name)):
        name, index = glued[1], (int(glued[2]), int(glued[3]))
    if index is None:
        return Variable(name, code, width, None)
    left, right = index if isinstance(index, tuple) else (index, index)
    if abs(left - right) + 1 == width:
        return Variable(name, code, width, indices(left, right))
    # The index picks a word of an array, or the range is one of several packed dimensions.
    whole = f"{name}[{index}]" if isinstance(index, int) else re.sub(r"(?:\[-?\d+:-?\d+\])+$", "", name)
    return Variable(whole, code, width, None)
