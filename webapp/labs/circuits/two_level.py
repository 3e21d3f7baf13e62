"""The `two_level` analysis: prime conjuncterms, a small cover, and the circuit that it makes."""

from collections.abc import Sequence

from engine import Budget
from engine.circuit import Circuit
from engine.hardening import two_level_form, warm_up
from engine.sensitivity import analyse_circuit
from engine.wording import quantity
from webapp.analysis import Analysis, Page
from webapp.labs.circuits.gallery import gallery
from webapp.labs.circuits.generated import offer_of, written
from webapp.labs.circuits.netlists import SHARED_FIELDS, NetlistRequest, on_circuit, reading_code
from webapp.labs.circuits.polynomial_charts import alpha_figure
from webapp.labs.circuits.verdicts import change_of
from webapp.results import Json
from webapp.views import Chart, Column, Headline, Table, View
from webapp.views.charts import MUTED, axis, bars, colour

_MAX_FORMULA_TERMS, _MAX_FORMULAS = 24, 16
_METHOD = (
    "A conjuncterm is an AND of inputs or their complements, and its rank is their number. It is prime if the output "
    "is 1 wherever it is, and no literal can be dropped. Candidates are tested against the truth table rank by rank, "
    "skipping those that contain a shorter one, so no terms are merged in pairs and none is found twice.",
    "A prime is essential if it alone covers some input vector. The rest of the cover is chosen greedily, and then, "
    "if the problem is small enough, by an integer programme for the fewest terms and then the fewest literals. Each "
    "output is covered on its own; terms that turn out alike are built once.",
    "In the circuit, an AND or OR of any width is one gate, as likely to fail as an inverter. That flatters wide "
    "gates: resynthesis gives figures in two-input gates.",
)


class TwoLevelRequest(NetlistRequest):
    """The prime conjuncterms of a function of up to 12 inputs, and a small cover of them."""

    returns_design = True


@on_circuit
def _run(request: TwoLevelRequest, circuit: Circuit, budget: Budget) -> Json:
    def measured(subject: Circuit) -> Json:
        found = analyse_circuit(subject, input_probabilities=request.input_probabilities, method="exhaustive")
        alpha = {"sensitivity": found.sensitivity, "sensitivity_interval": found.sensitivity_interval}
        return alpha | {"gates": len(subject.gates), "depth": subject.depth}

    form = two_level_form(circuit, budget=budget)
    return {
        "inputs": form.inputs,
        "outputs": form.outputs,
        "circuit": written(form.circuit),
        "before": measured(circuit),
        "after": measured(form.circuit),
    }


def _view(request: TwoLevelRequest, result: Json) -> View:
    offer, outputs = offer_of(request, result["circuit"], "two-level"), result["outputs"]
    formulas = [
        f"{output['name']} = {_sum(output['cover'], result['inputs'])}"
        for output in outputs[:_MAX_FORMULAS]
        if len(output["cover"]) <= _MAX_FORMULA_TERMS
    ]
    listed = sum(len(output["primes"]) for output in outputs)
    partly = f"The table lists {listed:,} of the primes: the shortest, and all that were chosen."
    return View(
        _headline(result),
        {"ranks": _ranks(outputs)},
        {"outputs": _output_table(outputs), "primes": _prime_table(result)},
        warnings=[partly] if listed < _primes(outputs) else [],
        method=_METHOD,
        files=offer.files,
        extra={"offer": offer, "formulas": formulas},
    )


def _primes(outputs: Sequence[Json]) -> int:
    return sum(sum(output["primes_by_rank"]) for output in outputs)


def _term(cube: str, inputs: Sequence[str]) -> str:
    literals = (
        "~" * (letter == "0") + name for letter, name in zip(cube, inputs, strict=True) if letter != "-"
    )
    return " & ".join(literals) or "1"


def _sum(cover: Sequence[str], inputs: Sequence[str]) -> str:
    terms = [_term(cube, inputs) for cube in cover]
    return " | ".join(f"({term})" if " & " in term and len(terms) > 1 else term for term in terms) or "0"


def _headline(result: Json) -> Headline:
    outputs = result["outputs"]
    primes, terms = _primes(outputs), sum(len(output["cover"]) for output in outputs)
    fewest = (
        "no output can do with fewer" if all(output["minimal"] for output in outputs) else "fewer might do"
    )
    change, covers = change_of(result["before"], result["after"]), [output["cover"] for output in outputs]
    wide = any(len(cover) > 2 or any(len(cube) - cube.count("-") > 2 for cube in cover) for cover in covers)
    proviso = (
        ", if a wide gate fails no more often than a narrow one" if wide and change.direction <= 0 else ""
    )
    sentence = (
        f"The function has {quantity(primes, 'prime conjuncterm')}, and a cover takes {terms:,}; {fewest}. "
        f"Its circuit is {change.than('the original')}{proviso}."
    )
    figures = [
        alpha_figure(label, result[key], quantity(result[key]["gates"], "gate"))
        for key, label in (("before", "α as it is"), ("after", "α in two levels"))
    ]
    return Headline(
        sentence, True, f"from the truth table of {quantity(len(result['inputs']), 'input')}", figures
    )


def _ranks(outputs: Sequence[Json]) -> Chart:
    found = [sum(counts) for counts in zip(*(output["primes_by_rank"] for output in outputs), strict=True)]
    chosen = [0] * len(found)
    for output in outputs:
        for prime in output["primes"]:
            chosen[prime["rank"]] += prime["chosen"]
    ranks, spare = list(range(len(found))), [every - some for every, some in zip(found, chosen, strict=True)]
    return Chart(
        "Primes by rank",
        "A conjuncterm's rank is its number of literals. Each literal fewer doubles the input vectors it covers.",
        [bars("In the cover", ranks, chosen, colour(0)), bars("Not needed", ranks, spare, MUTED)],
        axis("Rank", dtick=1),
        axis("Prime conjuncterms", dtick=1 if max(found) < 8 else None),
        {"barmode": "stack"},
    )


def _output_table(outputs: Sequence[Json]) -> Table:
    columns = [
        Column("name", "Output", str),
        Column("primes", "Primes"),
        Column("terms", "Terms"),
        Column("literals", "Literals"),
        Column("minimal", "Fewest terms", str),
    ]
    rows = [
        {
            "name": output["name"],
            "primes": _primes([output]),
            "terms": len(output["cover"]),
            "literals": sum(len(cube) - cube.count("-") for cube in output["cover"]),
            "minimal": "proved" if output["minimal"] else "not proved",
        }
        for output in outputs
    ]
    return Table("Outputs", columns, rows)


def _prime_table(result: Json) -> Table:
    columns = [
        Column("term", "Conjuncterm", str),
        Column("output", "Output", str),
        Column("rank", "Rank"),
        Column("role", "Role", str),
    ]
    rows = [
        {
            "term": _term(prime["cube"], result["inputs"]),
            "output": output["name"],
            "rank": prime["rank"],
            "role": "essential" if prime["essential"] else "chosen" if prime["chosen"] else "not needed",
        }
        for output in result["outputs"]
        for prime in output["primes"]
    ]
    return Table("Prime conjuncterms", columns, rows)


def _python(request: TwoLevelRequest) -> str:
    return f"""\
from engine import Budget
from engine.hardening import two_level_form
from engine.netlist import read_netlist, write_netlist

{reading_code(request)}
result = two_level_form(circuit, budget=Budget({request.seconds:g}))
print(write_netlist(result.circuit, "bench"))
"""


ANALYSIS = Analysis(
    kind="two_level",
    request=TwoLevelRequest,
    run=_run,
    view=_view,
    python=_python,
    warm_up=warm_up,
    page=Page(
        path="/circuits/two-level",
        title="Two-level",
        question="What is its shortest OR of ANDs?",
        examples=gallery("example-8", "c17", "full-adder", "multiplexer", "ripple-adder", "multiplier"),
        inherits=SHARED_FIELDS,
    ),
)
