"""The `resynthesize` analysis: an equivalent circuit with a lower sensitivity coefficient."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from engine import Budget, InputError
from engine.hardening import Resynthesis, resynthesize, warm_up
from engine.wording import quantity
from webapp.analysis import Analysis, Example, Page
from webapp.encoding import fields_of
from webapp.fields import Count
from webapp.labs.circuits.design_charts import alpha_figure, designs_table
from webapp.labs.circuits.gallery import GALLERY, gallery
from webapp.labs.circuits.generated import offer_of, written
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    NetlistRequest,
    analysis_code,
    changed_options,
    reading_code,
)
from webapp.labs.circuits.reading import reading_of, shown_reading
from webapp.labs.circuits.results import ResynthesisResult
from webapp.labs.circuits.verdicts import change_of
from webapp.views import Chart, Figure, Headline, View
from webapp.views.charts import MUTED, axis, colour, line
from webapp.views.formatting import number

_MAX_PRINTED_GATES = 2000
_METHOD = (
    "The circuit is first put into inverters and two-input AND, OR, NAND, NOR, XOR and XNOR gates. Simulated "
    "annealing then replaces one gate at a time by other logic that gives the same value wherever the gate is seen: "
    "it rewires, regroups, finds XORs, and removes or adds redundancy. Each move is scored by simulating every "
    "gate's fault on random input vectors.",
    "A move is kept only when a SAT solver has proved that it changes no output on any input vector, so the result "
    "is equivalent by a chain of proofs. Its α is then measured afresh, on every vector or on a sample that the "
    "search never saw.",
    "Only single faults and the number of gates are weighed. Depth may grow, up to its limit if there is one. "
    "Compare shows the whole error curve.",
)


_Limit = Annotated[Count, Field(ge=0, le=10**9)]


def _depth_limit(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    """One message in place of one for each type that the limit might have had."""
    try:
        return validate(value.strip().lower() if isinstance(value, str) else value)
    except ValidationError:
        raise InputError('Give a whole number of tiers from 0 to 10⁹, or "original".') from None


class ResynthesizeRequest(NetlistRequest):
    """An equivalent circuit of inverters and two-input gates, with as low an α as the time allows."""

    returns_design = True

    max_gates: _Limit | None = None
    """The most gates in the result; by default as many as the input takes in such gates."""
    max_depth: Annotated[_Limit | Literal["original"] | None, WrapValidator(_depth_limit)] = None
    """The most tiers in the result, or "original" for the input's depth in such gates; by default no limit."""


def _options(request: ResynthesizeRequest) -> dict[str, Any]:
    return changed_options(request, "max_gates", "max_depth", "input_probabilities", "seed")


def _run(request: ResynthesizeRequest, budget: Budget) -> ResynthesisResult:
    netlist = request.read(budget)

    def result_of(found: Resynthesis) -> ResynthesisResult:
        figures = {name: value for name, value in fields_of(found).items() if name != "circuit"}
        return ResynthesisResult(**fields_of(written(found.circuit)), **figures, reading=reading_of(netlist))

    return result_of(resynthesize(netlist.circuit, **_options(request), budget=budget.offering(result_of)))


def _view(request: ResynthesizeRequest, result: ResynthesisResult) -> View:
    offer = offer_of(request, result, "resynthesised")
    stages = {
        "As given": result.before,
        "In two-input gates": result.converted,
        "Resynthesised": result.after,
    }
    confirmed = (
        "A separate check of the whole result against the input, the one that Compare uses, proved it again."
    )
    return View(
        _headline(result),
        {"search": _search_chart(result)} if len(result.history) > 1 else {},
        {"stages": designs_table("Before and after", stages)},
        warnings=_warnings(result),
        method=[*_METHOD, *([confirmed] if result.confirmed else [])],
        files=offer.files,
        extra={"offer": offer, "printed": result.after.gates <= _MAX_PRINTED_GATES},
    )


def _headline(result: ResynthesisResult) -> Headline:
    before, converted, after = result.before, result.converted, result.after
    exact, size = before.exact and after.exact, quantity(after.gates, "gate")
    change = change_of(before, after)
    if change.direction < 0:
        sentence = f"An equivalent circuit of {size} is {change.than('the original')}."
    else:
        verdict = (
            "No improvement was found"
            if change.direction or change.exact
            else "No clear improvement was found"
        )
        sentence = f"{verdict}: the result, of {size}, is {change.than('the original')}."
    if exceeded := _exceeded_limits(result):
        sentence += f" It exceeds the limit of {' and that of '.join(exceeded)}."
    grew = converted.gates > before.gates
    figures = [
        alpha_figure("α before", before, quantity(before.gates, "gate")),
        alpha_figure("α after", after, size),
        *(
            [alpha_figure("Original in two-input gates", converted, quantity(converted.gates, "gate"))]
            if grew
            else []
        ),
        _depth_figure(result),
        Figure("Moves kept", number(result.moves_kept), f"of {result.moves_tried:,} tried"),
    ]
    samples = after.samples or before.samples or 0
    measured = "over every input vector" if exact else f"from {quantity(samples, 'new random vector')}"
    return Headline(sentence, exact, f"α {measured}; equivalence proved", figures)


def _exceeded_limits(result: ResynthesisResult) -> list[str]:
    gates = [] if result.max_gates_met else [quantity(result.max_gates, "gate")]
    tiers = [] if result.max_depth_met else [quantity(result.max_depth or 0, "tier")]
    return gates + tiers


def _depth_figure(result: ResynthesisResult) -> Figure:
    given, converted = result.before.depth, result.converted.depth
    limit = "no limit" if result.max_depth is None else f"limit {result.max_depth:,}"
    was = f"{given:,}" if given == converted else f"{converted:,} in two-input gates, {given:,} as given"
    return Figure("Depth after", quantity(result.after.depth, "tier"), f"{limit}; was {was}")


def _warnings(result: ResynthesisResult) -> list[str]:
    before, converted, after = result.before, result.converted, result.after
    if exceeded := _exceeded_limits(result):
        if not result.max_depth_met:
            nearest = f"the shallowest, with {quantity(after.depth, 'tier')}"
        elif result.max_depth is not None:
            nearest = f"the smallest within {quantity(result.max_depth, 'tier')}, with {quantity(after.gates, 'gate')}"
        else:
            nearest = f"the smallest, with {after.gates:,}"
        return [
            f"No circuit within the limit of {' and that of '.join(exceeded)} was found. This is {nearest}."
        ]
    if change_of(before, after).direction <= 0:
        return []
    if converted.gates > result.max_gates:
        return ["α is higher than the original's. A higher gate limit leaves more room for masking."]
    if result.max_depth is not None and converted.depth > result.max_depth:
        return ["α is higher than the original's. A higher limit on depth leaves more room for masking."]
    return [
        "α is higher than the original's, where a wide or complex gate counts as one place for a fault. Keep the "
        "original, unless it must be built from two-input gates: the result is "
        f"{change_of(converted, after).than('the original built that way')}."
    ]


def _search_chart(result: ResynthesisResult) -> Chart:
    moves = [point.moves for point in result.history]
    best = line(
        "Best so far",
        moves,
        [point.sensitivity for point in result.history],
        colour(0),
        line={"shape": "hv"},
    )
    given = line("As given", [0, moves[-1]], [result.before.sensitivity] * 2, MUTED, dash="dash")
    return Chart(
        "The search",
        "α of the best circuit, as the search estimated it on vectors of its own. Until the limits are met, the "
        "best is the one nearest to them.",
        [best, given],
        axis("Moves tried"),
        axis("Sensitivity coefficient α"),
    )


def _python(request: ResynthesizeRequest) -> str:
    return f"""\
{reading_code(request)}
{analysis_code(request, "hardening.resynthesize", **_options(request))}
print(result.after.sensitivity)
print(faultlab.write_netlist(result.circuit, "bench"))
"""


ANALYSIS = Analysis(
    kind="resynthesize",
    request=ResynthesizeRequest,
    run=_run,
    view=_view,
    python=_python,
    readings=lambda _, result: [shown_reading(result.reading)],
    warm_up=warm_up,
    page=Page(
        path="/circuits/resynthesis",
        title="Resynthesis",
        group="improve",
        question="Is there a safer circuit for this function?",
        examples={
            **gallery("example-8", "c17", "multiplexer", "lookahead-adder", "multiplier"),
            "room": Example(
                "A multiplexer with gates to spare", {**GALLERY["multiplexer"].values, "max_gates": "40"}
            ),
        },
        inherits=SHARED_FIELDS,
        waits_for_submit=True,
        button="Search",
        suggested={"max_depth": "original"},
    ),
)
