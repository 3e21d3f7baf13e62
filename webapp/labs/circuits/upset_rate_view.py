"""How the `upset_rate` result is presented."""

from collections.abc import Iterator, Sequence
from typing import Any

from engine.clocked import Reliability
from engine.wording import quantity
from webapp.labs.circuits.clocked_requests import ClockedRequest
from webapp.labs.circuits.upset_rate_charts import charts
from webapp.labs.circuits.upset_rate_result import Design, UpsetRateResult, designs_of
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import interval, number, percent, probability

_HOURS = {"year": 8766, "day": 24, "hour": 1, "minute": 1 / 60, "second": 1 / 3600}
_WIDE = 1.5
"""A mean whose interval's ends differ by more than this factor is given as that range."""
_UNREAL_GAIN = 1e4
_FIT_HOURS = 1e9
_LONG_COUNT = 10**9
_SHORT_TITLES = ("As it is", "Voted feedback", "No voted feedback")
_METHODS = {"exact": "exact", "sample": "simulated", "first_order": "first order"}


def view(_: ClockedRequest, result: UpsetRateResult) -> View:
    """The mean life, R(n), and what triplication would change."""
    designs = designs_of(result)
    tables: dict[str, Table[Any]] = {"cycles": _cycles_table(result, designs)}
    if len(designs) > 1:
        tables["designs"] = _designs_table(result, designs)
    return View(
        _headline(result, designs),
        charts(designs),
        tables,
        warnings=list(_warnings(designs)),
        method=list(_method(result, designs)),
        remarks=list(_remarks(result)),
    )


def _headline(result: UpsetRateResult, designs: Sequence[Design]) -> Headline:
    is_exact = all(design.found.exact for design in designs)
    if len(designs) > 1:
        labels = ("Mean life as it is", "With voted feedback", "Without voted feedback")
        figures = [_mean_figure(label, design.found) for label, design in zip(labels, designs, strict=True)]
        basis = "; ".join(dict.fromkeys(_basis(design.found, in_full=False) for design in designs))
    else:
        figures, basis = [_mean_figure("Mean cycles to failure", result)], _basis(result)
        figures += _figures_in_hours(result)
    figures.append(Figure("Upset rate", probability(result.rate, 3), "for each flip-flop and cycle"))
    return Headline(_sentence(result), is_exact, basis, figures)


def _figures_in_hours(result: UpsetRateResult) -> Iterator[Figure]:
    if not (result.mttf_hours and (per_hour := result.cycles_per_hour)):
        return
    hours = [end and end / per_hour for end in result.mttf_interval or ()]
    fit = [_FIT_HOURS / end if end else 0.0 for end in reversed(hours)]
    yield Figure("Mean time to failure", _rounded(result.mttf_hours, result), _note("hours", hours))
    yield Figure("Mean failure rate", _rounded(_FIT_HOURS / result.mttf_hours, result), _note("FIT", fit))


def _note(unit: str, ends: Sequence[float | None]) -> str:
    return f"{unit}; 95% interval {_range(ends)}" if ends else unit


def _sentence(result: UpsetRateResult) -> str:
    if not result.rate:
        return "With no upsets, no output is ever wrong."
    if result.exact and not result.mttf:
        if any(point.unreliability for point in result.curve):
            return "This design can fail, but it may also run for ever, so it has no mean life."
        return "No upset can make an output wrong under these inputs, so this design never fails."
    life = _life(result, result.cycles_per_hour)
    if result.voted and result.unvoted:
        voted, unvoted = (_life(each, result.cycles_per_hour) for each in (result.voted, result.unvoted))
        return f"On average this design lasts {life}; triplicated, {voted} with voted feedback and {unvoted} without."
    return f"On average this design runs for {life} until an output is wrong."


def _life(found: Reliability, per_hour: float | None) -> str:
    """The mean in words: as a time, if the clock is known."""

    def words(cycles: float) -> str:
        return _duration(cycles / per_hour) if per_hour else _with_unit(_rounded(cycles, found, 3), "cycle")

    if not found.mttf_interval:
        return words(found.mttf) if found.mttf else "without end"
    low, high = found.mttf_interval
    if not (high and found.mttf):
        return f"at least {words(low)}"
    if high <= _WIDE * low:
        return f"about {words(found.mttf)}"
    shared_unit = " " + words(high).rpartition(" ")[2]
    return f"between {words(low).removesuffix(shared_unit)} and {words(high)}"


def _duration(hours: float) -> str:
    unit = next((unit for unit, length in _HOURS.items() if hours >= length), "second")
    return _with_unit(_three_digits(hours / _HOURS[unit]), unit)


def _with_unit(amount: str, unit: str) -> str:
    return f"{amount} {unit}" + "s" * (amount != "1")


def _three_digits(value: float | None) -> str:
    return number(value and float(f"{value:.3g}"), 3)


def _rounded(value: float, found: Reliability, digits: int = 5) -> str:
    return number(value, digits) if found.exact else _three_digits(value)


def _range(ends: Sequence[float | None] | None) -> str:
    if not ends or ends[0] is None:
        return "—"
    if ends[1] is None:
        return f"at least {_three_digits(ends[0])}"
    low, high = _three_digits(ends[0]), _three_digits(ends[1])
    return f"{low} to {high}" if low != high else f"{low} at both ends"


def _mean_figure(label: str, found: Reliability) -> Figure:
    if not found.mttf_interval:
        return (
            Figure(label, number(found.mttf), "cycles, exact") if found.mttf else Figure(label, "∞", "exact")
        )
    if not found.mttf:
        return Figure(label, f"≥ {_three_digits(found.mttf_interval[0])}", "cycles, a lower bound")
    return Figure(label, _three_digits(found.mttf), _note("cycles", found.mttf_interval))


def _basis(found: Reliability, *, in_full: bool = True) -> str:
    if found.method == "first_order":
        runs = f", from {quantity(found.samples, 'run')} for each flip-flop" if found.samples else ""
        return "to first order in the rate" + runs * in_full
    if found.method == "sample":
        beyond = f", extrapolated beyond cycle {found.simulated_cycles:,}" if found.simulated_cycles else ""
        return f"from {quantity(found.samples or 0, 'simulated run')}" + beyond * in_full
    if not found.pairs:
        return "as the rate is 0"
    return (
        "by a Markov chain" + f" on {quantity(found.pairs, 'pair')} of a right and a struck state" * in_full
    )


def _remarks(result: UpsetRateResult) -> Iterator[str]:
    if not (result.voted and result.unvoted and result.mttf and result.unvoted.mttf):
        return
    longest = result.unvoted.mttf_interval[1] if result.unvoted.mttf_interval else result.unvoted.mttf
    if longest and longest < (result.mttf_interval[0] if result.mttf_interval else result.mttf):
        yield (
            "Without voted feedback, three copies fail sooner on average than one: they take three times the upsets, "
            "and a struck copy can stay wrong until a second one joins it."
        )


def _warnings(designs: Sequence[Design]) -> Iterator[str]:
    own, *triplicated = (design.found for design in designs)
    yield from own.warnings
    for title, found in designs[1:]:
        yield from (f"{title}: {warning}" for warning in found.warnings if warning not in own.warnings)
    if own.mttf and any(found.mttf and found.mttf > _UNREAL_GAIN * own.mttf for found in triplicated):
        yield (
            "So large a gain holds only while upsets are independent and voters never fail. In hardware, one "
            "particle that strikes two copies, a voter or the clock will end the design's life much sooner."
        )


def _count(cycles: int) -> str:
    return number(cycles if cycles < _LONG_COUNT else float(cycles))


def _cycles_table(result: UpsetRateResult, designs: Sequence[Design]) -> Table[int]:
    columns: list[Column[int]] = [Column("cycles", "Cycles, n", result.cycles.__getitem__, _count)]
    if per_hour := result.cycles_per_hour:
        columns.append(Column("hours", "Time", lambda row: result.cycles[row] / per_hour, _duration))
    rows = range(len(result.cycles))
    if len(designs) > 1:
        for design, prefix, title in zip(designs, ("", "voted_", "unvoted_"), _SHORT_TITLES, strict=True):
            columns += _risk_columns(design.found, prefix, title)
        return Table("Probability of a wrong output in the first n cycles, 1 − R(n)", columns, rows)
    columns.append(_probability_column("reliability", "R(n)", result, result.reliability))
    columns += _risk_columns(result, "", "1 − R(n)")
    if end := result.simulated_cycles:
        known = ["simulation" if count <= end else "extrapolation" for count in result.cycles]
        columns.append(Column("known", "Known by", known.__getitem__, str))
    return Table("Probability of no wrong output in the first n cycles", columns, rows)


def _risk_columns(found: Reliability, prefix: str, title: str) -> Iterator[Column[int]]:
    yield _probability_column(f"{prefix}unreliability", title, found, found.unreliability)
    if ends := found.unreliability_intervals:
        yield Column(f"{prefix}unreliability_interval", "Its 95% interval", ends.__getitem__, interval)


def _probability_column(key: str, title: str, found: Reliability, values: Sequence[float]) -> Column[int]:
    """With no estimate of the mean, there is only an interval beyond what was simulated."""

    def value(row: int) -> float | None:
        is_known = found.exact or found.mttf or found.cycles[row] <= (found.simulated_cycles or 0)
        return values[row] if is_known else None

    return Column(key, title, value, lambda value: probability(value, 5 if found.exact else 3))


def _designs_table(result: UpsetRateResult, designs: Sequence[Design]) -> Table[Design]:
    def gain(design: Design) -> float | None:
        return design.found.mttf / result.mttf if design.found.mttf and result.mttf else None

    is_exact = all(design.found.exact for design in designs)
    show = number if is_exact else _three_digits
    columns: list[Column[Design]] = [
        Column("design", "Design", lambda design: design.title, str),
        Column("mttf", "Mean cycles", lambda design: design.found.mttf, show),
        Column("mttf_interval", "95% interval", lambda design: design.found.mttf_interval, _range),
        Column("mttf_hours", "Mean hours", lambda design: design.found.mttf_hours, show),
        Column("gain", "Times as long", gain, _three_digits),
        Column("method", "Method", lambda design: _METHODS[design.found.method], str),
    ]
    unused = ("mttf_interval", "method") * is_exact + ("mttf_hours",) * (not result.cycles_per_hour)
    return Table("One copy or three", [column for column in columns if column.key not in unused], designs)


def _method(result: UpsetRateResult, designs: Sequence[Design]) -> Iterator[str]:
    yield (
        "As each cycle begins, every flip-flop is inverted with the given probability, independently of all others. "
        "Inputs are drawn afresh each cycle. The design fails in the first cycle in which any output differs from "
        "a run with no upsets, and the mean counts that cycle. An error flag is an output like any other."
    )
    methods = {design.found.method for design in designs}
    if "exact" in methods and result.rate:
        yield (
            "The pair of the right state and the struck state is a Markov chain. R(n) comes from its matrix by "
            "repeated squaring, and the mean is its first-passage time. 1 − R(n) is summed on its own, so it keeps "
            "its digits however small it is."
        )
    if "sample" in methods:
        yield (
            "Simulated runs go on until each has failed, or for as many cycles as suit the time budget. Runs that "
            "are left are taken to go on failing at the pace of the simulation's second half."
        )
    for design in designs:
        if (single := design.found.single_upsets) and design.found.samples != 0:
            yield (
                f"{design.title}: upsets are too rare to wait for, so they were made one at a time, between cycles "
                f"{single.horizon:,} and {2 * single.horizon:,}, and followed for {single.horizon:,} cycles. "
                f"{percent(single.failure)} failed and {percent(single.latent)} stayed latent."
            )
    if "first_order" in methods:
        yield (
            "To first order, failures arrive at the rate of upsets times the share that fail. The pessimistic end "
            "of each interval also counts every upset that stays latent, or that another soon follows, as a "
            "failure. The design is taken to go on behaving as it did in the cycles that were struck."
        )
    if len(designs) > 1:
        yield (
            "The triplicated designs have three copies of every flip-flop and gate, and voters that cannot fail. "
            "With voted feedback each copy goes on from the majority of the three states, so a bit goes wrong only "
            "if two of its copies are struck in one cycle: at a rate p, that is one copy at the rate 3p² − 2p³. "
            "Without it, only the outputs are voted on. One particle that strikes two copies is not modelled."
        )
