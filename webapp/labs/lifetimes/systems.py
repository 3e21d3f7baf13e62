"""The request for a repairable system, and its form, which has a few fields for each kind of part."""

import contextlib
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from engine import InputError
from engine.phase import Distribution, Lognormal, distribution_text, parse_distribution
from engine.systems import DEFAULT_ACCURACY, MAX_PARTS
from webapp.fields import Count, FormValue, FormValues, Model, Name, Number, Request, Seed, form_value
from webapp.labs.distributions import DistributionField
from webapp.labs.lifetimes.synthesis import Times

_ROW_FIELDS = ("name", "count", "life", "repair", "fitted")


class ComponentSpec(Model):
    """Identical parts."""

    name: Name = ""
    failure: DistributionField
    """The distribution of the time from new to failure."""
    repair: DistributionField
    """The distribution of the time that a crew needs to make the part as new."""
    count: Annotated[Count, Field(ge=1)] = 1
    fitted: bool = False
    """Whether one of its distributions is itself a fit, so that no answer about the system is exact."""


class Row(NamedTuple):
    """The fields of one kind of part, as typed. `suffix` ends their names: none for the first, then 2, 3, ..."""

    suffix: str
    name: str = ""
    parts: str = ""
    life: str = ""
    repair: str = ""
    fitted: str = ""


class AvailabilityRequest(Request):
    """A(t), the steady state and the mean time to the first failure of a repairable k-out-of-n system."""

    components: Annotated[tuple[ComponentSpec, ...], Field(max_length=MAX_PARTS)]
    k: Count | None = None
    """How many parts must work. Left out, all of them."""
    crews: Count | None = None
    """How many repairs can go on at once. Left out, no part ever waits."""
    times: Times | None = None
    """When to give A(t). Left out, these are the times of the chart."""
    horizon: Annotated[Number, Field(gt=0)] | None = None
    """Where the chart ends. Left out, at the last of `times`, or after three of the longest lives."""
    accuracy: Number = DEFAULT_ACCURACY
    """The largest difference allowed between a distribution's R(t) and that of the phases fitted to it."""
    samples: Count | None = None
    """The number of simulated runs; 0 for none. Left out, 20,000, or fewer when each run is long."""
    seed: Seed = 0

    @classmethod
    def rows(cls, values: FormValues) -> list[Row]:
        """The rows of the form that have a distribution in them. A missing repair distribution is supplied."""
        rows = []
        for suffix in map(suffix_of, range(MAX_PARTS)):
            row = Row(suffix, *(str(values.get(field + suffix, "")).strip() for field in _ROW_FIELDS))
            if row.life and not row.repair:
                with contextlib.suppress(InputError):
                    row = row._replace(repair=distribution_text(assumed_repair(parse_distribution(row.life))))
            if row.life or row.repair:
                rows.append(row)
        return rows

    @classmethod
    def from_form(cls, values: FormValues) -> dict[str, Any]:
        request = super().from_form(values)
        request["components"] = [
            {
                key: text
                for key, text in (
                    ("name", row.name),
                    ("count", row.parts),
                    ("failure", row.life),
                    ("repair", row.repair),
                    ("fitted", row.fitted),
                )
                if text
            }
            for row in cls.rows(values)
        ]
        match values.get("structure"):
            case "series":
                request.pop("k", None)
            case "parallel":
                request["k"] = 1
            case "k" if "k" not in request:
                raise InputError("Say how many parts must work.", "k")
        return request

    def to_form(self) -> dict[str, FormValue]:
        form = {name: form_value(value) for name, value in self if name != "components"}
        for position, part in enumerate(self.components):
            texts = (
                part.name,
                str(part.count),
                distribution_text(part.failure),
                distribution_text(part.repair),
                str(int(part.fitted)),
            )
            form |= {
                field + suffix_of(position): text for field, text in zip(_ROW_FIELDS, texts, strict=True)
            }
        return form


def suffix_of(position: int) -> str:
    return str(position + 1) if position else ""


def assumed_repair(life: Distribution) -> Distribution:
    """A repair distribution to begin with, for a life that arrives from another page: a twentieth as long."""
    return Lognormal(median=float(f"{life.mean / 20:.2g}"), sigma=0.75)
