"""Reading a form's values from the query string or the posted body."""

import re
from typing import Any

from flask import abort, request
from pydantic import TypeAdapter, ValidationError

from engine import InputError
from engine.text import as_text
from webapp.analysis import Analysis
from webapp.checked_request import CheckedRequest
from webapp.fields import Files, FormValue, FormValues, Upload, content, is_blank
from webapp.settings import MEGABYTE
from webapp.web.file_lists import FileRow, file_rows, with_chosen_files, with_lists_gathered

KEPT_ARGUMENTS = ("present", "lesson", "step")
"""Query fields that say how a page is shown, and stay as the user moves on."""
PASSING_ARGUMENTS = (
    "view",
    "shown",
    "download",
    "table",
    "table_sort",
    "table_search",
    "table_page",
    "table_find",
    "panel_at",
    "panel_from",
    "panel_depth",
)
"""Query fields that ask for one part or form of a page."""
_NOT_FORM_FIELDS = {*KEPT_ARGUMENTS, *PASSING_ARGUMENTS, "from", "example", "switch", "opening"}

_MAX_EDITABLE = 2 * MEGABYTE
_GZIP_IN_BASE64 = "H4s"
_KEPT_FILES = TypeAdapter[Upload | Files](Upload | Files)
_BINARY = re.compile(r"\Aaig \d|[\x00-\x08\x0e-\x19\x1b-\x1f\ufffd]")


def query_values() -> dict[str, str]:
    """The form fields in the query string. Of a checkbox's two values, the last counts."""
    return {name: values[-1] for name, values in request.args.lists() if name not in _NOT_FORM_FIELDS}


def posted_values() -> dict[str, FormValue]:
    """The posted fields. For a text field, a new file outranks its text, which outranks an earlier file."""
    texts = {name: values[-1] for name, values in request.form.lists() if name not in _NOT_FORM_FIELDS}
    values: dict[str, FormValue] = {
        name: text for name, text in texts.items() if not name.endswith(":upload")
    }
    for name, text in texts.items():
        field = name.removesuffix(":upload")
        if field != name and text and is_blank(values.get(field, "")):
            try:
                values[field] = _KEPT_FILES.validate_json(text)
            except ValidationError:
                abort(400, "The attached file was damaged on its way. Choose it again.")
    return with_chosen_files(with_lists_gathered(values), request.files)


def inherited(analysis: Analysis[Any, Any], values: FormValues) -> dict[str, FormValue]:
    """Those of another page's values that this analysis takes over."""
    return {name: value for name, value in values.items() if name in analysis.page.inherits}


def values_of_link(analysis: Analysis[Any, Any], checked: CheckedRequest) -> FormValues:
    """The values that `from=<id>` stands for."""
    values = checked.request.to_form()
    return values if checked.analysis is analysis else inherited(analysis, values)


def is_field(analysis: Analysis[Any, Any], name: str) -> bool:
    """Whether a query field is part of the form, and not, say, a tracker's mark."""
    in_examples = any(name in example.values for example in analysis.page.examples.values())
    return in_examples or name.partition(".")[0] in analysis.request.model_fields


def editable(value: str | Upload) -> str | Upload:
    """A text field as the editor holds it: as text, or as a file if it is binary or too large to edit."""
    if isinstance(value, str):
        return value if len(value) <= _MAX_EDITABLE else Upload.of("pasted.txt", value)
    try:
        text = as_text(content(value)) if len(value.base64) < 2 * _MAX_EDITABLE else None
    except InputError:
        return value
    return value if text is None or len(text) > _MAX_EDITABLE or _BINARY.search(text) else text


def editable_files(files: Files) -> list[FileRow]:
    """Each file as its editor holds it. The smallest are text, as far as a page has room."""
    uploads = files.uploads()
    shown: list[str | Upload] = list(uploads)
    room = 2 * _MAX_EDITABLE
    for at, upload in sorted(enumerate(uploads), key=lambda pair: len(pair[1].base64)):
        # Many small gzipped files could keep the server unpacking for minutes.
        if len(upload.base64) <= room and not upload.base64.startswith(_GZIP_IN_BASE64):
            shown[at], room = editable(upload), room - len(upload.base64)
    return file_rows(zip((upload.filename for upload in uploads), shown, strict=True))
