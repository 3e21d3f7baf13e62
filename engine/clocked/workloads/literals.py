"""The value in a table's cell: a bit, or a bus in binary, decimal or hex."""

import re
from collections.abc import Collection
from string import hexdigits

_BITS = {
    **dict.fromkeys("0 l low f false off".split(), 0),
    **dict.fromkeys("1 h high t true on".split(), 1),
}
_UNKNOWN = re.compile(r"(?:(?:[0-9]*'s?[bodh])?[xzu?*-]*|n/?a|nan)")
_MARKED = re.compile(
    r"(?:[0-9]*'s?|0)(?P<mark>[bodhx])(?P<digits>\w+)|(?P<vhdl>[box])?\"(?P<quoted>\w+)\"|(?P<suffixed>\w+)h"
)
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_UNKNOWN_DIGIT = re.compile("[xzu?]|(?<=.)-|-(?=.*-)")
_MAX_LENGTH = 4000

Value = tuple[int, int]
"""The bits that are 1, and those that are unknown."""


def value_of(cell: str, width: int, base: int) -> Value | None:
    """None if the cell is no number of this width. `base` is for digits that do not name their own.

    >>> value_of("10", 8, 16), value_of("4'b1x", 4, 10), value_of("-1", 3, 10), value_of("9", 3, 10)
    ((16, 0), (2, 1), (7, 0), None)
    """
    cell, every_bit = cell.lower(), (1 << width) - 1
    if width == 1 and cell in _BITS:
        return _BITS[cell], 0
    if not (cell.strip(hexdigits) or cell[:2] in ("", "0b", "0d")) or len(cell) > _MAX_LENGTH:
        return _number(cell, width, base)
    if _UNKNOWN.fullmatch(cell):
        return 0, every_bit
    cell = re.sub(r"[_ ]|[.,]0$", "", cell.strip("'") if cell.endswith("'") else cell)
    # 0b1 and 0d1 are hex digits too, and 0x is two bits.
    is_hex = base == 16 and cell.startswith(("0b", "0d")) and len(cell) <= (width + 3) // 4
    is_bare = is_hex or (base == 2 and len(cell) == width and not cell.strip("01xz"))
    if not is_bare and (marked := _MARKED.fullmatch(cell)):
        base = _BASES[marked["mark"] or marked["vhdl"] or ("h" if marked["suffixed"] else "b")]
        cell = marked["digits"] or marked["quoted"] or marked["suffixed"]
    if base == 10 or not _UNKNOWN_DIGIT.search(cell):
        return _number(cell, width, base)
    ones = _number(re.sub("[xzu?-]", "0", cell), width, base)
    if ones is None:
        return None
    top = f"{base - 1:x}"
    return ones[0], int("".join(top if digit in "xzu?-" else "0" for digit in cell), base) & every_bit


def _number(digits: str, width: int, base: int) -> Value | None:
    try:
        number = int(digits, base)
    except ValueError:
        return None
    least = -(1 << width - 1) if base == 10 and width > 1 else 0
    return (number & (1 << width) - 1, 0) if least <= number < 1 << width else None


def readings(cells: Collection[str], width: int, preferred: int | None) -> dict[int, list[Value]]:
    """The values of a column's cells in each base that they could be in: the preferred one alone, if they fit it."""
    is_binary = width == 1 or all(
        len(cell.replace("_", "")) == width or cell.startswith("0b") or _UNKNOWN.fullmatch(cell.lower())
        for cell in cells
    )
    for base in filter(None, [preferred, 2 if is_binary else None]):
        if values := _values(cells, width, base):
            return {base: values}
    return {base: values for base in (2, 10, 16) if (values := _values(cells, width, base))}


def _values(cells: Collection[str], width: int, base: int) -> list[Value]:
    """Empty unless every cell fits."""
    values = []
    for cell in cells:
        if (value := value_of(cell, width, base)) is None:
            return []
        values.append(value)
    return values
