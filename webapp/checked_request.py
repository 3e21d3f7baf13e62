"""A checked request, with the canonical text and the id that make its link permanent."""

import base64
import hashlib
import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from engine import Budget, InputError, Problem
from engine.errors import MAX_PROBLEMS
from engine.wording import did_you_mean, quoted
from webapp.analyses import ANALYSES
from webapp.analysis import Analysis
from webapp.fields import FormValues, Request
from webapp.results import Keep, Result
from webapp.views import View
from webapp.views.reading import Reading

ID_PATTERN = "[a-z2-7]{20}"
_COSTLY_SHARE = 0.1
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


@dataclass(frozen=True)
class CheckedRequest:
    """One request for one analysis."""

    analysis: Analysis[Any, Any]
    request: Request

    @classmethod
    def of(cls, document: object) -> Self:
        """Check a JSON request, or raise an `InputError` with all that is wrong."""
        if not isinstance(document, dict):
            raise InputError(
                'A request is a JSON object such as {"kind": "circuit", "netlist": "y = a & b"}.'
            )
        values = dict(document)
        for name, value in values.items():
            _check_characters(name, [name, value])
        analysis = _analysis(values.pop("kind", None))
        try:
            return cls(analysis, analysis.request.model_validate(values))
        except ValidationError as error:
            found = error.errors(include_url=False)[:MAX_PROBLEMS]
            raise InputError.of(
                p for details in found for p in _problems(details, analysis.request)
            ) from None

    @classmethod
    def of_form(cls, analysis: Analysis[Any, Any], values: FormValues) -> Self:
        """Check the request that a form spells."""
        return cls.of({**analysis.request.from_form(values), "kind": analysis.kind})

    @classmethod
    def of_example(cls, analysis: Analysis[Any, Any], name: str) -> Self:
        """The request of a gallery example."""
        return cls.of_form(analysis, {**analysis.page.defaults, **analysis.page.examples[name].values})

    @classmethod
    def parse(cls, text: str | bytes) -> Self:
        """Check a request given as JSON text."""
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(
                f"This is not JSON: {error.msg}, column {error.colno}.", line=error.lineno
            ) from None
        except (ValueError, RecursionError):
            raise InputError("This is not JSON in UTF-8, or is nested too deeply.") from None
        return cls.of(document)

    @classmethod
    def restore(cls, canonical: bytes) -> Self:
        """A stored request. Version 1 could store half of a surrogate pair, which becomes U+FFFD."""
        if b"\\ud" in canonical:
            return cls.parse(_repaired(json.dumps(json.loads(canonical), ensure_ascii=False)))
        return cls.parse(canonical)

    @cached_property
    def canonical(self) -> bytes:
        """The request as it is stored. Defaults are left out, so that new fields leave old ids alone."""
        values = self.request.model_dump(mode="json", exclude_defaults=True, warnings=False)
        return json.dumps({"kind": self.analysis.kind, **values}, separators=(",", ":")).encode()

    @cached_property
    def id(self) -> str:
        """100 bits of the request's hash: the same for the same request, and impossible to guess."""
        ordered = json.dumps(json.loads(self.canonical), separators=(",", ":"), sort_keys=True)
        return base64.b32encode(hashlib.sha256(ordered.encode()).digest())[:20].decode().lower()

    @property
    def seconds(self) -> float:
        """The time budget, for the kinds that have one."""
        return getattr(self.request, "seconds", math.inf)

    @property
    def revision(self) -> int:
        """A cached result of a lower revision is computed again."""
        return self.analysis.revision + self.request.reader_revision

    def load_engine(self) -> None:
        """Compile or load what the analysis needs. Call it before making the budget, which is not for that."""
        if self.analysis.warm_up:
            _once(self.analysis.warm_up)

    def compute(self, budget: Budget) -> Result:
        """Run the analysis in this process."""
        value = self.analysis.run(self.request, budget)
        costly = budget.remaining() < budget.seconds * (1 - _COSTLY_SHARE)
        keep = Keep.TIMED if budget.clock_decided else Keep.COSTLY if costly else Keep.CACHE
        return Result.of(value, self.revision, keep)

    def decode(self, result: Result) -> Any:
        """A result of this request, of the type that its analysis returns."""
        return result.decoded(self.analysis.result)

    def readings(self, result: Result) -> Sequence[Reading]:
        """How the request's text fields were read."""
        return self.analysis.readings(self.request, self.decode(result)) if self.analysis.readings else ()

    def view(self, result: Result, query: Mapping[str, object] | None = None) -> View:
        """A result of this request, made ready to show. `query` may select rows of its tables."""
        view, readings = self.analysis.view(self.request, self.decode(result)), self.readings(result)
        selects = {table.selects for table in view.tables.values()}
        selection = {name: str(value) for name, value in (query or {}).items() if value and name in selects}
        if selection and view.for_selection:
            view = view.for_selection(selection)
        caveat = ", for the input as it was read" if any(reading.doubts for reading in readings) else ""
        headline = replace(view.headline, basis=view.headline.basis + caveat)
        return replace(view, headline=headline, readings=readings)


def _check_characters(field: str, unchecked: list[object]) -> None:
    """JSON can spell half of a surrogate pair, which is no character and which nothing can write."""
    while unchecked:
        value = unchecked.pop()
        if isinstance(value, dict | list):
            unchecked += [*value, *value.values()] if isinstance(value, dict) else value
        elif isinstance(value, str) and not value.isascii() and (found := _LONE_SURROGATE.search(value)):
            message = (
                f"The text holds \\u{ord(found[0]):04x}, which is half of a character. Send it as UTF-8."
            )
            line = value.count("\n", 0, found.start()) + 1 if "\n" in value else None
            raise InputError(message, _repaired(field), line)


def _repaired(text: str) -> str:
    return _LONE_SURROGATE.sub("\ufffd", text)


@cache
def _once(function: Callable[[], None]) -> None:
    function()


def _analysis(kind: object) -> Analysis[Any, Any]:
    if isinstance(kind, str) and kind in ANALYSES:
        return ANALYSES[kind]
    known = ", ".join(name for name, row in ANALYSES.items() if row.page.listed)
    fault = f"There is no kind {quoted(kind)}.{did_you_mean(kind, ANALYSES)}" if isinstance(kind, str) else ""
    raise InputError(f"{fault} Give as kind one of: {known}.".strip(), "kind")


def _problems(details: ErrorDetails, model: type[Request]) -> list[Problem]:
    """Pydantic's finding, in our words."""
    field = ".".join(map(str, details["loc"])) or None
    context = details.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        return [replace(problem, field=field or problem.field) for problem in cause.problems]
    name = str(details["loc"][-1]) if field else "request"
    bound = next((key for key in _BOUNDS if key in context), None)
    if details["type"] == "missing":
        message = f"{quoted(name)} is needed, but is missing or empty."
    elif details["type"] == "extra_forbidden":
        message = f"There is no field {quoted(name)}.{did_you_mean(name, model.model_fields)}"
    elif bound:
        message = f"{quoted(name)} must be {_BOUNDS[bound]} {context[bound]:,}.".replace(".0.", ".")
    else:
        message = f"{quoted(name)}: {details['msg'].removeprefix('Value error, ').rstrip('.')}."
    return [Problem(message, field)]
