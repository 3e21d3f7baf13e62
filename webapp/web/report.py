"""What a printed result says beyond the screen's: what it is about, what was asked, and where to find it."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cache
from ipaddress import ip_address
from urllib.parse import urlsplit

from pydantic import BaseModel

from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.fields import Files, FormValue, Upload, content, form_value
from webapp.version import own_version
from webapp.views import View

_TEXT_FIELDS = ("netlist", "other", "library", "workload", "data", "initial", "transitions")
_SUBJECT_FIELDS = ("netlist", "other", "data")
_SETTLED_BY_THE_ANALYSIS = ("warm_up", "window", "horizon", "samples")
"""Where a request leaves one of these open, the result's field of that name says what was used."""
_LABELS = {
    "assume": "Answers to doubts",
    "answers": "Answers to doubts",
    "below": "Level of the first drop",
    "data": "Life data",
    "fit": "Upset rate, FIT",
    "harden": "Gates to harden",
    "input_probabilities": "P(input is 1)",
    "k": "Parts needed, k",
    "library": "Cell library",
    "other": "Second netlist",
    "other_top": "Second top module",
    "p": "P(gate fails)",
    "p1": "P(flip-flop toggles)",
    "p2": "P(carry arrives)",
    "products": "Products in equations",
    "r": "r: P(1 turns to 0)",
    "s": "s: P(0 turns to 1)",
    "seconds": "Time budget, s",
    "seed": "Random seed",
    "top": "Top module",
    "triggers": "Flip-flops",
    "warm_up": "Warm-up",
}
_SILENT_DEFAULTS = ("products", "log_axes", "over_time")
_PRIVATE_DOMAINS = frozenset(
    ["localhost", "localdomain", "local", "lan", "home", "arpa", "internal", "intranet", "corp", "private"]
)
_MAX_QUOTED_LINES = 40
_MAX_QUOTED_LENGTH = 2000
_MAX_NAMED_FILES = 3
_DIGEST_LENGTH = 12


@dataclass(frozen=True)
class Source:
    """One text or file of the input."""

    label: str
    filename: str
    size: int
    """In bytes."""
    digest: str
    """The beginning of its SHA-256, by which a recipient can recognise the file."""
    text: str
    """Empty unless it was typed and is short enough to print."""


@dataclass(frozen=True)
class Report:
    """What the templates know as `report`."""

    name: str
    """Empty if the input has no top module, is no file and is no example."""
    settings: list[tuple[str, str]]
    sources: list[Source]
    day: date
    version: str


def report_of(checked: CheckedRequest, result: object, view: View) -> Report:
    """The report of a result. It rests on the request that was answered, whatever the form now holds."""
    return Report(
        _name(checked, view), list(_settings(checked, result)), _sources(checked), today(), own_version()
    )


def today() -> date:
    """The date of a report that is printed without JavaScript."""
    return datetime.now(UTC).date()


def is_public(link: str) -> bool:
    """Whether someone on another network could open a link, as far as its host tells."""
    host = (urlsplit(link).hostname or "").rstrip(".")
    try:
        return ip_address(host).is_global
    except ValueError:
        domain = host.rpartition(".")[2]
        return "." in host and not domain.isdecimal() and domain not in _PRIVATE_DOMAINS


def _name(checked: CheckedRequest, view: View) -> str:
    if title := _example_titles(checked.analysis.kind).get(checked.id):
        return title
    modules = {reading.field: reading.module for reading in view.readings}
    names = [
        _name_of_text(text, modules.get(field))
        for field in _SUBJECT_FIELDS
        if (text := getattr(checked.request, field, None))
    ]
    return " and ".join(name or "an unnamed design" for name in names) if any(names) else ""


def _name_of_text(text: FormValue, module: str | None) -> str:
    if isinstance(text, str):
        return module or _titles_by_text().get(text.strip(), "")
    names = [file.filename for file in (text.uploads() if isinstance(text, Files) else [text])]
    files = ", ".join(names) if len(names) <= _MAX_NAMED_FILES else f"{len(names)} files"
    return f"{module} ({files})" if module else files


@cache
def _example_titles(kind: str) -> dict[str, str]:
    """By the id of its request, since a permalink does not remember that it began as an example."""
    row = ANALYSES[kind]
    return {CheckedRequest.of_example(row, name).id: each.title for name, each in row.page.examples.items()}


@cache
def _titles_by_text() -> dict[str, str]:
    """An example's design or data keeps its name under other settings, and on other tabs."""
    titles: dict[str, str] = {}
    for row in ANALYSES.values():
        for example in row.page.examples.values():
            text = example.values.get("netlist") or example.values.get("data")
            if isinstance(text, str) and "other" not in example.values:
                titles.setdefault(text.strip(), example.title)
    return titles


def _label(field: str) -> str:
    return _LABELS.get(field, field.replace("_", " ").capitalize())


def _is_source(field: str, value: object) -> bool:
    """The API may give a diagram as lists and objects, which are then printed among the settings."""
    return isinstance(value, Upload | Files) or (field in _TEXT_FIELDS and isinstance(value, str))


def _settings(checked: CheckedRequest, result: object) -> Iterator[tuple[str, str]]:
    fields = type(checked.request).model_fields
    for field, value in checked.request:
        if _is_source(field, value) or (field in _SILENT_DEFAULTS and value == fields[field].default):
            continue
        if value is None and field in _SETTLED_BY_THE_ANALYSIS:
            value = getattr(result, field, None) or None
        if words := _in_words(value):
            yield _label(field), words


def _in_words(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case BaseModel():
            return ", ".join(f"{name}: {_in_words(item)}" for name, item in value if item)
        case list() | tuple():
            has_rows = any(isinstance(item, BaseModel | list | tuple) for item in value)
            return ("\n" if has_rows else "; ").join(map(_in_words, value))
    return str(form_value(value))


def _sources(checked: CheckedRequest) -> list[Source]:
    return [
        _source(_label(field), file)
        for field, value in checked.request
        if value and _is_source(field, value)
        for file in (value.uploads() if isinstance(value, Files) else [value])
    ]


def _source(label: str, file: str | Upload) -> Source:
    held = content(file)
    data = held.encode() if isinstance(held, str) else held
    digest = hashlib.sha256(data).hexdigest()[:_DIGEST_LENGTH]
    if isinstance(file, Upload):
        return Source(label, file.filename, len(data), digest, "")
    is_short = len(file) <= _MAX_QUOTED_LENGTH and file.count("\n") <= _MAX_QUOTED_LINES
    return Source(label, "", len(data), digest, file.strip("\n") if is_short else "")
