"""The order in which to read Verilog files, found from what each takes from the others.

Macros and packages must be read before their use. Tools leave that to the order of their arguments, but files
that are picked or dropped together have none.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from engine.errors import InputError
from engine.netlist.file_names import find_file, stem_and_extension

_SOURCE_EXTENSIONS = frozenset({"v", "sv", "vo", "vg", "vm", "svo"})
_HEADER_EXTENSIONS = frozenset({"vh", "svh", "vi", "svi", "h", "inc"})
_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?|\\\S++)|//.*+|/\*(?s:.*?)(?:\*/|\Z)')
_MODULE = re.compile(
    r"\b(?:(?:macro)?module|primitive|interface)\s++(?:automatic\s++)?\\?([\w$]++)\s*+(?:[(;#`]|import\b)"
)
_PACKAGE = re.compile(r"\bpackage\s++(?:automatic\s++)?(\w++)\s*+;")
_PACKAGE_USE = re.compile(r"\b(\w++)\s*+::")
_DEFINITION = re.compile(r"`define\s++(\w++)(.*)")
_TEST = re.compile(r"`(?:ifdef|ifndef|elsif)[ \t]++(\w++)")
_USE = re.compile(r"`(\w++)")
_INCLUDE = re.compile(r'`(?:include[ \t]*+|define\s++\w++[ \t]++)["<]([^">\n]*+)[">]')
_END_OF_A_MODULE = re.compile(r"\bendmodule\b|^[ \t]*+module\s++\w++\s*+[(;#]", re.MULTILINE)
"""Either end will do, since a file with a mistake must not be passed over."""
_BEGINS_AS_VERILOG = re.compile(r"\s*+(?:`(?:define|ifn?def|include|timescale)\b|package\s++\w++\s*+;)")


@dataclass(frozen=True)
class Summary:
    """What a file gives to others and takes from them, in whichever branches of `ifdef."""

    modules: frozenset[str]
    packages: frozenset[str]
    macros: Mapping[str, str]
    """Those that it defines, with their text."""
    tested: frozenset[str]
    used: frozenset[str]
    """Macros and packages."""
    includes: frozenset[str]

    @classmethod
    def of(cls, text: str) -> "Summary":
        """The summary of a file's text."""
        code = without_comments(text)
        has_packages = "::" in code or "package" in code
        return cls(
            frozenset(_MODULE.findall(code)),
            frozenset(_PACKAGE.findall(code) if has_packages else ()),
            {name: "".join(body.split()) for name, body in _DEFINITION.findall(code)},
            frozenset(_TEST.findall(code)),
            frozenset(_USE.findall(code) + (_PACKAGE_USE.findall(code) if has_packages else [])),
            frozenset(_INCLUDE.findall(code)),
        )


def is_verilog(name: str, text: str) -> bool:
    """Whether a file holds Verilog, be it only a header."""
    if stem_and_extension(name)[1] in _SOURCE_EXTENSIONS | _HEADER_EXTENSIONS:
        return True
    code = without_comments(text)
    return bool(_BEGINS_AS_VERILOG.match(code) or _END_OF_A_MODULE.search(code))


def is_header(name: str, text: str) -> bool:
    """Whether a Verilog file has no module, and is not named as one that should."""
    return stem_and_extension(name)[1] not in _SOURCE_EXTENSIONS and not _END_OF_A_MODULE.search(
        without_comments(text)
    )


def without_comments(text: str) -> str:
    """Verilog with a space for each comment."""
    return _COMMENT.sub(r"\1 ", text) if "//" in text or "/*" in text else text


class FileOrder:
    """The Verilog files among `texts`, and how they depend on one another."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts = texts
        self.summaries: dict[str, Summary] = {}
        self._included: dict[str, set[str]] = {}
        waiting = [name for name, text in texts.items() if is_verilog(name, text)]
        while waiting:
            if (name := waiting.pop()) not in self.summaries:
                self.summaries[name] = Summary.of(texts[name])
                self._included[name] = set(self._found(name)) - {name}
                waiting += self._included[name]
        self._units = {name: self._summary_with_included(name) for name in self.summaries}

    def roots(self) -> list[str]:
        """The files that no other includes, each after those that it needs, and otherwise by name."""
        included = set().union(*self._included.values())
        candidates = self._sorted(self.summaries.keys() - included)
        # Others' packages may be reached only through a file that comes late, such as a test bench.
        providers = [*candidates, *(name for name in self._sorted(included) if self.summaries[name].packages)]
        ordered: dict[str, None] = {}
        seen: set[str] = set()

        def visit(name: str) -> None:
            if name not in seen:
                seen.add(name)
                for other in providers:
                    if self._taken(name, other):
                        visit(other)
                ordered[name] = None

        # A header that nothing needs may be a part of some module, and no Verilog by itself.
        for name in candidates:
            if not is_header(name, self._texts[name]):
                visit(name)
        return list(ordered)

    def with_modules(self) -> list[str]:
        """The files that define modules."""
        return self._sorted(name for name, summary in self.summaries.items() if summary.modules)

    def unsettled_macros(self, roots: list[str]) -> Iterator[tuple[str, str, list[str]]]:
        """Each file that another order could change, with the macro at issue and the files that define it."""
        for at, name in enumerate(roots):
            unit = self._units[name]
            for macro in sorted((unit.tested | unit.used) - unit.macros.keys()):
                definers = [other for other in roots[:at] if macro in self._units[other].macros]
                is_switch = macro in unit.tested and any(
                    self.summaries[other].modules and macro in self.summaries[other].macros
                    for other in definers
                )
                if is_switch or len({self._units[other].macros[macro] for other in definers}) > 1:
                    yield name, macro, definers

    def _taken(self, name: str, other: str) -> bool:
        """Whether the file `name` needs a macro or a package of `other`."""
        unit, provider = self._units[name], self._units[other]
        wanted = unit.tested | unit.used
        if provider.modules:
            # A header's value overrules a file's own default, but a module's does not.
            wanted -= unit.macros.keys()
        return any(word in provider.macros or word in provider.packages for word in wanted - unit.packages)

    def _found(self, name: str) -> Iterator[str]:
        for wanted in self.summaries[name].includes:
            with suppress(InputError):  # An unclear name is reported with its line, if it is ever reached.
                if found := find_file(wanted, name, self._texts):
                    yield found

    def _summary_with_included(self, name: str) -> Summary:
        names, waiting = {name}, [name]
        while waiting:
            new = self._included[waiting.pop()] - names
            names |= new
            waiting += new
        parts = [self.summaries[each] for each in sorted(names)]
        return Summary(
            frozenset().union(*(part.modules for part in parts)),
            frozenset().union(*(part.packages for part in parts)),
            {macro: body for part in parts for macro, body in part.macros.items()},
            frozenset().union(*(part.tested for part in parts)),
            frozenset().union(*(part.used for part in parts)),
            frozenset(),
        )

    def _sorted(self, names: Iterable[str]) -> list[str]:
        """Those with no modules come first."""
        return sorted(names, key=lambda name: (bool(self._units[name].modules), name))
