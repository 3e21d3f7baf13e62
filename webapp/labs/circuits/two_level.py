"""The `two_level` analysis: prime implicants, a small cover, and the circuit that it makes."""

from collections.abc import Sequence

from engine import Budget
from engine.circuit import Circuit
from engine.hardening import OutputForm, Prime, two_level_form, warm_up
from engine.sensitivity import analyse_circuit
from engine.wording import quantity
from webapp.analysis import Analysis, Page
from webapp.labs.circuits.design_charts import alpha_figure
from webapp.labs.circuits.gallery import gallery
from webapp.labs.circuits.generated import offer_of, written
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    NetlistRequest,
    analysis_code,
    netlist_readings,
    reading_code,
)
from webapp.labs.circuits.reading import reading_of
from webapp.labs.circuits.results import Summary, TwoLevelResult
from webapp.labs.circuits.verdicts import change_of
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
    """The prime implicants of a function of up to 12 inputs, and a small cover of them."""

    returns_design = True


def _run(request: TwoLevelRequest, budget: Budget) -> TwoLevelResult:
    def summary(circuit: Circuit) -> Summary:
        found = analyse_circuit(circuit, input_probabilities=request.input_probabilities, method="exhaustive")
        return Summary(found.sensitivity, found.sensitivity_interval, len(circuit.gates), circuit.depth)

    netlist = request.read(budget)
    form = two_level_form(netlist.circuit, budget=budget)
    before, after = summary(netlist.circuit), summary(form.circuit)
    return TwoLevelResult(
        form.inputs, form.outputs, written(form.circuit), before, after, netlist=reading_of(netlist)
    )


def _view(request: TwoLevelRequest, result: TwoLevelResult) -> View:
    offer, outputs = offer_of(request, result.circuit, "two-level"), result.outputs
    formulas = [
        f"{output.name} = {_sum_of_products(output.cover, result.inputs)}"
        for output in outputs[:_MAX_FORMULAS]
        if len(output.cover) <= _MAX_FORMULA_TERMS
    ]
    listed = sum(len(output.primes) for output in outputs)
    partly = f"The table lists {listed:,} of the primes: the shortest, and all that were chosen."
    return View(
        _headline(result),
        {"ranks": _ranks(outputs)},
        {"outputs": _output_table(outputs), "primes": _prime_table(result)},
        warnings=[partly] if listed < _prime_count(outputs) else [],
        method=_METHOD,
        files=offer.files,
        extra={"offer": offer, "formulas": formulas},
    )


def _prime_count(outputs: Sequence[OutputForm]) -> int:
    return sum(sum(output.primes_by_rank) for output in outputs)


def _literals(cube: str) -> int:
    return len(cube) - cube.count("-")


def _term(cube: str, inputs: Sequence[str]) -> str:
    literals = (
        "~" * (letter == "0") + name for letter, name in zip(cube, inputs, strict=True) if letter != "-"
    )
    return " & ".join(literals) or "1"


def _sum_of_products(cover: Sequence[str], inputs: Sequence[str]) -> str:
    terms = [_term(cube, inputs) for cube in cover]
    return " | ".join(f"({term})" if " & " in term and len(terms) > 1 else term for term in terms) or "0"


def _headline(result: TwoLevelResult) -> Headline:
    outputs = result.outputs
    primes, terms = _prime_count(outputs), sum(len(output.cover) for output in outputs)
    fewest = "no output can do with fewer" if all(output.minimal for output in outputs) else "fewer might do"
    change, covers = change_of(result.before, result.after), [output.cover for output in outputs]
    wide = any(len(cover) > 2 or any(_literals(cube) > 2 for cube in cover) for cover in covers)
    proviso = (
        ", if a wide gate fails no more often than a narrow one" if wide and change.direction <= 0 else ""
    )
    sentence = (
        f"The function has {quantity(primes, 'prime conjuncterm')}, and a cover takes {terms:,}; {fewest}. "
        f"Its circuit is {change.than('the original')}{proviso}."
    )
    figures = [
        alpha_figure(label, summary, quantity(summary.gates, "gate"))
        for label, summary in (("α as it is", result.before), ("α in two levels", result.after))
    ]
    return Headline(
        sentence, True, f"from the truth table of {quantity(len(result.inputs), 'input')}", figures
    )


def _ranks(outputs: Sequence[OutputForm]) -> Chart:
    found = [sum(counts) for counts in zip(*(output.primes_by_rank for output in outputs), strict=True)]
    chosen = [0] * len(found)
    for output in outputs:
        for prime in output.primes:
            chosen[prime.rank] += prime.chosen
    ranks, spare = list(range(len(found))), [every - some for every, some in zip(found, chosen, strict=True)]
    return Chart(
        "Primes by rank",
        "A conjuncterm's rank is its number of literals. Each literal fewer doubles the input vectors it covers.",
        [bars("In the cover", ranks, chosen, colour(0)), bars("Not needed", ranks, spare, MUTED)],
        axis("Rank", dtick=1),
        axis("Prime conjuncterms", dtick=1 if max(found) < 8 else None),
        {"barmode": "stack"},
    )


def _output_table(outputs: Sequence[OutputForm]) -> Table[OutputForm]:
    columns: list[Column[OutputForm]] = [
        Column("name", "Output", lambda output: output.name, str),
        Column("primes", "Primes", lambda output: sum(output.primes_by_rank)),
        Column("terms", "Terms", lambda output: len(output.cover)),
        Column("literals", "Literals", lambda output: sum(map(_literals, output.cover))),
        Column("minimal", "Fewest terms", lambda output: "proved" if output.minimal else "not proved", str),
    ]
    return Table("Outputs", columns, outputs)


def _prime_table(result: TwoLevelResult) -> Table[tuple[str, Prime]]:
    columns: list[Column[tuple[str, Prime]]] = [
        Column("term", "Conjuncterm", lambda row: _term(row[1].cube, result.inputs), str),
        Column("output", "Output", lambda row: row[0], str),
        Column("rank", "Rank", lambda row: row[1].rank),
        Column("role", "Role", lambda row: _role(row[1]), str),
    ]
    rows = [(output.name, prime) for output in result.outputs for prime in output.primes]
    return Table("Prime conjuncterms", columns, rows)


def _role(prime: Prime) -> str:
    return "essential" if prime.essential else "chosen" if prime.chosen else "not needed"


def _python(request: TwoLevelRequest) -> str:
    return f"""\
{reading_code(request)}
{analysis_code(request, "hardening.two_level_form")}
print(faultlab.write_netlist(result.circuit, "bench"))
"""


ANALYSIS = Analysis(
    kind="two_level",
    request=TwoLevelRequest,
    run=_run,
    view=_view,
    python=_python,
    readings=netlist_readings,
    warm_up=warm_up,
    page=Page(
        path="/circuits/two-level",
        title="Two-level",
        group="improve",
        question="What is its shortest OR of ANDs?",
        examples=gallery("example-8", "c17", "full-adder", "multiplexer", "ripple-adder", "multiplier"),
        inherits=SHARED_FIELDS,
    ),
)
