"""How the `fit` result is presented."""

from collections.abc import Iterator

from engine.phase import PhaseLaw, diagram_text, parse_law
from engine.wording import quantity
from webapp.fields import Request
from webapp.labs.lifetimes.fit_charts import NAMES, charts
from webapp.labs.lifetimes.laws import availability_values, law_title, synthesis_values
from webapp.results import Json
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import number, percent, probability

_CLEAR_LEAD = 2  # a smaller difference in BIC is hardly evidence
_SEARCH = (
    "Each order was grown from the best laws of the order before and from fixed rough starts, and climbed by a "
    "quasi-Newton method with exact gradients. A higher order is never worse, and the same input gives the same "
    "law. No search of this kind can prove that it found the best."
)
_FAMILIES = {
    "general": "The phases stand in a row, with a way to failure from each: every diagram without loops can be "
    f"put in this form. Up to 8 phases, loops back to earlier phases were tried too. {_SEARCH}",
    "acyclic": "The phases stand in a row, with a way to failure from each: every diagram without loops can be "
    f"put in this form. {_SEARCH}",
    "two_phase": "This is the law of Lozynsky and Shcherbovskykh (2004): Ph1 fails at λ1 or passes to Ph2 at λ3, "
    "and Ph2 fails at λ2. Starting every unit in Ph1 loses nothing, since any law of two phases can be so written.",
    "erlang": "An Erlang law passes through all its phases at one rate, which is its only parameter.",
}
_OF_TARGET = (
    "The fit has the target's mean, and the least Kullback–Leibler divergence from it that was found. The "
    "divergence is the mean, over the target's lives, of ln(target's density / fit's density); 0 is a perfect fit."
)
_OF_DATA = (
    "The likelihood multiplies the density at each failure and the reliability at each survivor's time. BIC is "
    "−2 × log-likelihood + parameters × ln(units). The phases are a device for fitting, not physical states."
)
_OF_MODES = (
    "Each failure mode has an absorbing state, and the likelihood covers each failure's mode as well as its time, "
    "so it cannot be compared with a pooled fit's. The classical rivals have one independent law for each mode."
)
_ORDER_RULES = {
    "given": [],
    "bic": ["The order is the one with the least BIC among those in the chart."],
    "kl": ["The order is the lowest with a divergence below 0.001, or else the best up to 20."],
}


def view(_: Request, result: Json) -> View:
    """The headline, the charts, the ranking and the law."""
    law = PhaseLaw.from_generator(
        result["initial"],
        result["generator"],
        exits=result["exits"],
        phases=result["phases"],
        modes=result["mode_names"],
    )
    of_target = "kl" in result
    method = [_OF_TARGET if of_target else _OF_DATA, *([_OF_MODES] if result.get("modes") else [])]
    return View(
        _target_headline(result) if of_target else _data_headline(result),
        charts=charts(result),
        tables=dict(_tables(result, law)),
        warnings=result["warnings"],
        method=[*method, _FAMILIES[result["family"]], *_ORDER_RULES[result["order_rule"]]],
        files={"diagram.txt": lambda: diagram_text(law)[1] + "\n"},
        extra={
            "synthesis": synthesis_values(law),
            "availability": availability_values(law),
            "erlang": _erlang_note(result),
        },
    )


def _name(result: Json) -> str:
    if result["order"] == 1:
        return "An exponential law"
    return f"{'An Erlang' if result['family'] == 'erlang' else 'A'} law of {result['order']} phases"


def _target_headline(result: Json) -> Headline:
    name, gap = _name(result), result["largest_gap"]
    closeness = "exactly" if gap < 1e-12 else f"to within {number(gap, 2)}"
    figures = [
        Figure("KL divergence", number(float(result["kl"]), 4), "nats; 0 is a perfect fit"),
        Figure("Mean life", number(result["mean"]), "the same as the target's"),
        Figure(
            "Standard deviation",
            number(result["standard_deviation"], 4),
            f"the target's is {number(result['target_standard_deviation'], 4)}",
        ),
    ]
    sentence = f"{name} follows the target's reliability {closeness}."
    return Headline(
        sentence, False, "least Kullback–Leibler divergence, with the mean kept", figures, "Fitted"
    )


def _data_headline(result: Json) -> Headline:
    outliving = result["kaplan_meier"]["reliability"][-1]
    beyond = {key: "; extrapolated" if result[key] > result["last_time"] else "" for key in ("b10", "median")}
    figures = [
        Figure("B10 life", number(result["b10"], 3), f"10% fail by then{beyond['b10']}"),
        Figure("Median life", number(result["median"], 3), f"half fail by then{beyond['median']}"),
        Figure("Mean life", number(result["mean"], 3), "extrapolated" if outliving > 0.01 else ""),
        Figure(
            "Log-likelihood", number(result["log_likelihood"], 6), quantity(result["parameters"], "parameter")
        ),
    ]
    sentence = f"{_name(result)} says that {_finding(result)}; {_verdict(result)}."
    basis = f"maximum likelihood on {result['reading']['summary']}"
    return Headline(sentence, False, basis, figures, "Fitted")


def _finding(result: Json) -> str:
    """The B10 life if the data reaches it. Otherwise it would be a guess, and does not lead."""
    if result["b10"] <= result["last_time"]:
        return f"10% fail by time {number(result['b10'], 3)}"
    return f"{percent(result['failed_by_last_time'], 2)} fail by time {number(result['last_time'])}, the last observed"


def _verdict(result: Json) -> str:
    rivals = [row for row in _rivals(result)[result["order"] == 1 :] if row["bic"] is not None]
    if not rivals:
        return "no other classical law can be fitted"
    best = min(rivals, key=lambda row: row["bic"])
    special = {"Weibull": "the Weibull law", "Erlang": f"an Erlang law of {best['about']}"}
    name = special.get(best["name"], f"the {best['name'].lower()} law")
    if abs(lead := best["bic"] - result["bic"]) < _CLEAR_LEAD:
        return f"{name} does about as well"
    return "by BIC it beats every classical law tried" if lead > 0 else f"by BIC {name} is better"


def _rivals(result: Json) -> list[Json]:
    """The references, exponential first, and the best Erlang law unless it is that or the fit itself."""
    rows = [{**row, "name": NAMES[row["name"]], "about": _about(row)} for row in result["references"]]
    erlang = min((row for row in result["erlang"] if row["bic"] is not None), key=lambda row: row["bic"])
    if erlang["order"] > 1 and (result["family"], result["order"]) != ("erlang", erlang["order"]):
        about = quantity(erlang["order"], "phase")
        rows.append({**erlang, "name": "Erlang", "about": about, "parameters": len(result["mode_names"])})
    return rows


def _erlang_note(result: Json) -> str:
    if result["family"] == "erlang" or result["order"] == 1:
        return ""
    if result["erlang_order"] is None:
        return f"No Erlang law of up to 20 phases fits as well as these {result['order']}."
    return f"An Erlang law of {quantity(result['erlang_order'], 'phase')} fits as well."


def _tables(result: Json, law: PhaseLaw) -> Iterator[tuple[str, Table]]:
    if "references" in result:
        yield "ranking", _ranking(result)
    if result.get("modes"):
        share = Column("probability", "Share of all lives", percent, "by the fit, once every unit has failed")
        yield (
            "modes",
            Table(
                "Failure modes",
                [Column("name", "Mode", str), Column("failures", "Failures"), share],
                result["modes"],
            ),
        )
    yield "transitions", _transitions(result, law)


def _ranking(result: Json) -> Table:
    own = "Erlang" if result["family"] == "erlang" else "Phase-type"
    rows = [
        {**result, "name": f"{own} (this fit)", "about": quantity(result["order"], "phase")},
        *_rivals(result),
    ]
    least = min(row["bic"] for row in rows if row["bic"] is not None)
    columns = [
        Column("name", "Law", str),
        Column("about", "Fitted as", str),
        Column("parameters", "Parameters"),
        Column("log_likelihood", "Log-likelihood", _hundredths),
        Column("bic", "BIC", _hundredths, "the misfit plus a charge for each parameter; lower is better"),
        Column("behind", "Behind", _hundredths, "BIC above the best; under 2 is a tie, over 10 is decisive"),
    ]
    return Table(
        "Ranking",
        columns,
        [{**row, "behind": None if row["bic"] is None else row["bic"] - least} for row in rows],
        "bic",
    )


def _about(reference: Json) -> str:
    if reference["law_text"]:
        return law_title(parse_law(reference["law_text"])).partition(", ")[2]
    return str(reference["note"] or "one for each mode")


def _hundredths(value: float | None) -> str:
    return "—" if value is None else f"{value:,.2f}".replace("-", "−")


def _transitions(result: Json, law: PhaseLaw) -> Table:
    outflow = dict(zip(law.phases, (-law.generator.diagonal()).tolist(), strict=True))
    symbols = {("Ph1", "failed"): "λ1", ("Ph2", "failed"): "λ2", ("Ph1", "Ph2"): "λ3"}
    rows = [
        {
            "from": start,
            "to": end,
            "rate": rate,
            "share": rate / outflow[start],
            "symbol": symbols.get((start, end), ""),
        }
        for start, end, rate in law.transitions
    ]
    columns = [
        Column("from", "From", str),
        Column("to", "To", str),
        *([Column("symbol", "Symbol", str)] if result["family"] == "two_phase" else []),
        Column("rate", "Rate", number, f"per unit of time; every unit starts in {law.phases[0]}"),
        Column("share", "Share", probability, "of the units leaving the phase, those that go this way"),
    ]
    return Table("The fitted law", columns, rows)
