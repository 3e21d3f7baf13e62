"""The `race` analysis: the paper's five methods and the compiled kernel, timed on one circuit."""

from engine import Budget
from engine.circuit import random_circuit
from engine.netlist import write_netlist
from engine.sensitivity import PAPER_WORD_LENGTH, race, warm_up
from webapp.analysis import Analysis, Example, Page
from webapp.fields import Count
from webapp.labs.circuits.gallery import gallery
from webapp.labs.circuits.netlists import (
    NetlistRequest,
    analysis_code,
    changed_options,
    netlist_readings,
    on_circuit,
    reading_code,
)
from webapp.labs.circuits.race_view import view
from webapp.labs.circuits.results import RaceResult


class RaceRequest(NetlistRequest):
    """How long each method takes to find the exact sensitivity coefficient, for fair inputs."""

    word_length: Count = PAPER_WORD_LENGTH
    """How many input vectors the vectorised method holds in a word: a power of two."""


def _run(request: RaceRequest, budget: Budget) -> RaceResult:
    return on_circuit(RaceResult, request, budget, race, word_length=request.word_length)


def _python(request: RaceRequest) -> str:
    return f"""\
{reading_code(request)}
{analysis_code(request, "sensitivity.race", **changed_options(request, "word_length"))}
for method in result.methods:
    print(method.name, method.seconds, method.speed_up)
"""


_PAPER_SIZED = Example(
    "Random, of the paper's size", {"netlist": write_netlist(random_circuit(10, 30, 10, seed=1), "bench")}
)

ANALYSIS = Analysis(
    kind="race",
    request=RaceRequest,
    run=_run,
    view=view,
    python=_python,
    readings=netlist_readings,
    warm_up=warm_up,
    page=Page(
        path="/circuits/race",
        title="Race",
        group="learn",
        question="How fast can the sensitivity coefficient be found?",
        examples={"random": _PAPER_SIZED, **gallery("c17", "ripple-adder", "multiplier")},
        inherits=("netlist", "top", "library"),
        button="Race",
    ),
)
