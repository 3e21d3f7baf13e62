"""One look at a lab page: its form, its analysis, and the addresses that lead on from it."""

import hashlib
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from http import HTTPStatus
from typing import Any, Literal
from urllib.parse import urlencode, urlsplit

from flask import request, url_for

from engine import Override, Problem
from webapp.analyses import ANALYSES
from webapp.analysis import Analysis
from webapp.checked_request import CheckedRequest
from webapp.fields import FormValues, form_value
from webapp.results import Result
from webapp.status import Status
from webapp.views import Table, View
from webapp.views.reading import RoleTable
from webapp.views.tables import TablePage
from webapp.web.forms import KEPT_ARGUMENTS, inherited
from webapp.web.services import absolute

MAX_ADDRESS = 3500
"""The longest address we make, leaving room under gunicorn's 4,094 bytes."""


def address(path: str, arguments: Mapping[str, object]) -> str:
    """A path with a query string that a person can read."""
    query = "&".join(
        [_query_field(name, str(value)) for name, value in arguments.items() if value is not None]
    )
    return f"{path}?{query}" if query else path


@lru_cache(maxsize=1024)
def _query_field(name: str, value: str) -> str:
    """A page repeats the same few fields in dozens of addresses."""
    return urlencode({name: value}, safe="/:,()*")


def page_url(kind: str, **arguments: object) -> str:
    """The address of an analysis's page, shown as the present one is."""
    return address(url_for(f"pages.{kind}"), arguments | projector_argument())


def projector_argument() -> dict[str, str]:
    """The query field that keeps projector mode on, if it is."""
    return {"present": "1"} if request.values.get("present") else {}


def kept_arguments() -> dict[str, str]:
    """How the present page is being shown."""
    return {name: request.values[name] for name in KEPT_ARGUMENTS if request.values.get(name)}


@dataclass
class Visit:
    """What the templates know as `visit`."""

    analysis: Analysis[Any, Any]
    values: FormValues
    """What the form shows."""
    path: str
    arguments: Mapping[str, object] = field(default_factory=dict)
    """With `path`, the address that reproduces this page."""
    checked: CheckedRequest | None = None
    status: Status | None = None
    """None while the form waits to be submitted."""
    stored: bool = False
    """Whether the request has a permanent link."""
    example: str = ""
    history: Literal["Keep", "Push"] | None = None
    """What an open page does with its address, where that is not for the page to say."""

    @property
    def encoded(self) -> Result | None:
        """The final result, or the best so far."""
        return self.status.result if self.status else None

    @property
    def result(self) -> object:
        """That result, of the type that the analysis returns; None while there is none."""
        return self.checked.decode(self.encoded) if self.checked and self.encoded else None

    @cached_property
    def view(self) -> View | None:
        """The result, made ready to show."""
        return self.checked.view(self.encoded, self.arguments) if self.checked and self.encoded else None

    @property
    def shown(self) -> str:
        """A hash of the interim result on show, which tells a poll whether there is a newer one."""
        return hashlib.sha256(self.encoded.body).hexdigest()[:8] if self.encoded else ""

    @staticmethod
    def editor_key(name: str) -> str:
        """An editor's `data-refresh` key: new when this request sends it a file, and otherwise empty."""
        just_sent = any(request.files.get(f"{name}:{picker}") for picker in ("file", "add"))
        return secrets.token_hex(4) if just_sent else ""

    @property
    def problems(self) -> tuple[Problem, ...]:
        """All that is wrong."""
        return self.status.problems if self.status else ()

    @cached_property
    def table_of_refused(self) -> RoleTable | None:
        """The first rows of the input, if the analysis found fault with it."""
        is_bad_input = self.status and self.status.http_code == HTTPStatus.UNPROCESSABLE_ENTITY
        if not (is_bad_input and self.checked and self.analysis.table_of_refused):
            return None
        return self.analysis.table_of_refused(self.checked.request)

    def problems_in(self, name: str) -> list[Problem]:
        """What is wrong with one field, or with anything inside it."""
        return [problem for problem in self.problems if f"{problem.field}.".startswith(f"{name}.")]

    def here(self, **changes: object) -> str:
        """This page's address, with some query fields changed."""
        return address(self.path, self._query | changes)

    @cached_property
    def _query(self) -> dict[str, object]:
        return {**self.arguments, **kept_arguments()}

    def link(self, **changes: object) -> str:
        """The address to share."""
        if not (self.stored and self.checked):
            return absolute(address(self.path, {**self.arguments, **changes}))
        return absolute(
            address(url_for("pages.permalink", id=self.checked.id), {**self.selection, **changes})
        )

    @property
    def link_is_local(self) -> bool:
        """Whether that address works on this machine alone."""
        host = urlsplit(self.link()).hostname or ""
        return host in ("localhost", "::1", "0.0.0.0") or host.startswith("127.")

    @cached_property
    def selection(self) -> dict[str, object]:
        """The query fields that pick something out of the result, such as a gate."""
        tables = self.view.tables.values() if self.view else ()
        names = {table.selects for table in tables} - set(self.analysis.request.model_fields)
        return {name: value for name, value in self.arguments.items() if name in names}

    def related(self, kind: str, **values: object) -> str:
        """The address of another analysis of the same input."""
        target = ANALYSES[kind]
        if self.stored and self.checked:
            carried = {
                "from": self.checked.id,
                **inherited(target, {k: str(v) for k, v in self.selection.items()}),
            }
        elif "from" in self.arguments:
            carried = {
                k: str(v) for k, v in self.arguments.items() if k == "from" or k in target.page.inherits
            }
        else:
            carried = {k: v for k, v in inherited(target, self.values).items() if v and isinstance(v, str)}
        if not target.page.inherits or sum(len(str(value)) for value in carried.values()) > MAX_ADDRESS:
            carried = {}
        url = page_url(kind, **{**carried, **values})
        return url if len(url) <= MAX_ADDRESS else page_url(kind, **values)

    def overruled(self, override: Override) -> str:
        """The address of this analysis with a doubt answered."""
        start = {"from": self.checked.id} if self.stored and self.checked else self.arguments
        changes = {name: form_value(value) for name, value in override.fields.items()}
        return page_url(self.analysis.kind, **{**start, **changes})

    def table_page(self, name: str, table: Table[Any]) -> TablePage[Any]:
        """The page of a table that the query string asks for; at first, the one with the selected row."""
        asked = (
            request.args
            if request.args.get("table") == name
            else {"table_find": self.arguments.get(table.selects)}
        )
        number = str(asked.get("table_page", ""))
        return table.page(
            sort=str(asked.get("table_sort", "")),
            search=str(asked.get("table_search", "")),
            number=int(number) if number.isdecimal() and len(number) < 10 else 1,
            find=str(asked.get("table_find") or ""),
        )
