"""How the selective triplication of a `protect` result is presented."""

from collections.abc import Iterator
from dataclasses import replace

from engine.hardening import Harm
from engine.wording import listed, quantity
from webapp.labs.circuits.generated import downloads_of, onward_from
from webapp.labs.circuits.results import WrittenSelective
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.charts import MUTED, axis, colour, line, points
from webapp.views.formatting import interval, number, percent, summed_probability

_MAX_POINTS = 1000
_METHOD = (
    "A site's harm is the share of its upsets that reach an output and raise no alarm, as on the Upsets page. The sum "
    "over the sites, times the rate at which one is struck, is the design's failure rate. The chosen sites are built "
    "three times, with a voter wherever other logic reads them. The harm that is left, and that of the voters, are "
    "measured on the design that you download."
)


def with_selective(view: View, selective: WrittenSelective) -> View:
    """A view of `protect` that leads with the selective design."""
    rows = list(zip(selective.chosen, selective.harms, strict=True))
    columns: list[Column[tuple[str, float]]] = [
        Column("name", "Site", lambda row: row[0], str),
        Column(
            "harm",
            "Harm",
            lambda row: row[1],
            summed_probability,
            "the share of its upsets that failed unseen",
        ),
    ]
    files = downloads_of(selective, "selective")
    return replace(
        view,
        headline=_headline(selective),
        charts={"harm": _harm_chart(selective), **view.charts},
        tables={"chosen": Table("Sites to triplicate", columns, rows), **view.tables},
        warnings=[*_warnings(selective), *selective.warnings, *view.warnings],
        method=[_METHOD, *view.method],
        files={**files, **view.files},
        extra={**view.extra, "selective": onward_from(selective, files)},
    )


def _headline(selective: WrittenSelective) -> Headline:
    before, after, exact = selective.before, selective.after, selective.exact
    added = quantity(selective.added_gates, "gate")
    if selective.added_flip_flops:
        added = f"{quantity(selective.added_flip_flops, 'flip-flop')} and {added}"
    if not before.total:
        sentence = f"No upset {'reaches' if exact else 'was seen to reach'} an output, so there is no harm to remove."
    else:
        removed = f"{'' if exact else 'about '}{percent(max(1 - after.total / before.total, 0), 2)}"
        sentence = (
            f"Triplicating {len(selective.chosen):,} of the {quantity(selective.site_count, 'site')} removes {removed} "
            f"of the failures if voters never fail, and adds {added}."
        )

    def figure(label: str, harm: Harm, meaning: str) -> Figure:
        return Figure(
            label,
            number(harm.total, 3),
            meaning if exact else f"{meaning}; 95% interval {interval(harm.interval)}",
        )

    figures = [
        figure("Harm as it is", before, "failures, if every site is struck once"),
        figure("Harm that is left", after, "in the new design"),
        figure("Harm of the voters", selective.of_voters, "if their gates are struck as often"),
    ]
    return Headline(
        sentence, exact, "over every run" if exact else "from random runs of both designs", figures
    )


def _warnings(selective: WrittenSelective) -> Iterator[str]:
    if selective.tied:
        yield (
            f"The choice is a tie: {listed(selective.tied)} would do as well as the last site chosen"
            f"{'' if selective.exact else ', within the sampling error'}."
        )
    gain, voters = selective.before.total - selective.after.total, selective.of_voters.total
    if voters > gain > 0:
        yield (
            "If a voter's gates are struck as often as the sites are, this design is worse than the original. It gains "
            f"only if they are struck less than {percent(gain / voters, 2)} as often."
        )


def _harm_chart(selective: WrittenSelective) -> Chart:
    remaining, total = selective.remaining.tolist(), selective.site_count
    chosen = len(selective.chosen)
    counts = sorted({*range(0, total, total // _MAX_POINTS + 1), chosen, total})
    traces = [
        line("Worst sites first", counts, [remaining[count] for count in counts], colour(0)),
        line("Sites at random", [0, total], [remaining[0], 0], MUTED, dash="dash"),
        points("This design", [chosen], [selective.after.total], colour(0), marker={"size": 11}),
    ]
    return Chart(
        "What triplication buys",
        "The harm that is left when the most harmful sites are triplicated, with voters that never fail.",
        traces,
        axis("Sites triplicated", dtick=1 if total < 12 else None),
        axis("Remaining harm", rangemode="tozero"),
    )
