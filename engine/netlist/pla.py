"""Espresso's PLA format: an inverter a complemented input, an AND a row, and an OR an output."""

from collections.abc import Iterator

from engine.circuit import Op
from engine.circuit.builder import MAX_GATES, too_many_gates
from engine.errors import InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.coverage import Coverage, TooHardError
from engine.netlist.draft import Draft, Netlist, whole_number
from engine.wording import did_you_mean, quantity, quoted

_READ = (".i", ".o", ".p", ".ilb", ".ob", ".type")
_IGNORED = (".phase", ".pair", ".model", ".name")
_MULTIPLE_VALUED = (".mv", ".kiss", ".s", ".r", ".symbolic", ".symbolic-output", ".label")
_SHORTEST_WRAPPED_ROW = 60
_ON, _OFF, _DONT_CARE = "14", "0", "-2"
_WITH_OFF_SET = ("fr", "fdr")

_Rows = list[tuple[str, int]]
_Header = dict[str, tuple[list[str], int]]


def read_pla(text: str, assume: Assumptions) -> Netlist:
    """Read the ON-set of a two-valued PLA."""
    draft = Draft(assume)
    header, lines = _sections(text, draft)
    inputs, outputs = _port_names(header, ".i", ".ilb", "x"), _port_names(header, ".o", ".ob", "")
    kind, line = header.get(".type", (["fd"], 0))
    if kind not in (["f"], ["fd"], ["fr"], ["fdr"], ["esop"]):
        message = "A PLA's .type must be f, fd, fr, fdr or esop. List the rows that give 1, under .type f."
        raise InputError(message, line=line)
    for name in (*inputs, *outputs):
        draft.fresh(name)
    for name in inputs:
        draft.add_input(name, header[".i"][1])
    rows = list(_rows(lines, len(inputs), len(outputs), draft))
    if ".p" in header and header[".p"][0] != [str(len(rows))]:
        stated, line = header[".p"]
        doubt = (
            f"The file has {quantity(len(rows), 'row')} but says {quoted(' '.join(['.p', *stated]))}, so it may "
            "be cut short or joined to another; mend it, or assume row_count = ignored."
        )
        draft.choose("row_count", doubt, line)
    if sum(bool(row[: len(inputs)].strip("-2")) for row, _ in rows) > MAX_GATES:
        raise too_many_gates(rows[MAX_GATES][1])
    terms = _add_terms(draft, inputs, rows)
    op, marks = (Op.XOR if kind == ["esop"] else Op.OR), _ON
    if _open_values_are_1(kind[0], rows, len(inputs), outputs, draft, assume):
        op, marks = (Op.NOR, _OFF) if kind[0] in _WITH_OFF_SET else (Op.OR, _ON + _DONT_CARE)
    for column, name in enumerate(outputs, len(inputs)):
        draft.add_output(name, header[".o"][1])
        if chosen := [term for term, (row, _) in zip(terms, rows, strict=True) if row[column] in marks]:
            draft.add_gate(name, op, chosen, header[".o"][1])
        else:
            draft.add_constant(name, op is Op.NOR, header[".o"][1])
    return draft.finish("PLA")


def _open_values_are_1(
    kind: str, rows: _Rows, width: int, outputs: list[str], draft: Draft, assume: Assumptions
) -> bool:
    """A row that is left out may be an oversight, and is doubted. A don't-care that is written is meant."""
    if kind in _WITH_OFF_SET and (doubt := _rows_left_out(kind, rows, width, outputs)):
        return draft.choose("dont_care", doubt) == "one"
    if "d" not in kind or not any(mark in row[width:] for row, _ in rows for mark in _DONT_CARE):
        return False
    if "dont_care" in assume:
        return draft.choose("dont_care", "") == "one"
    draft.note("Don't-care outputs are read as 0. For 1, assume dont_care = one.")
    return False


def _rows_left_out(kind: str, rows: _Rows, width: int, outputs: list[str]) -> str | None:
    """The doubt about the first output that has no value for some inputs."""
    coverage = Coverage()
    marks = _ON + _OFF + _DONT_CARE * ("d" in kind)
    searched = set()
    for column, name in enumerate(outputs, width):
        given = tuple(row[:width] for row, _ in rows if row[column] in marks)
        try:
            gap = None if given in searched else coverage.gap(given, width)
            cause = gap and f"no row gives output {quoted(name)} a value for inputs such as {quoted(gap)}"
        except TooHardError:
            cause = f"the rows may not give output {quoted(name)} a value for all inputs"
        if cause:
            return (
                f"Under .type {kind}, {cause}; rows left out are don't-cares and were read as 0, "
                "so for 1, assume dont_care = one."
            )
        searched.add(given)
    return None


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
        raise InputError(f"{names_keyword} must list {quantity(count, 'different name')}.", line=line)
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
            shape = f"{quantity(inputs, 'input')} and {quantity(outputs, 'output')}"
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
