"""The two sides of an equation. The left names its output: `y`, `f(a, b)`, `F'`, `Q+` or `Q(t+1)`."""

import re
from dataclasses import dataclass

from engine.netlist.equations.statements import Token

_NAME = r"[^\W\d][\w\[\]]*+|[0-9]\w*+"
_LEFT = re.compile(
    rf"(?P<name>{_NAME})"
    r"(?P<next>\^?[+*]|\^\{[+*]\}|[({](?P<time>[tnk])\+1[)}])?"
    r"(?P<successor>(?<=\w[ntikₙₜᵢₖ])\+[1₁])?"
    r"(?:[(\[{](?P<arguments>[^()]+)[)\]}])?"
)


@dataclass
class Sides:
    """One equation."""

    target: str
    line: int
    right: list[Token]
    arguments: tuple[str, ...] = ()
    inverted: bool = False
    """Whether the left side is the target's complement."""
    time: str = ""
    """The `t` of `Q(t+1)`."""


def sides_of(left: list[Token], right: list[Token]) -> Sides | None:
    """The equation, or None if `left` names no output."""
    if len(left) == 1:
        return Sides(left[0].text, left[0].line, right) if left[0].kind == "name" else None
    inversions = [at for at, token in enumerate(left) if token.kind in ("NOT", "'") or token.text == "/"]
    rest = [token for at, token in enumerate(left) if at not in inversions]
    kinds = [token.kind for token in rest]
    if (
        not set(inversions) <= {0, 1, len(left) - 1}
        or kinds[:1] != ["name"]
        or "name name" in " ".join(kinds)
    ):
        return None
    if not (found := _LEFT.fullmatch("".join(token.text for token in rest))):
        return None
    arguments = tuple(found["arguments"].split(",")) if found["arguments"] else ()
    if not set(arguments) <= {token.text for token in rest if token.kind == "name"}:
        return None
    target = (
        found["name"].removesuffix("_") + "+" if found["next"] else found["name"] + (found["successor"] or "")
    )
    return Sides(target, left[0].line, right, arguments, len(inversions) % 2 == 1, found["time"] or "")


def without_time(tokens: list[Token], times: set[str]) -> list[Token]:
    """`Q(t)` as `Q`."""
    kept: list[Token] = []
    for token in tokens:
        kept.append(token)
        if len(kept) > 3 and kept[-4].kind in ("name", "'") and kept[-2].text in times:
            del kept[len(kept) - 3 * (kept[-3].kind == "(" and token.kind == ")") :]
    return kept
