"""The files that a user gives, sorted into the design, its libraries, and the rest."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from engine.doubts import Doubt
from engine.errors import InputError, Problem
from engine.netlist.advice import ADD_THE_FILE
from engine.netlist.aiger import IS_BINARY_AIGER
from engine.netlist.cells.liberty import IS_GENLIB, IS_LIBERTY
from engine.netlist.detection import IS_LOGISIM
from engine.netlist.file_names import base_name, stem_and_extension
from engine.netlist.joined import JoinedText
from engine.netlist.places import placed_error
from engine.netlist.verilog.file_order import is_header, is_verilog
from engine.netlist.verilog.joining import join_verilog
from engine.text import MAX_BYTES, as_text, unpack
from engine.wording import listed, quoted

MAX_FILES = 200

# What lies about in a project's folder. Some of it quotes Verilog, or looks like equations.
_ASIDES = """
md rst tex html pdf log rpt out bak orig old vvp vcd gtkw sdf xdc sdc ucf pcf lpf cst qsf qpf xpr tcl do ys sby f
mk sh bat py c cpp mem hex mif coe dat yml yaml toml ini cfg
"""
_ASIDE_EXTENSIONS = frozenset(_ASIDES.split())
_ASIDE_STEMS = frozenset({"readme", "license", "licence", "makefile", ".gitignore"})
_CODE_FENCE = re.compile(r"\n```\w*+[ \t]*+$", re.MULTILINE)
_IS_BLIF = re.compile(r"^[ \t]*+\.(?:model|names|subckt)[ \t]", re.MULTILINE)


class SourceFile(NamedTuple):
    """One file of a design that has several."""

    name: str
    """What messages call it, and what an `include finds it by. It may have folders."""
    content: str | bytes
    """Its text, or its bytes in any encoding."""


@dataclass(frozen=True)
class Sources:
    """What the given files are for."""

    design: str | bytes | JoinedText
    file: str | None = None
    """The name of a design that is one file, if it has one."""
    joined_format: str = "verilog"
    libraries: Mapping[str, str] = field(default_factory=dict)
    unused: Sequence[str] = ()
    doubts: tuple[Doubt, ...] = ()
    projects: Mapping[str | None, str] = field(default_factory=dict)
    """Logisim files, where there are several: one may load another as a library."""

    def notes(self) -> list[str]:
        """What to tell the user about their files."""
        kinds = {
            "Read as the cell library": self.libraries,
            "Not part of the design, and so ignored": self.unused,
        }
        return [f"{words}: {listed(names)}." for words, names in kinds.items() if names]

    def explained(self, problem: Problem) -> Problem:
        """A problem that asks for a file, with a word on one of that name that was given but not read."""
        message = problem.message.casefold()
        for name in self.unused if ADD_THE_FILE in problem.message else ():
            if f" {stem_and_extension(name)[0]}." in message:
                remark = f"{quoted(name)} was given, but is not in this design's language."
                return replace(problem, message=f"{problem.message} {remark}")
        return problem


def sort_files(files: Sequence[SourceFile], is_netlist: Callable[[str | bytes], bool]) -> Sources:
    """Find the one design among `files`. `is_netlist` says whether a file is a sound netlist by itself."""
    contents = _contents(files)
    texts = {name: content for name, content in contents.items() if isinstance(content, str)}
    if len(contents) == 1 and not any("`include" in text for text in texts.values()):
        return Sources(files[0][1], files[0][0])
    projects = {name: text for name, text in texts.items() if IS_LOGISIM.match(text) and not _is_aside(name)}
    if len(projects) > 1:
        unused = [name for name in contents if name not in projects]
        return Sources(next(iter(projects.values())), unused=unused, projects=dict(projects.items()))
    relevant = [name for name in contents if not _is_aside(name)]
    if all(_only_serves_others(name, texts.get(name, "")) for name in relevant):
        relevant += [
            name
            for name in contents
            if _is_aside(name) and (is_verilog(name, texts.get(name, "")) or is_netlist(contents[name]))
        ]
    relevant = relevant or list(contents)
    libraries = {name: texts[name] for name in relevant if _is_library(texts.get(name, ""))}
    others = [name for name in relevant if name not in libraries]
    verilog = [name for name in others if name in texts and is_verilog(name, texts[name])]
    blif = {
        name: texts[name] for name in others if name not in verilog and _IS_BLIF.search(texts.get(name, ""))
    }
    joined = None
    if any("module" in texts[name] for name in verilog if not is_header(name, texts[name])):
        # A file of any name may be included or hold data, but not be taken for Verilog unasked.
        usable = {name for name in texts if name in others or not is_verilog(name, texts[name])}
        joined = join_verilog((name, texts[name]) for name in usable)
    in_verilog = [name for name, _ in joined.files if name] if joined else []
    rest = [name for name in others if name not in {*in_verilog, *blif} and not (joined and name in verilog)]
    netlists = [name for name in rest if is_netlist(contents[name])]
    designs = [names for names in (in_verilog, list(blif), *([name] for name in netlists)) if names]
    if len(designs) > 1:
        raise InputError(
            f"These files do not make one design: {' and '.join(map(listed, designs[:4]))} are separate netlists. "
            "Only Verilog files, or BLIF files, can be joined. Remove all but one netlist.",
            file=designs[-1][0],
        )
    used = designs[0] if designs else [_likeliest(rest or relevant, texts)]
    unused = [name for name in contents if name not in used and name not in libraries]
    if joined or blif:
        design = joined or JoinedText.in_turn(blif, ".end")
        return Sources(
            design, None, "verilog" if joined else "blif", libraries, unused, _doubt_empty(verilog, texts)
        )
    doubts = () if designs else _doubt_choice(used[0], [name for name in rest if name not in used])
    return Sources(contents[used[0]], used[0], libraries=libraries, unused=unused, doubts=doubts)


def _doubt_empty(names: Sequence[str], texts: Mapping[str, str]) -> tuple[Doubt, ...]:
    """A failed export leaves an empty file. If that held the top module, a part would take its place."""
    empty = [name for name in names if not texts[name].strip() and not is_header(name, "")]
    return tuple(
        Doubt(
            f"{quoted(name)} is empty, so the design may lack its top; add it again, or remove it.",
            line=1,
            file=name,
        )
        for name in empty[:1]
    )


def _doubt_choice(chosen: str, rivals: Sequence[str]) -> tuple[Doubt, ...]:
    sentence = (
        f"{quoted(chosen)} was taken as the design, and not {listed(rivals)}; to analyse another, remove it."
    )
    return (Doubt(sentence),) if rivals else ()


def with_named_files(
    files: Sequence[SourceFile], fetch: Callable[[str, str], SourceFile | None]
) -> list[SourceFile]:
    """`files`, and after them the files that their Verilog includes or reads data from.

    Args:
        files: The files that were given.
        fetch: Finds a file from the name that is asked for and the name of the file that asks.
    """
    found = {file.name: file for file in files}

    def fetch_text(wanted: str, named_in: str) -> tuple[str, str] | None:
        file = fetch(wanted, named_in)
        if file and isinstance(text := _decoded(found.setdefault(file.name, file).content), str):
            return file.name, text
        return None

    with suppress(InputError):  # Reading the files will report it.
        texts = {name: text for name, text in _contents(files).items() if isinstance(text, str)}
        if any("`include" in text or "$readmem" in text for text in texts.values()):
            join_verilog(texts.items(), fetch_text)
    return list(found.values())


def netlist_text(content: str | bytes) -> str:
    """A netlist's clean text, without what is left around one that was copied from Markdown."""
    return _CODE_FENCE.sub("\n", f"\n{as_text(content)}")[1:]


def _contents(files: Sequence[SourceFile]) -> dict[str, str | bytes]:
    """Each file's text, or its bytes if it is none, in order of name."""
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(f"A design has from 1 to {MAX_FILES} files, but {len(files):,} were given.")
    contents: dict[str, str | bytes] = {}
    size = 0
    for name, given in files:
        try:
            content = _decoded(given)
        except InputError as error:
            raise placed_error(error, name) from None
        if name not in contents:
            size += len(content)
        if size > MAX_BYTES:
            raise InputError(f"Together, the files are larger than the limit of {MAX_BYTES // 2**20} MB.")
        if contents.setdefault(name, content) != content:
            raise InputError(
                f"Two different files are called {quoted(name)}. Rename or remove one.", file=name
            )
    return dict(sorted(contents.items()))


def _decoded(content: str | bytes) -> str | bytes:
    if isinstance(content, str):
        return netlist_text(content)
    content = unpack(content)
    with suppress(InputError):
        return content if IS_BINARY_AIGER.match(content) else netlist_text(content)
    return content


def _is_aside(name: str) -> bool:
    stem, extension = stem_and_extension(name)
    is_backup = base_name(name).endswith("~") or stem.startswith("._")
    return extension in _ASIDE_EXTENSIONS or stem in _ASIDE_STEMS or is_backup


def _is_library(text: str) -> bool:
    return "endmodule" not in text and bool(IS_LIBERTY.search(text) or IS_GENLIB.search(text))


def _only_serves_others(name: str, text: str) -> bool:
    return _is_library(text) or (is_verilog(name, text) and is_header(name, text))


def _likeliest(names: Sequence[str], texts: Mapping[str, str]) -> str:
    """Where no file is plainly a netlist, the one to try."""
    return max(names, key=lambda name: (stem_and_extension(name)[1] != "txt", len(texts.get(name, ""))))
