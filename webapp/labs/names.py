"""Names and pairs in a form's one-line fields. A name that holds a separator stands in double quotes."""

import json
import re
from collections.abc import Iterable, Mapping

from engine import InputError
from engine.wording import quoted
from webapp.fields import form_value

_QUOTED = r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u(?![dD][89a-fA-F])[0-9a-fA-F]{4})*+"'
_NAME = re.compile(rf"{_QUOTED}(?![^\s,;])|[^\s,;]+")
# A comma separates two pairs, unless it is a decimal mark.
_PAIR = re.compile(rf"(?:\s*+{_QUOTED})?(?:[^;\n,]|,(?![^,;\n]*[=:]|\s*+\")|,(?=\d+%?(?:\s|$)))*+")
_PLAIN_NAME = re.compile(r'[^\s,;=:"]+')


def parse_names(text: str) -> list[str]:
    """Names separated by spaces, commas or semicolons."""
    return [_unquoted(name) for name in _NAME.findall(text)]


def parse_pairs(text: str) -> dict[str, str]:
    """Pairs such as `a = 0.2; b: 90%`."""
    pairs = {}
    for item in filter(None, map(str.strip, _PAIR.findall(text))):
        name, sign, value = item.rpartition("=" if "=" in re.sub(f"^{_QUOTED}", "", item) else ":")
        if not (sign and name.strip()):
            raise InputError(f"{quoted(item)} is not a pair of a name and a value, joined by =.")
        pairs[_unquoted(name.strip())] = value.strip()
    return pairs


def names_text(names: Iterable[str]) -> str:
    """The inverse of `parse_names`."""
    return "; ".join(map(_quoted_if_needed, names))


def pairs_text(pairs: Mapping[str, object]) -> str:
    """The inverse of `parse_pairs`."""
    return "; ".join(f"{_quoted_if_needed(name)} = {form_value(value)}" for name, value in pairs.items())


def _quoted_if_needed(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) else json.dumps(name, ensure_ascii=False)


def _unquoted(name: str) -> str:
    return str(json.loads(name)) if re.fullmatch(_QUOTED, name) else name
