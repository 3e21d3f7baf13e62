"""Finding on disk the files that a design's Verilog names. The server never does this."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from engine.netlist import SourceFile, with_named_files
from engine.text import MAX_BYTES


def with_files_beside(given: Sequence[SourceFile]) -> list[SourceFile]:
    """Files that are named by their paths, and after them those that they include or read data from.

    Each is sought from the folder of the file that names it, then from those of the given files, then from
    the working folder.
    """
    known = {os.path.realpath(file.name): file for file in given}
    folders = [*(Path(file.name).parent for file in given), Path()]

    def fetch(wanted: str, named_in: str) -> SourceFile | None:
        for path in _candidates(wanted, list(dict.fromkeys([Path(named_in).parent, *folders]))):
            if (real := os.path.realpath(path)) not in known:
                with suppress(OSError), path.open("rb") as file:
                    known[real] = SourceFile(os.path.normpath(path), file.read(MAX_BYTES + 1))
            if real in known:
                return known[real]
        return None

    return with_named_files(given, fetch)


def _candidates(wanted: str, folders: Sequence[Path]) -> Iterator[Path]:
    """The path as written; then, for a project from another machine, in any case, and without its folders."""
    written = Path(wanted.replace("\\", "/"))
    yield from (folder / written for folder in folders if os.path.isfile(folder / written))
    for parts in (written.parts, written.parts[-1:]):
        paths = (_in_any_case(folder, parts) for folder in folders)
        yield from filter(os.path.isfile, paths)


def _in_any_case(path: Path, parts: Sequence[str]) -> Path:
    for part in parts:
        names = []
        with suppress(OSError, ValueError):
            names = sorted(name for name in os.listdir(path) if name.casefold() == part.casefold())
        path /= part if part in names or not names else names[0]
    return path
