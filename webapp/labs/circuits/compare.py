"""The `compare` analysis: whether two circuits compute one function, and which is the more reliable."""

from dataclasses import replace
from typing import Any, Literal

from engine import Budget, Doubt, Override
from engine.circuit import examples
from engine.errors import in_field
from engine.hardening import Comparison, compare_circuits, triplicate, warm_up
from engine.netlist import write_netlist
from webapp.analysis import Analysis, Example, Page
from webapp.encoding import fields_of
from webapp.fields import Name, TextOrFiles
from webapp.labs.circuits.compare_view import view
from webapp.labs.circuits.gallery import GALLERY
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    NetlistRequest,
    analysis_code,
    changed_options,
    read_netlist_code,
    reading_code,
)
from webapp.labs.circuits.reading import reading_of, shown_reading
from webapp.labs.circuits.results import CompareResult
from webapp.views.reading import Reading
from webapp.views.snippets import literal


class CompareRequest(NetlistRequest):
    """A proof of equivalence or a counterexample, and both error curves."""

    other: TextOrFiles
    """The second circuit. It shares the first's `library`."""
    other_top: Name | None = None
    """Its top module, where the file has several."""
    pair_by: Literal["name", "position"] = "name"
    """How the ports of the two circuits pair."""


def _readings(_: CompareRequest, result: CompareResult) -> list[Reading]:
    return [
        shown_reading(result.netlist, lead="The first was read"),
        shown_reading(result.other, "other", "The second was read"),
    ]


def _about_other(doubt: Doubt) -> Doubt:
    """The second circuit has a field of its own for its top module."""
    overrides = (
        Override(label, {"other_top": fields["top"]} if "top" in fields else fields)
        for label, fields in doubt.overrides
    )
    return Doubt(doubt, *overrides, line=doubt.line, file=doubt.file)


def _options(request: CompareRequest) -> dict[str, Any]:
    return changed_options(request, "pair_by", "input_probabilities", "seed")


def _run(request: CompareRequest, budget: Budget) -> CompareResult:
    netlist = request.read(budget)
    with in_field("other"):
        other = request.read_text(request.other, request.other_top, budget)
    other = replace(other, doubts=tuple(map(_about_other, other.doubts)))

    def result_of(found: Comparison) -> CompareResult:
        return CompareResult(**fields_of(found), netlist=reading_of(netlist), other=reading_of(other))

    return result_of(
        compare_circuits(
            netlist.circuit, other.circuit, **_options(request), budget=budget.offering(result_of)
        )
    )


def _python(request: CompareRequest) -> str:
    return f"""\
{reading_code(request)}
other = {read_netlist_code(request, literal(request.other, "other"), request.other_top)}.circuit
{analysis_code(request, "compare_circuits", "other", **_options(request))}
print(result.equivalent, result.first.sensitivity, result.second.sensitivity)
"""


_EXAMPLES = {
    "adders": Example(
        "Ripple or lookahead",
        {**GALLERY["ripple-adder"].values, "other": GALLERY["lookahead-adder"].values["netlist"]},
    ),
    "crossing": Example(
        "Curves that cross",
        {**GALLERY["c17"].values, "other": write_netlist(triplicate(examples.c17()).circuit, "bench")},
    ),
    "slip": Example(
        "A slip in a rewrite",
        {"netlist": "carry = a & b | c & (a ^ b)\n", "other": "carry = a & b | c & a & ~b\n"},
    ),
}

ANALYSIS = Analysis(
    kind="compare",
    request=CompareRequest,
    run=_run,
    view=view,
    python=_python,
    readings=_readings,
    warm_up=warm_up,
    page=Page(
        path="/circuits/compare",
        title="Compare",
        group="improve",
        question="Same function, and which is safer?",
        examples=_EXAMPLES,
        inherits=SHARED_FIELDS,
        waits_for_submit=True,
        button="Compare",
    ),
)
