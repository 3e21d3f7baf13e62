"""The `race` analysis: the paper's five methods and the compiled kernel, timed on one circuit."""

from pydantic import field_validator

from engine import Budget
from engine.circuit import Circuit
from engine.circuit.random_circuits import random_circuit
from engine.netlist import write_netlist
from engine.sensitivity import Race, race, warm_up
from engine.sensitivity.paper import PAPER_WORD_LENGTH, check_word_length
from webapp.analysis import Analysis, Example, Page
from webapp.fields import Count
from webapp.labs.circuits.gallery import gallery
from webapp.labs.circuits.netlists import NetlistRequest, changed_options, on_circuit, reading_code
from webapp.labs.circuits.race_view import view
from webapp.views.snippets import call


class RaceRequest(NetlistRequest):
    """How long each method takes to find the exact sensitivity coefficient, for fair inputs."""

    word_length: Count = PAPER_WORD_LENGTH
    """How many input vectors the vectorised method holds in a word: a power of two."""

    @field_validator("word_length")
    @classmethod
    def _is_power_of_two(cls, value: int) -> int:
        check_word_length(value)
        return value


@on_circuit
def _run(request: RaceRequest, circuit: Circuit, budget: Budget) -> Race:
    return race(circuit, word_length=request.word_length, budget=budget)


def _python(request: RaceRequest) -> str:
    budget = f"budget=Budget({request.seconds:g})"
    return f"""\
from engine import Budget
from engine.netlist import read_netlist
from engine.sensitivity import race

{reading_code(request)}
result = {call("race", "circuit", budget, **changed_options(request, "word_length"))}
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
    warm_up=warm_up,
    page=Page(
        path="/circuits/race",
        title="Race",
        question="How fast can the sensitivity coefficient be found?",
        examples={"random": _PAPER_SIZED, **gallery("c17", "ripple-adder", "multiplier")},
        inherits=("netlist", "top", "library"),
        button="Race",
    ),
)
