"""Finding a file by the name that another calls it. A browser drops folders, and Windows ignores case."""

import posixpath
from collections.abc import Mapping
from itertools import takewhile

from engine.errors import InputError
from engine.wording import listed, quoted


def base_name(name: str) -> str:
    r"""A file's name without its folders.

    >>> base_name(r"..\rtl\Defs.vh")
    'Defs.vh'
    """
    return _normal(name).rpartition("/")[2]


def stem_and_extension(name: str) -> tuple[str, str]:
    """The two parts of a base name, in lower case, with no dot and no `.gz`."""
    stem, extension = posixpath.splitext(base_name(name).casefold().removesuffix(".gz"))
    return stem, extension[1:]


def find_file(wanted: str, named_in: str | None, texts: Mapping[str, str]) -> str | None:
    """The one of `texts` that the file `named_in` means by `wanted`; None if none has that base name.

    >>> find_file("../inc/DEFS.vh", "top.v", {"old/defs.vh": "a", "inc/defs.vh": "b"})
    'inc/defs.vh'
    """
    base = stem_and_extension(wanted)
    ranks = {
        name: _likeness(name, wanted, named_in or "") for name in texts if stem_and_extension(name) == base
    }
    highest = max(ranks.values(), default=None)
    best = sorted(name for name, rank in ranks.items() if rank == highest)
    if len({texts[name] for name in best}) > 1:
        raise InputError(f"{quoted(wanted)} could be any of {listed(best)}. Remove all but one.")
    return next(iter(best), None)


def _likeness(name: str, wanted: str, named_in: str) -> tuple[int, ...]:
    """First comes the file at that very path, then the one whose path ends most like it."""
    name, wanted = _normal(name), _normal(wanted)
    beside = _normal(posixpath.join(posixpath.dirname(_normal(named_in)), wanted))
    ends = zip(reversed(name.casefold().split("/")), reversed(wanted.casefold().split("/")), strict=False)
    return (
        name == beside,
        name.casefold() == beside.casefold(),
        name == wanted,
        len(list(takewhile(lambda pair: pair[0] == pair[1], ends))),
        base_name(name) == base_name(wanted),
    )


def _normal(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/"))
