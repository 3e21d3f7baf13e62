"""The parts that a column can play."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal

ColumnRole = Literal[
    "ignore",
    "time",
    "status",
    "count",
    "mode",
    "group",
    "unit",
    "entry",
    "lower",
    "upper",
    "start_date",
    "failure_date",
    "end_date",
    "failure_times",
    "survivor_times",
    "failures",
    "cumulative_failures",
    "survivors",
    "at_risk",
    "remaining",
    "returns",
]

COLUMN_ROLES: Mapping[ColumnRole, str] = MappingProxyType(
    {
        "ignore": "Not used",
        "time": "Age",
        "status": "Status",
        "count": "Number of units",
        "mode": "Failure mode",
        "group": "Group",
        "unit": "Unit id",
        "entry": "Age at entry",
        "lower": "Interval start",
        "upper": "Interval end",
        "start_date": "Start date",
        "failure_date": "Failure date",
        "end_date": "Date last seen",
        "failure_times": "Ages of failures",
        "survivor_times": "Ages of survivors",
        "failures": "Number failed",
        "cumulative_failures": "Total failed so far",
        "survivors": "Number withdrawn",
        "at_risk": "Number on test",
        "remaining": "Number left working",
        "returns": "Warranty returns",
    }
)
"""Every role with its label, in the order of a menu."""
