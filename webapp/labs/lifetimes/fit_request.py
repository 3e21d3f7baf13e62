"""The request of the `fit` analysis."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from engine import InputError
from engine.phase import distribution_text
from engine.phase.fitting import MAX_ORDER, Family
from engine.phase.lifedata import COLUMN_ROLES, ColumnRole
from engine.wording import did_you_mean, quoted
from webapp.fields import Count, FormValue, FormValues, Name, Number, Request, Text
from webapp.labs.distributions import DistributionField
from webapp.labs.names import pairs_text, parse_pairs

READING_FIELDS = (
    "time_column",
    "status_column",
    "count_column",
    "mode_column",
    "group_column",
    "roles",
    "failed_when",
    "as_of",
    "decimal_mark",
    "sheet",
    "answers",
)
"""The fields that say how one table is read. They are also the reader's keyword arguments."""
_OF_DATA = ("data", "by_mode", "mission_time", *READING_FIELDS)


def _pairs(value: object) -> object:
    return parse_pairs(value) if isinstance(value, str) else value


def _roles(value: object) -> object:
    roles = _pairs(value)
    for column, role in roles.items() if isinstance(roles, dict) else ():
        if isinstance(role, str) and role not in COLUMN_ROLES:
            advice = did_you_mean(role, COLUMN_ROLES) or f" The roles are {', '.join(COLUMN_ROLES)}."
            raise InputError(f"Column {quoted(column)} cannot have the role {quoted(role)}.{advice}")
    return roles


_Label = Annotated[Name, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class FitRequest(Request):
    """Distributions fitted to `data` by maximum likelihood and ranked, or a phase-type one fitted to `target`."""

    data: Text | None = None
    """Life data: text, or an uploaded text file or .xlsx workbook."""
    target: DistributionField | None = None
    order: Annotated[Count, Field(ge=1, le=MAX_ORDER)] | None = None
    """The number of phases. Left out, it is chosen by BIC, or as the lowest within 0.001 of the target."""
    family: Family = "general"
    by_mode: bool = False
    """Gives each failure mode an absorbing state of its own."""
    time_column: _Label | None = None
    """A heading, or a column's number from 1."""
    status_column: _Label | None = None
    """A heading, a column's number, or "none". So are the next two."""
    count_column: _Label | None = None
    mode_column: _Label | None = None
    failed_when: _Label | None = None
    """The status values that mean failure, separated by commas."""
    decimal_mark: Literal["point", "comma"] | None = None
    sheet: _Label | None = None
    """The name of the workbook's sheet."""
    as_of: _Label | None = None
    """The date or year at which units with no end date were last seen."""
    group_column: _Label | None = None
    """The column whose values are populations to fit apart: a heading, a column's number, or "none"."""
    roles: Annotated[dict[Name, ColumnRole], BeforeValidator(_roles)] = Field(default_factory=dict)
    """From a column's number to its role. The other columns are still recognised."""
    answers: Annotated[dict[Name, _Label], BeforeValidator(_pairs)] = Field(default_factory=dict)
    """From a question to its answer, as doubts offer them."""
    mission_time: Annotated[Number, Field(gt=0)] | None = None
    """An age at which to give every law's reliability, with bounds."""

    @model_validator(mode="after")
    def _has_one_subject(self) -> Self:
        if (self.data is None) == (self.target is None):
            raise InputError("Give either life data in 'data' or a law in 'target', and not both.", "data")
        if self.target and (stray := next((name for name in _OF_DATA if getattr(self, name)), None)):
            raise InputError(f"'{stray}' is about life data, and has no meaning for a target law.", stray)
        return self

    def given(self, *names: str) -> dict[str, Any]:
        """Those of the named fields that differ from their defaults."""
        return self.model_dump(include=set(names), exclude_defaults=True)

    @classmethod
    def from_form(cls, values: FormValues) -> dict[str, Any]:
        """The form keeps both subjects, so that switching loses nothing. `source` says which is meant."""
        request = super().from_form(values)
        if request.get("family") == "two_phase":
            request.pop("order", None)
        if values.get("source") == "target" or (not values.get("source") and "target" in request):
            return {"target": ""} | {name: value for name, value in request.items() if name not in _OF_DATA}
        return {"data": ""} | {name: value for name, value in request.items() if name != "target"}

    def to_form(self) -> dict[str, FormValue]:
        subject = (
            {"source": "target", "target": distribution_text(self.target)}
            if self.target
            else {"source": "data"}
        )
        pairs = {"roles": pairs_text(self.roles), "answers": pairs_text(self.answers)}
        return {**super().to_form(), **pairs, **subject}
