"""Espresso's PLA format: an inverter a complemented input, an AND a row, and an OR an output."""

from collections.abc import Iterator

from engine.circuit import Op
from engine.circuit.builder import MAX_GATES, too_many_gates
from engine.errors import InputError, counted, did_you_mean, quoted
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist, whole_number

_READ = (".i", ".o", ".p", ".ilb", ".ob", ".type")
_IGNORED = (".phase", ".pair", ".model", ".name")
_MULTIPLE_VALUED = (".mv", ".kiss", ".s", ".r", ".symbolic", ".symbolic-output", ".label")
_SHORTEST_WRAPPED_ROW = 60

_Rows = list[tuple[str, int]]
_Header = dict[str, tuple[list[str], int]]


def read_pla(text: str, assume: Assumptions) -> Netlist:
    """Read the ON-set of a two-valued PLA."""
    draft = Draft(assume)
    header, lines = _sections(text, draft)
    inputs, outputs = _port_names(header, ".i", ".ilb", "x"), _port_names(header, ".o", ".ob", "")
    kind, line = header.get(".type", (["fd"], 0))
    if kind not in (["f"], ["fd"], ["fr"], ["fdr"], ["esop"]):
        message = "A PLA's .type must be f, fd, fr, fdr or esop. Convert it with: espresso -o f"
        raise InputError(message, line=line)
    for name in (*inputs, *outputs):
        draft.fresh(name)
    for name in inputs:
        draft.add_input(name, header[".i"][1])
    rows = list(_rows(lines, len(inputs), len(outputs), draft))
    if ".p" in header and header[".p"][0] != [str(len(rows))]:
        draft.note(f"The .p line does not match the {counted(len(rows), 'row')} found. Is the file complete?")
    if sum(bool(row[: len(inputs)].strip("-2")) for row, _ in rows) > MAX_GATES:
        raise too_many_gates(rows[MAX_GATES][1])
    terms = _add_terms(draft, inputs, rows)
    for column, name in enumerate(outputs, len(inputs)):
        draft.add_output(name, header[".o"][1])
        if chosen := [term for term, (row, _) in zip(terms, rows, strict=True) if row[column] in "14"]:
            draft.add_gate(name, Op.XOR if kind == ["esop"] else Op.OR, chosen, header[".o"][1])
        else:
            draft.add_constant(name, False, header[".o"][1])
    if any(row[len(inputs) :].strip("0134~") for row, _ in rows):
        draft.note("Don't-care outputs are read as 0.")
    return draft.finish("PLA")


def _sections(text: str, draft: Draft) -> tuple[_Header, _Rows]:
    header: _Header = {}
    lines: _Rows = []
    for number, line in enumerate(text.split("\n"), 1):
        keyword, *words = line.partition("#")[0].replace("|", " ").split() or [""]
        if keyword in (".e", ".end"):
            break
        if keyword in _MULTIPLE_VALUED:
            raise InputError(
                f"{keyword} marks a state table or a many-valued PLA. Encode it in bits.", line=number
            )
        if keyword in header:
            draft.report(f"There is already a {keyword} line, on line {header[keyword][1]}.", number)
        elif keyword in _READ:
            header[keyword] = words, number
        elif keyword in _IGNORED:
            draft.note(f"The {keyword} line is ignored.")
        elif keyword.startswith("."):
            draft.report(f"{quoted(keyword)} is not a PLA keyword.{did_you_mean(keyword, _READ)}", number)
        elif keyword.strip("01-") and (names := _unfinished_names(header)) is not None:
            names += [keyword, *words]
        elif keyword:
            lines.append((keyword + "".join(words), number))
    return header, lines


def _unfinished_names(header: _Header) -> list[str] | None:
    """The list of names just begun, if it is short of its count and so goes on in the next line."""
    last = next(reversed(header), "")
    words, _ = header.get({".ilb": ".i", ".ob": ".o"}.get(last, ""), ([], 0))
    count = whole_number(" ".join(words))
    return header[last][0] if count and len(header[last][0]) < count else None


def _port_names(header: _Header, count_keyword: str, names_keyword: str, stem: str) -> list[str]:
    words, line = header.get(count_keyword, ([], 1))
    count = whole_number(" ".join(words))
    if not count or count > MAX_GATES:
        raise InputError(
            f"A PLA needs a line such as '{count_keyword} 4', from 1 to {MAX_GATES:,}.", line=line
        )
    names, line = header.get(names_keyword) or ([f"{stem}{index}" for index in range(count)], line)
    if len(names) != count or len(set(names)) != count:
        raise InputError(f"{names_keyword} must list {counted(count, 'different name')}.", line=line)
    return names


def _rows(lines: _Rows, inputs: int, outputs: int, draft: Draft) -> Iterator[tuple[str, int]]:
    """A row may break after its inputs, and a long one anywhere."""
    width = inputs + outputs
    pieces: list[str] = []
    length = 0
    for at, (text, line) in enumerate(lines, 1):
        pieces.append(text)
        length += len(text)
        if at < len(lines) and length < width and (length == inputs or width >= _SHORTEST_WRAPPED_ROW):
            continue
        row, pieces, length = "".join(pieces), [], 0
        if len(row) != width or row[:inputs].strip("012-") or row[inputs:].strip("01234-~"):
            shape = f"{counted(inputs, 'input')} and {counted(outputs, 'output')}"
            draft.report(f"{quoted(row)} is not a row of {shape}, each 0, 1 or -.", line)
        else:
            yield row, line


def _add_terms(draft: Draft, inputs: list[str], rows: _Rows) -> list[str]:
    inverse: dict[str, str] = {}
    terms = []
    for index, (row, line) in enumerate(rows, 1):
        literals = []
        for name, letter in zip(inputs, row, strict=False):
            if letter == "0" and name not in inverse:
                inverse[name] = draft.fresh(f"not_{name}")
                draft.add_gate(inverse[name], Op.NOT, [name], line)
            if letter in "01":
                literals.append(name if letter == "1" else inverse[name])
        terms.append(draft.fresh(f"p{index}") if literals else draft.constant(True))
        if literals:
            draft.add_gate(terms[-1], Op.AND, literals, line)
    return terms
