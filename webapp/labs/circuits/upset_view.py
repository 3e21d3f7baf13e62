"""How the `upset` result is presented."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

from engine.clocked import Site
from engine.wording import quantity
from webapp.labs.circuits.clocked_requests import StrikeRequest
from webapp.labs.circuits.upset_headline import headline
from webapp.labs.circuits.upset_ranking import Ranking, site_noun
from webapp.labs.circuits.upset_result import UpsetResult
from webapp.labs.circuits.waveform import with_run
from webapp.labs.names import names_text
from webapp.views import Chart, Column, Table, View
from webapp.views.charts import axis, bars, colour, line
from webapp.views.formatting import number, probability, summed_probability

_MAX_POINTS = 200
_FEWEST_CYCLES_SHOWN = 10
_NEARLY_ALL = 0.999
_FAILURE_SERIES = 3
_SMALL = 0.01
_MAX_ALARM_CHOICES = 400
_LIKE_AN_ALARM = re.compile("alarm|alert|err|fault|fail|mismatch|detect", re.IGNORECASE)


def view(request: StrikeRequest, result: UpsetResult) -> View:
    """The headline, the ranking, the time to failure and the table of sites."""
    has_alarms = bool(request.alarms)
    ranking = Ranking(result, has_alarms)
    has_registers = result.ranking.flip_flops and 1 < len(result.registers) < len(result.sites)
    shown = View(
        headline(result, has_alarms),
        charts={"time-to-failure": _time_to_failure(result)} if result.failure and result.horizon > 1 else {},
        tables={
            **({"registers": ranking.table()} if has_registers else {}),
            "sites": _site_table(result, has_alarms),
        },
        warnings=result.warnings,
        method=list(_method(result, has_alarms)),
        extra={"ranking": ranking, "alarm_choices": _alarm_choices(result.outputs)},
    )
    return with_run(shown, result, has_alarms)


def _alarm_choices(outputs: Sequence[str]) -> list[tuple[str, str]]:
    """Each output, or whole bus, and how it is typed. The likeliest come first. A lone output cannot be an alarm."""
    ports = dict.fromkeys(re.sub(r"(?<=.)\[-?\d+\]$", "", name) for name in outputs)
    names = list(ports if len(ports) > 1 else outputs if len(outputs) > 1 else ())
    names.sort(key=lambda name: not _LIKE_AN_ALARM.search(name))
    return [(name, names_text([name])) for name in names[:_MAX_ALARM_CHOICES]]


def _time_to_failure(result: UpsetResult) -> Chart:
    shares = result.failures_by_cycle
    so_far = list(accumulate(shares))
    needed = next(cycle for cycle, share in enumerate(so_far) if share >= _NEARLY_ALL * so_far[-1])
    end = min(max(2 * needed, _FEWEST_CYCLES_SHOWN), len(shares) - 1)
    cycles = sorted({round(step * end / _MAX_POINTS) for step in range(_MAX_POINTS + 1)})
    traces = [line("Failed by then", cycles, [so_far[cycle] for cycle in cycles], colour(0))]
    if end <= _MAX_POINTS:
        traces.insert(
            0, bars("First wrong in this cycle", cycles, shares[: end + 1], colour(_FAILURE_SERIES))
        )
    later = (
        f"Of the failures within {quantity(result.horizon, 'cycle')}, at least {_NEARLY_ALL:.1%} have shown by "
        f"cycle {needed:,}."
        if end < len(shares) - 1
        else "If the curve still rises at its end, a longer horizon would find more failures."
    )
    return Chart(
        "Time to failure",
        f"How soon an upset shows at an output. Cycle 0 is that of the strike. {later}",
        traces,
        axis("Cycles after the strike", dtick=1 if end <= _FEWEST_CYCLES_SHOWN else None),
        axis("Share of all upsets", rangemode="tozero", tickformat="~%"),
        {"height": 280},
    )


def _site_table(result: UpsetResult, has_alarms: bool) -> Table[Site]:
    def show(share: float | None) -> str:
        return summed_probability(share, 5 if result.exact else 3)

    noun = site_noun(result.ranking)
    columns: list[Column[Site]] = [
        Column("name", "Site" if " " in noun else noun.capitalize(), lambda site: site.name, str),
        Column(
            "failure",
            "Failure",
            lambda site: site.failure,
            show,
            "the share of its upsets that reach an output",
        ),
        Column("failure_interval", "95% interval", lambda site: site.failure_interval, _ends),
        Column(
            "undetected", "Undetected", lambda site: site.undetected, show, "that fail and raise no alarm"
        ),
        Column("undetected_interval", "95% interval", lambda site: site.undetected_interval, _ends),
        Column("latent", "Latent", lambda site: site.latent, show, "that are unseen, but still in the state"),
        Column("latent_interval", "95% interval", lambda site: site.latent_interval, _ends),
        Column("masked", "Masked", lambda site: site.masked, show, "that vanish unseen"),
        Column("masked_interval", "95% interval", lambda site: site.masked_interval, _ends),
        Column(
            "cycles_to_failure",
            "Cycles",
            lambda site: site.cycles_to_failure,
            lambda cycles: number(cycles, 3),
            "the mean time from the strike to the first wrong output",
        ),
    ]
    if result.ranking.flip_flops and result.ranking.gates:
        columns.insert(1, Column("kind", "Kind", lambda site: site.kind.replace("_", "-"), str))
    unused = ("undetected",) * (not has_alarms) + ("latent", "cycles") * (not result.netlist.flip_flops)
    return Table(
        f"All {site_noun(result.ranking, plural=True)}",
        [
            each
            for each in columns
            if not (each.key.startswith(unused) or (result.exact and each.show is _ends))
        ],
        result.sites,
        "-undetected" if result.ranks_undetected else "-failure",
        selects="site",
    )


def _ends(bounds: Sequence[float]) -> str:
    """An interval that is narrow on the page, since a row has four."""
    return "–".join(probability(end, 3 if end > _SMALL else 2) for end in bounds)


def _method(result: UpsetResult, has_alarms: bool) -> Iterator[str]:
    last = result.warm_up + result.window - 1
    when = f"any one of cycles {result.warm_up:,} to {last:,}" if result.window > 1 else f"cycle {last:,}"
    inputs = "come from the workload" if result.workload else "are drawn afresh each cycle, each on its own"
    yield (
        "An upset inverts one flip-flop as a cycle begins, or one gate for a whole cycle. Here it strikes in "
        f"{when}, counted from 0, and the design is compared with a fault-free copy for "
        f"{quantity(result.horizon, 'cycle')}. The upset is a failure if an output differs in any of them; else latent "
        f"if the state still differs at the end; else masked. The inputs {inputs}. Every site is taken to be struck "
        "equally often, and timing within a cycle is left out."
    )
    if has_alarms:
        yield (
            "A difference at an alarm is no failure. A failure is detected if an alarm differs at any time within the "
            "horizon, even after the wrong output. The diagnostic coverage is the share of failures that are detected."
        )
    if result.method == "exact":
        yield (
            "The pair of the fault-free and the faulty state is a Markov chain. Its distribution was carried from "
            "cycle to cycle over every input vector, so nothing was sampled."
        )
    elif result.exact:
        yield "Every site was struck in each of those cycles, and each run simulated, so nothing was sampled."
    else:
        yield (
            f"Every site was struck in {quantity(result.samples or 0, 'simulated run')}, drawn from the seed. A site's "
            "interval is Wilson's, so one never seen to fail has an upper bound, not a zero. Sites share their runs, "
            "so the interval of a mean comes from the spread between independent groups of runs."
        )
    yield (
        "Bits are gathered into registers and modules by their names alone. A group is ranked by the sum over its "
        "sites, so a wide register may outrank a single flip-flop that fails more often."
        + ("" if result.exact else " Groups whose intervals overlap share a place.")
    )
    if result.failure_rate is not None:
        yield "The failure rate is one flip-flop's upset rate, times their number, times the share of failures."
