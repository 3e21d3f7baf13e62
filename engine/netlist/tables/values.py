"""What a table's rows say, once its inputs are chosen. Tables are bit sets, with the first input the highest bit."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.logic.primes import Term
from engine.netlist.tables.columns import Column

_PRESENT = str.maketrans("01-", "110")


class Clash(NamedTuple):
    """Two rows, by index, that give an output different values for the same inputs."""

    first: int
    second: int
    output: str


class Values:
    """The rows, with some columns as inputs and the others as outputs."""

    def __init__(self, inputs: Sequence[Column], outputs: Sequence[Column]) -> None:
        self.inputs, self.outputs = inputs, outputs
        self.cubes = ["".join(bits) for bits in zip(*(column.bits for column in inputs), strict=True)]
        self.given = self._rows_where("1" * len(self.cubes), "1")
        """The input vectors that have a row."""

    @property
    def missing(self) -> int:
        """How many input vectors have no row."""
        return (1 << len(self.inputs)) - self.given.bit_count()

    def ones(self, output: Column) -> int:
        """Where an output is 1."""
        return self._rows_where(output.bits, "1")

    def zeros(self, output: Column) -> int:
        """Where an output is 0."""
        return self._rows_where(output.bits, "0")

    def clash(self) -> Clash | None:
        """The first contradiction."""
        for output in self.outputs:
            if both := self.ones(output) & self.zeros(output):
                vector = f"{(both & -both).bit_length() - 1:0{len(self.inputs)}b}"
                first, second = sorted(self._row_giving(vector, output, bit) for bit in "01")
                return Clash(first, second, output.name)
        return None

    def _row_giving(self, vector: str, output: Column, bit: str) -> int:
        return next(
            row
            for row, cube in enumerate(self.cubes)
            if output.bits[row] == bit and all(c in (v, "-") for c, v in zip(cube, vector, strict=True))
        )

    def _rows_where(self, bits: str, wanted: str) -> int:
        table = 0
        for cube in {cube for cube, bit in zip(self.cubes, bits, strict=True) if bit == wanted}:
            if "-" in cube:
                table |= Term(int(cube.translate(_PRESENT), 2), int(cube.replace("-", "0"), 2)).table(
                    len(cube)
                )
            else:
                table |= 1 << int(cube, 2)
        return table
