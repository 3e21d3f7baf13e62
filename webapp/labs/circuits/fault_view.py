"""How the `fault` result is presented."""

from collections.abc import Iterator

from engine.wording import quantity
from webapp.labs.circuits.netlists import NetlistRequest, basis_of
from webapp.labs.circuits.schematic import Shading, with_schematic
from webapp.results import Json
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import interval, number, percent, probability, summed_probability

_PROOFS = {"structure": "no path leads to an output", "exact": "no input vector reveals it"}
_SHADINGS = (
    Shading(
        "p_error", "P(error)", "The probability of an output error, were this gate the faulty one", False
    ),
    Shading("blame", "Blame", "The probability that this gate is the cause, given an output error", False),
)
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


def view(_: NetlistRequest, result: Json) -> View:
    """The headline, the ways of failing, the outputs, and all gates."""
    survey = result["survey"]
    tables = {"kinds": _kind_table(result), "outputs": _output_table(result)}
    if survey:
        tables["gates"] = _gate_table(survey, result["runs"])
        if survey["never_seen"]:
            tables["never-seen"] = _never_seen_table(survey)
    extra = {"survey_basis": basis_of(survey)} if survey else {}
    plain = View(_headline(result), tables=tables, method=[*_METHOD, *result["notes"]], extra=extra)
    if not survey:
        return with_schematic(plain, [], (), gate=result["gate"])
    load = f"In how many of {quantity(result['runs'], 'run')} the gate is expected to give 1"
    shadings = (*_SHADINGS, Shading("load", "Load", load, False))
    return with_schematic(plain, survey["gates"], shadings, gate=result["gate"], exact=survey["exact"])


def _headline(result: Json) -> Headline:
    exact, p_fault, p_error = result["exact"], result["p_fault"], result["p_error"]
    about = "" if exact else "about "
    if not p_fault:
        outcome = "its value is never wrong" if exact else "its value was never seen to be wrong"
    elif not p_error:
        outcome = "every fault is masked" if exact else "no fault was seen to reach an output"
    else:
        masked = f"{about}{percent(result['p_masked'] / p_fault)}" if result["p_masked"] else "none"
        verb = "are" if exact or result["p_masked"] else "were seen to be"
        outcome = (
            f"an output is wrong {about}{percent(p_error)} of the time; {masked} of its faults {verb} masked"
        )
    meanings = {
        "p_error": ("P(error)", "some output is wrong"),
        "p_fault": ("P(fault)", "the gate is wrong"),
        "p_masked": ("P(masked)", "the gate is wrong, the outputs right"),
    }
    figures = [
        Figure(
            title,
            summed_probability(result[key], 8 if exact else 4),
            meaning if exact else f"95% interval {interval(result[f'{key}_interval'])}",
        )
        for key, (title, meaning) in meanings.items()
    ]
    return Headline(f"With {result['gate']} {_model(result)}, {outcome}.", exact, basis_of(result), figures)


def _model(result: Json) -> str:
    wrong = result["replacements"]
    if len(wrong) == 1:
        return f"{'' if wrong[0]['probability'] == 1 else 'sometimes '}computing {wrong[0]['function']}"
    if wrong:
        return f"computing one of {len(wrong)} wrong functions now and then"
    r, s = result["cut_out"]["probability"], result["generation"]["probability"]
    named = {(1, 0): "cut out (stuck at 0)", (0, 1): "generating (stuck at 1)", (1, 1): "always inverted"}
    return named.get((r, s), f"failing at r = {probability(r)} and s = {probability(s)}")


def _estimated(exact: bool, column: Column) -> Iterator[Column]:
    """A column, followed by that of its intervals if it holds estimates."""
    yield column
    if not exact:
        yield Column(f"{column.key}_interval", "95% interval", interval)


def _kind_table(result: Json) -> Table:
    kinds = result["replacements"] or [
        {**result["cut_out"], "function": "Cut-out: stuck at 0"},
        {**result["generation"], "function": "Generation: stuck at 1"},
    ]
    columns = [
        Column("function", "Fault", str),
        Column("probability", "Probability", probability, "that the gate fails this way"),
        *_estimated(
            result["exact"],
            Column("p_fault", "Gate wrong", probability, "that its value is wrong when it fails this way"),
        ),
        *_estimated(
            result["exact"],
            Column("p_error", "Output wrong", summed_probability, "that an output is wrong then"),
        ),
        Column("share", "Adds to P(error)", probability, "Probability × Output wrong"),
    ]
    rows = [{**kind, "share": kind["probability"] * kind["p_error"]} for kind in kinds]
    return Table(f"How {result['gate']} fails", columns, rows)


def _output_table(result: Json) -> Table:
    columns = [
        Column("name", "Output", str),
        Column("reached", "Path from the gate", lambda reached: "yes" if reached else "no"),
        *_estimated(
            result["exact"], Column("p_error", "P(error)", summed_probability, "that this output is wrong")
        ),
        *_estimated(
            result["exact"],
            Column(
                "p_masked", "P(masked)", summed_probability, "that the gate is wrong and this output is right"
            ),
        ),
    ]
    return Table("At each output", columns, result["outputs"], "-p_error")


def _gate_table(survey: Json, runs: int) -> Table:
    rates = f"r = {probability(survey['r'])} and s = {probability(survey['s'])}"
    load = f"in how many of {quantity(runs, 'run')} the sound gate is expected to give 1"
    columns = [
        Column("name", "Gate", str),
        *_estimated(survey["exact"], Column("load", "Load", number, load)),
        *_estimated(
            survey["exact"],
            Column("p_error", "P(error)", summed_probability, f"were it the faulty one, with {rates}"),
        ),
        Column("blame", "Blame", percent, "that this gate is the cause, given an output error"),
    ]
    return Table("Every gate in its turn", columns, survey["gates"], "-blame", selects="gate")


def _never_seen_table(survey: Json) -> Table:
    rows = [
        {
            "name": row["name"],
            "stuck_at": " or ".join(map(str, row["stuck_at"])),
            "proof": _PROOFS[row["proof"]],
        }
        for row in survey["never_seen"]
    ]
    columns = [
        Column("name", "Gate", str),
        Column("stuck_at", "Stuck at", str),
        Column("proof", "Proof", str),
    ]
    return Table("Faults that can never be seen", columns, rows, selects="gate")
