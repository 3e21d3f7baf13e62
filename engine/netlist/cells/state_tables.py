"""Liberty's `statetable`, as far as the latch of a clock gate needs it."""

from collections.abc import Collection, Sequence

from engine.errors import InputError
from engine.wording import quoted

_LITERALS = {"H": "{}", "L": "!{}", "-": "1"}


def latched_value(inputs: Sequence[str], table: str, clocks: Collection[str]) -> str:
    """The formula that a table of one node loads when its clock lets it.

    >>> latched_value(["CK", "E"], "L L : - : L, L H : - : H, H - : - : N", ["CK"])
    '1 & E'
    """
    products = []
    for row in filter(str.strip, table.replace("\\", " ").split(",")):
        # L/H and H/L stand for two rows: one with the letters before each stroke, one with those after.
        for side in (0, -1) if "/" in row else (0,):
            levels = [word.split("/")[side] for word in row.partition(":")[0].split()]
            loaded = row.rpartition(":")[2].split("/")[side].strip()
            given = dict(zip(inputs, levels, strict=False)) | dict.fromkeys(clocks, "-")
            if len(levels) != len(inputs) or (loaded == "H" and not _LITERALS.keys() >= {*given.values()}):
                raise InputError(f"{quoted(row.strip())} is not a row of a clock gate's state table.")
            if loaded == "H":
                products.append(" & ".join(_LITERALS[level].format(pin) for pin, level in given.items()))
    return " | ".join(products) or "0"
