"""The fitting form's choices of how to read a table, which must not outlive that table.

The form carries a hidden stamp: short hashes of the table's first lines, and of the choices that it was served with.
When it comes back with another table, the choices that the user has not touched since are dropped.
"""

import contextlib
import hashlib
import re

from engine import InputError
from webapp.fields import FormValues, Upload, content, is_blank
from webapp.labs.lifetimes.fit_reading import beginning_of
from webapp.labs.lifetimes.fit_request import READING_FIELDS
from webapp.labs.names import pairs_text, parse_pairs

_STAMPED_LINES = 12
_SAME_TABLE_SHARE = 2 / 3  # of those lines, so that mending a cell or adding rows loses no choice
_MENU = re.compile(r"role\.(?P<column>[0-9]{1,4})\.(?P<shown>\w+)")
_ROLES_OF_MANY_COLUMNS = ("ignore", "returns")


def stamp(values: FormValues) -> str:
    """What the form remembers of the table and the choices that it is served with."""
    choices = [_choice_hash(values, name) for name in READING_FIELDS if not is_blank(values.get(name, ""))]
    return f"{' '.join(_line_hashes(values))}/{' '.join(choices)}"


def settle(values: FormValues) -> FormValues:
    """A posted form, with its role menus folded into `roles`, and without the choices made for another table."""
    lines, _, choices = str(values.get("stamp", "")).partition("/")
    before, now = set(lines.split()), set(_line_hashes(values))
    plain = {name: value for name, value in values.items() if not _MENU.fullmatch(name)}
    if len(before & now) < _SAME_TABLE_SHARE * len(before):
        return plain | {name: "" for name in READING_FIELDS if _choice_hash(values, name) in choices.split()}
    for name, role in values.items():
        if (menu := _MENU.fullmatch(name)) and isinstance(role, str) and role:
            # Roles that cannot be read are left as typed, for the request to refuse.
            with contextlib.suppress(InputError):
                plain |= _with_role(plain, menu["column"], menu["shown"], role)
    return plain


def _with_role(values: FormValues, column: str, shown: str, role: str) -> dict[str, str]:
    """The fields that change when a column's menu goes from `shown` to `role`. It outranks earlier choices."""
    earlier = parse_pairs(str(values.get("roles", "")))
    kept = {other: each for other, each in earlier.items() if each != role or role in _ROLES_OF_MANY_COLUMNS}
    outranked = {f"{shown}_column", f"{role}_column"} & {*READING_FIELDS}
    if "status" in (shown, role):
        outranked.add("failed_when")
    return {"roles": pairs_text(kept | {column: role}), **dict.fromkeys(outranked, "")}


def _line_hashes(values: FormValues) -> list[str]:
    data = values.get("data", "")
    beginning = beginning_of(content(data) if isinstance(data, str | Upload) else "")
    if isinstance(beginning, bytes):
        return [_hash(beginning)]
    lines = [line.strip() for line in beginning.split("\n") if line.strip()]
    return [_hash(line.encode(errors="replace")) for line in lines[:_STAMPED_LINES]]


def _choice_hash(values: FormValues, name: str) -> str:
    return _hash(f"{name}={str(values.get(name, '')).strip()}".encode(errors="replace"))


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:8]
