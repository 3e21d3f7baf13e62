"""The `protect` analysis: hardening the worst gates, and triple modular redundancy."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, PlainValidator, TypeAdapter

from engine import Budget
from engine.circuit import Circuit
from engine.hardening import protect_circuit, triplicate_sites, warm_up
from webapp.analysis import Analysis, Example, Page
from webapp.encoding import fields_of
from webapp.fields import Count, Number
from webapp.labs.circuits.clocked_gallery import CLOCKED_GALLERY
from webapp.labs.circuits.clocked_requests import CampaignRequest, strike_code
from webapp.labs.circuits.gallery import GALLERY, gallery
from webapp.labs.circuits.generated import written_redundant
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    Names,
    NetlistRequest,
    analysis_code,
    changed_options,
    netlist_readings,
)
from webapp.labs.circuits.protect_view import view
from webapp.labs.circuits.reading import reading_of
from webapp.labs.circuits.results import ProtectResult, WrittenSelective, WrittenTriplicated
from webapp.views.reading import details_of
from webapp.views.snippets import call

_COUNT, _NAMES = TypeAdapter[int](Count), TypeAdapter[tuple[str, ...]](Names)
_SELECTIVE_SHARE = 0.7


def _count_or_names(value: object) -> int | tuple[str, ...]:
    is_count = isinstance(value, int | float) or (
        isinstance(value, str) and value.strip().lstrip("-").isdigit()
    )
    return _COUNT.validate_python(value) if is_count else _NAMES.validate_python(value)


class ProtectRequest(CampaignRequest):
    """The gates to harden, and the circuit with triple modular redundancy."""

    returns_design = True

    harden: Annotated[Count, Field(ge=0)] | None = None
    """The most gates to harden."""
    target: Annotated[Number, Field(ge=0)] | None = None
    """The α to get down to. With neither this nor `harden`, half of the circuit's."""
    outputs: Names = ()
    """The outputs to triplicate; by default all."""
    triplicate: (
        Annotated[
            int | tuple[str, ...], PlainValidator(_count_or_names, json_schema_input_type=int | list[str])
        ]
        | None
    ) = None
    """How many sites to triplicate in `selective`, the most harmful first, or their names."""

    def reading_options(self) -> dict[str, Any]:
        """As for any cut view, since the gates are ranked on one."""
        return NetlistRequest.reading_options(self)


def _options(request: ProtectRequest) -> dict[str, Any]:
    return changed_options(request, "harden", "target", "outputs", "input_probabilities", "seed")


def _run(request: ProtectRequest, budget: Budget) -> ProtectResult:
    netlist = request.read(budget)
    circuit, reading, selective = netlist.circuit, reading_of(netlist), None
    if request.triplicate is not None:
        selective = _selective(
            request, circuit, budget.part(0, _SELECTIVE_SHARE, _SELECTIVE_SHARE * budget.seconds)
        )
        doubts = tuple(dict.fromkeys((*netlist.doubts, *selective.doubts)))
        reading = replace(reading, doubts=doubts, doubt_details=details_of(doubts))
        budget = budget.part(_SELECTIVE_SHARE, 1)
    found = protect_circuit(circuit, **_options(request), budget=budget)
    tripled, voters = found.triplicated
    kept = [name for name in tripled.nets if name not in circuit.nets]
    texts = written_redundant(tripled, [*kept, *voters], voters, request.clock)
    return ProtectResult(
        found.original,
        found.hardening,
        WrittenTriplicated(**fields_of(texts), voters=voters),
        found.perfect_voters,
        found.fallible_voters,
        selective,
        netlist=reading,
    )


def _selective(request: ProtectRequest, circuit: Circuit, budget: Budget) -> WrittenSelective:
    options = {**request.campaign_options(), "workload": request.read_workload(circuit, budget)}
    found = triplicate_sites(circuit, request.triplicate or 0, **options, budget=budget)
    texts = written_redundant(found.circuit, [*found.copies, *found.voters], found.voters, request.clock)
    figures = {name: value for name, value in fields_of(found).items() if name != "circuit"}
    return WrittenSelective(**fields_of(texts), **figures)


def _python(request: ProtectRequest) -> str:
    reading, arguments = strike_code(request)
    lines = [
        reading,
        analysis_code(request, "protect_circuit", **_options(request)),
        "print([gate.name for gate in result.hardening.gates])",
        'print(faultlab.write_netlist(result.triplicated.circuit, "bench"))',
    ]
    if request.triplicate is not None:
        given = ("circuit", repr(request.triplicate), *arguments)
        lines += [
            f"selective = {call('faultlab.hardening.triplicate_sites', *given, **request.campaign_options())}",
            'print(faultlab.write_netlist(selective.circuit, "verilog", kept=selective.copies + selective.voters))',
        ]
    return "\n".join([*lines, ""])


ANALYSIS = Analysis(
    kind="protect",
    request=ProtectRequest,
    run=_run,
    view=view,
    python=_python,
    readings=netlist_readings,
    warm_up=warm_up,
    page=Page(
        path="/circuits/protect",
        title="Protect",
        group="improve",
        question="Harden gates, or triplicate?",
        examples={
            **gallery("c17", "multiplexer", "multiplier", "parity"),
            "carry": Example("Only an adder's carry", {**GALLERY["ripple-adder"].values, "outputs": "c4"}),
            "selective": Example(
                "Only a counter's worst bit", {**CLOCKED_GALLERY["counter"].values, "triplicate": "1"}
            ),
        },
        inherits=SHARED_FIELDS,
    ),
)
