"""A field of several files, as a form holds it.

Each file of the field `netlist` is a text field `netlist:<key>`, with `:name` and `:remove` beside it.
The picker `netlist:file` replaces all that the field holds, and `netlist:add` adds to it.
"""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from werkzeug.datastructures import FileStorage, MultiDict

from webapp.fields import Files, FormValue, Upload, is_blank

_PASTED = "pasted text"
"""The name that a typed text takes when a file is added to it."""
_FILE_NAME = re.compile(r"(\w+):[0-9]+:name")


class FileRow(NamedTuple):
    """One file in the form."""

    key: int
    """It follows from the name, so that a browser never restores one file's text into another."""
    filename: str
    shown: str | Upload


def file_rows(files: Iterable[tuple[str, str | Upload]]) -> list[FileRow]:
    """The rows for files' names and contents."""
    rows: dict[int, FileRow] = {}
    for filename, shown in files:
        key = zlib.crc32(filename.encode(errors="replace"))
        while key in rows:
            key += 1
        rows[key] = FileRow(key, filename, shown)
    return list(rows.values())


def with_lists_gathered(values: Mapping[str, FormValue]) -> dict[str, FormValue]:
    """Posted values, with the parts of each list of files made into one value."""
    lists: dict[str, list[Upload]] = {}
    for name, filename in values.items():
        if part := _FILE_NAME.fullmatch(name):
            row, files = name.removesuffix(":name"), lists.setdefault(part[1], [])
            if not values.get(f"{row}:remove"):
                files.append(_named(values.get(row, ""), str(filename)))
    others = {name: value for name, value in values.items() if name.partition(":")[0] not in lists}
    return others | {field: Files.of(files) if files else "" for field, files in lists.items()}


def with_chosen_files(
    values: Mapping[str, FormValue], chosen: MultiDict[str, FileStorage]
) -> dict[str, FormValue]:
    """Posted values, with what the file pickers hold put in."""
    found = {name: value for name, value in values.items() if not name.endswith(":name")}
    for name, files in chosen.lists():
        field = name.removesuffix(":file").removesuffix(":add")
        uploads = [Upload.of(file.filename, file.read()) for file in files if file.filename]
        if uploads and name.endswith(":add"):
            own_name = str(values.get(f"{field}:name") or _PASTED)
            uploads = _added(found.get(field, ""), own_name, uploads)
        if uploads:
            found[field] = uploads[0] if len(uploads) == 1 else Files.of(uploads)
    return found


def _added(value: FormValue, own_name: str, new: Sequence[Upload]) -> list[Upload]:
    """A new file takes the place of one of the same name."""
    if is_blank(value):
        return list(new)
    old = value.uploads() if isinstance(value, Files) else [_named(value, own_name)]
    return list({upload.filename: upload for upload in (*old, *new)}.values())


def _named(value: FormValue, filename: str) -> Upload:
    if isinstance(value, Upload):
        return value
    return Upload.of(filename, str(value).replace("\r\n", "\n"))
