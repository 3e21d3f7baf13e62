"""A result made ready to show. Pages, link previews, downloads and the command line all draw on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from webapp.views.charts import Chart
from webapp.views.reading import Reading
from webapp.views.tables import Table


class Figure(NamedTuple):
    """A key number, already formatted."""

    label: str
    value: str
    note: str = ""
    """Its 95% interval, its unit, or a few words on what it means."""


@dataclass(frozen=True)
class Headline:
    """The answer in one plain sentence, and what kind of answer it is."""

    sentence: str
    exact: bool
    basis: str
    """How it is known: "all 32 input vectors", "1,048,576 random vectors"."""
    figures: Sequence[Figure] = ()
    badge: str = ""
    """A word in place of Exact or Estimate, where neither fits: "Fitted", "Measured"."""

    @property
    def label(self) -> str:
        """The word that says what kind of answer this is."""
        return self.badge or ("Exact" if self.exact else "Estimate")


@dataclass(frozen=True)
class View:
    """All text here is plain: it is escaped wherever it is shown."""

    headline: Headline
    charts: Mapping[str, Chart] = field(default_factory=dict)
    tables: Mapping[str, Table[Any]] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    """Shown under the headline."""
    method: Sequence[str] = ()
    """The paragraphs of "How this was computed"."""
    files: Mapping[str, Callable[[], str]] = field(default_factory=dict)
    """Downloads by file name, besides the JSON and the CSV of each table and chart."""
    extra: Mapping[str, Any] = field(default_factory=dict)
    """Whatever else the result's template needs."""
    readings: Sequence[Reading] = ()
    """Shown above the headline. They come from the analysis's `readings`, and not from its `view`."""
    remarks: Sequence[str] = ()
    """More of the answer in words, between the headline and the warnings."""
    for_selection: "Callable[[Mapping[str, str]], View] | None" = None
    """Gives the view for the rows that an address selects, where the headline depends on them."""
