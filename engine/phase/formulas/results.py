"""What a derivation holds. Each formula is one LaTeX equation, which may use amsmath."""

from dataclasses import dataclass

from engine.results import Summarised


@dataclass(frozen=True)
class ClosedForms:
    """`where` defines the roots that the forms sum over, if any. `exact` says that no number is rounded."""

    reliability: str
    density: str
    hazard: str
    where: tuple[str, ...]
    exact: bool


@dataclass(frozen=True)
class Formulas(Summarised):
    """`general` is in the diagram's names, and `numeric` at their present values.

    `symbols` gives the name that each symbol stands for, and `states` the name of each state that is
    written as a number. A derivation that ran out of time is not `complete`.
    """

    states: dict[str, str]
    symbols: dict[str, str]
    equations: tuple[str, ...]
    solution: tuple[str, ...] = ()
    general: ClosedForms | None = None
    numeric: ClosedForms | None = None
    notes: tuple[str, ...] = ()
    complete: bool = False
