"""Places on Logisim's canvas, where y grows downward and the grid is 10 wide."""

from typing import NamedTuple

GRID = 10
FACINGS = ("east", "south", "west", "north")
"""Each is a quarter turn clockwise from the one before."""


class Point(NamedTuple):
    """A place, or an offset from a component's own place."""

    x: int
    y: int

    def __str__(self) -> str:
        return f"({self.x}, {self.y})"

    def moved(self, x: int, y: int) -> "Point":
        """The point shifted right and down."""
        return Point(self.x + x, self.y + y)

    def turned(self, facing: str, drawn_facing: str = "east") -> "Point":
        """The offset once its component is rotated from `drawn_facing` to `facing`."""
        x, y = self
        for _ in range((FACINGS.index(facing) - FACINGS.index(drawn_facing)) % 4):
            x, y = -y, x
        return Point(x, y)


ORIGIN = Point(0, 0)


def is_horizontal(facing: str) -> bool:
    """Whether this is east or west."""
    return facing in ("east", "west")


def behind(facing: str, back: int, across: int = 0) -> Point:
    """An offset against the facing. Most components are not rotated: `across` is always down, or right.

    >>> behind("east", 50, -20), behind("west", 50, -20)
    (Point(x=-50, y=-20), Point(x=50, y=-20))
    """
    axis = Point(-back, 0).turned(facing)
    return axis.moved(0, across) if is_horizontal(facing) else axis.moved(across, 0)
