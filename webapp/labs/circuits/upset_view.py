"""How the `upset` result is presented."""

from engine.clocked import Site
from webapp.labs.circuits.clocked_requests import StrikeRequest
from webapp.labs.circuits.upset_result import UpsetResult
from webapp.views import Column, Headline, Table, View
from webapp.views.formatting import interval, percent, summed_probability


def view(_: StrikeRequest, result: UpsetResult) -> View:
    """The headline and the table of sites."""
    columns: list[Column[Site]] = [
        Column("name", "Site", lambda site: site.name, str),
        Column("failure", "Failure", lambda site: site.failure, summed_probability),
        Column("failure_interval", "95% interval", lambda site: site.failure_interval, interval),
        Column("latent", "Latent", lambda site: site.latent, summed_probability),
        Column("masked", "Masked", lambda site: site.masked, summed_probability),
    ]
    table = Table("Sites", columns, result.sites, "-failure", selects="site")
    sentence = f"An upset reaches an output {percent(result.failure, 2)} of the time."
    return View(
        Headline(sentence, result.exact, f"within {result.horizon:,} cycles"),
        tables={"sites": table.drop_intervals_if(result.exact)},
        warnings=result.warnings,
        method=["An upset inverts one site in one cycle. It is a failure if an output then differs."],
    )
