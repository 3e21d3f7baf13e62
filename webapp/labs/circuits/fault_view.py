"""How the `fault` result is presented."""

from typing import Any

from engine.makarov import FaultKind, GateShare, NeverSeen, OutputError, Survey
from engine.wording import quantity
from webapp.labs.circuits.netlists import NetlistRequest, basis_of
from webapp.labs.circuits.results import FaultResult
from webapp.labs.circuits.schematic import Shading, with_schematic
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import interval, number, percent, probability, summed_probability

_PROOFS = {"structure": "no path leads to an output", "exact": "no input vector reveals it"}
_METHOD = (
    "This is the second problem of S. V. Makarov's paper of 1962: one gate is faulty, and all others are sound. "
    "Beside the circuit stands a copy with that gate inverted, and their outputs are compared. A way of failing "
    "causes an error on the input vectors where it makes the gate wrong and the two circuits differ, so each "
    "answer is the probability that one signal of this joint circuit is 1.",
    "Let q and p be the probabilities that the sound gate gives 1 and 0, and g and h those of an output error "
    "when it is cut out (stuck at 0) and when it generates (stuck at 1). Then P(fault) = q r + p s, P(error) = "
    "r g + s h, and P(masked) = r (q − g) + s (p − h). Wrong functions are weighed by their probabilities in the "
    "same way; P(fault) counts only the runs in which the gate's value is really wrong.",
)


def view(_: NetlistRequest, result: FaultResult) -> View:
    """The headline, the ways of failing, the outputs, and all gates."""
    survey = result.survey
    tables: dict[str, Table[Any]] = {"kinds": _kind_table(result), "outputs": _output_table(result)}
    if survey:
        tables["gates"] = _gate_table(survey, result.runs)
        if survey.never_seen:
            tables["never-seen"] = _never_seen_table(survey)
    extra = {"survey_basis": basis_of(survey)} if survey else {}
    plain = View(_headline(result), tables=tables, method=[*_METHOD, *result.notes], extra=extra)
    if not survey:
        return with_schematic(plain, [], (), gate=result.gate)
    load = f"In how many of {quantity(result.runs, 'run')} the gate is expected to give 1"
    error = "The probability of an output error, were this gate the faulty one"
    blame = "The probability that this gate is the cause, given an output error"
    shadings: list[Shading[GateShare]] = [
        Shading("p_error", "P(error)", lambda gate: gate.p_error, error, up_to_one=False),
        Shading("blame", "Blame", lambda gate: gate.blame, blame, up_to_one=False),
        Shading("load", "Load", lambda gate: gate.load, load, up_to_one=False),
    ]
    return with_schematic(plain, survey.gates, shadings, gate=result.gate, exact=survey.exact)


def _headline(result: FaultResult) -> Headline:
    exact, p_fault, p_error = result.exact, result.p_fault, result.p_error
    about = "" if exact else "about "
    if not p_fault:
        outcome = "its value is never wrong" if exact else "its value was never seen to be wrong"
    elif not p_error:
        outcome = "every fault is masked" if exact else "no fault was seen to reach an output"
    else:
        masked = f"{about}{percent(result.p_masked / p_fault)}" if result.p_masked else "none"
        verb = "are" if exact or result.p_masked else "were seen to be"
        outcome = (
            f"an output is wrong {about}{percent(p_error)} of the time; {masked} of its faults {verb} masked"
        )
    figures = [
        Figure(
            title,
            summed_probability(value, 8 if exact else 4),
            meaning if exact else f"95% interval {interval(bounds)}",
        )
        for title, value, bounds, meaning in (
            ("P(error)", p_error, result.p_error_interval, "some output is wrong"),
            ("P(fault)", p_fault, result.p_fault_interval, "the gate is wrong"),
            ("P(masked)", result.p_masked, result.p_masked_interval, "the gate is wrong, the outputs right"),
        )
    ]
    return Headline(f"With {result.gate} {_model(result)}, {outcome}.", exact, basis_of(result), figures)


def _model(result: FaultResult) -> str:
    wrong = result.replacements
    if len(wrong) == 1:
        return f"{'' if wrong[0].probability == 1 else 'sometimes '}computing {wrong[0].function}"
    if wrong:
        return f"computing one of {len(wrong)} wrong functions now and then"
    r, s = result.cut_out.probability, result.generation.probability
    named: dict[tuple[float, float], str] = {
        (1, 0): "cut out (stuck at 0)",
        (0, 1): "generating (stuck at 1)",
        (1, 1): "always inverted",
    }
    return named.get((r, s), f"failing at r = {probability(r)} and s = {probability(s)}")


def _kind_table(result: FaultResult) -> Table[FaultKind]:
    kinds = result.replacements or (
        result.cut_out._replace(function="Cut-out: stuck at 0"),
        result.generation._replace(function="Generation: stuck at 1"),
    )
    columns: list[Column[FaultKind]] = [
        Column("function", "Fault", lambda kind: kind.function, str),
        Column(
            "probability",
            "Probability",
            lambda kind: kind.probability,
            probability,
            "that the gate fails this way",
        ),
        Column(
            "p_fault",
            "Gate wrong",
            lambda kind: kind.p_fault,
            probability,
            "that its value is wrong when it fails this way",
        ),
        Column("p_fault_interval", "95% interval", lambda kind: kind.p_fault_interval, interval),
        Column(
            "p_error",
            "Output wrong",
            lambda kind: kind.p_error,
            summed_probability,
            "that an output is wrong then",
        ),
        Column("p_error_interval", "95% interval", lambda kind: kind.p_error_interval, interval),
        Column(
            "share",
            "Adds to P(error)",
            lambda kind: kind.probability * kind.p_error,
            probability,
            "Probability × Output wrong",
        ),
    ]
    return Table(f"How {result.gate} fails", columns, kinds).drop_intervals_if(result.exact)


def _output_table(result: FaultResult) -> Table[OutputError]:
    masked = "that the gate is wrong and this output is right"
    columns: list[Column[OutputError]] = [
        Column("name", "Output", lambda out: out.name, str),
        Column("reached", "Path from the gate", lambda out: out.reached, lambda yes: "yes" if yes else "no"),
        Column(
            "p_error", "P(error)", lambda out: out.p_error, summed_probability, "that this output is wrong"
        ),
        Column("p_error_interval", "95% interval", lambda out: out.p_error_interval, interval),
        Column("p_masked", "P(masked)", lambda out: out.p_masked, summed_probability, masked),
        Column("p_masked_interval", "95% interval", lambda out: out.p_masked_interval, interval),
    ]
    return Table("At each output", columns, result.outputs, "-p_error").drop_intervals_if(result.exact)


def _gate_table(survey: Survey, runs: int) -> Table[GateShare]:
    error = f"were it the faulty one, with r = {probability(survey.r)} and s = {probability(survey.s)}"
    load = f"in how many of {quantity(runs, 'run')} the sound gate is expected to give 1"
    blame = "that this gate is the cause, given an output error"
    columns: list[Column[GateShare]] = [
        Column("name", "Gate", lambda gate: gate.name, str),
        Column("load", "Load", lambda gate: gate.load, number, load),
        Column("load_interval", "95% interval", lambda gate: gate.load_interval, interval),
        Column("p_error", "P(error)", lambda gate: gate.p_error, summed_probability, error),
        Column("p_error_interval", "95% interval", lambda gate: gate.p_error_interval, interval),
        Column("blame", "Blame", lambda gate: gate.blame, percent, blame),
    ]
    table = Table("Every gate in its turn", columns, survey.gates, "-blame", selects="gate")
    return table.drop_intervals_if(survey.exact)


def _never_seen_table(survey: Survey) -> Table[NeverSeen]:
    columns: list[Column[NeverSeen]] = [
        Column("name", "Gate", lambda fault: fault.name, str),
        Column("stuck_at", "Stuck at", lambda fault: " or ".join(map(str, fault.stuck_at)), str),
        Column("proof", "Proof", lambda fault: _PROOFS[fault.proof], str),
    ]
    return Table("Faults that can never be seen", columns, survey.never_seen, selects="gate")
