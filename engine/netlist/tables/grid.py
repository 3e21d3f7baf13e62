"""A pasted table cut into cells, whether a spreadsheet, Markdown, LaTeX or a drawing made it."""

import csv
import html
import re
from collections import Counter
from collections.abc import Callable
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.assumptions import MAX_TABLE_INPUTS

BITS = {
    **dict.fromkeys("0 0.0 f l false low off falso".split(), "0"),
    **dict.fromkeys("1 1.0 t h v true high on vero".split(), "1"),
    **dict.fromkeys("- x d dc * ? – — − × φ ϕ ø х".split(), "-"),
}
"""What a cell in lower case means. V is true in the Romance languages."""
SEVERAL_BITS = re.compile("[01xX-]{2,}|[01xX-](?: [01xX-])+")

_MAX_LINES = 2**MAX_TABLE_INPUTS + 1000
_MAX_LENGTH = 6_000_000
_MAX_LINE_LENGTH = 5000
_SAMPLED_LINES = 60
_SAMPLED_LENGTH = 20_000
_PLAIN = str.maketrans(
    {**dict.fromkeys("│┃｜¦┆", "|"), "║": "||", "‖": "||", "０": "0", "１": "1", "，": ","}
)
_COMMENT = re.compile(r"^[ \t]*+(?:#|//|%|\"?sep=).*+|/\*(?s:.*?)(?:\*/|\Z)", re.MULTILINE)
_RULE = re.compile(r"[-=~+|:_\s\u2500-\u257f]*+")
_WORD_BREAK = re.compile(r"\\\\|\\[a-z]++|[\s|,;&:\"$*`{}]")
_STATEMENT = re.compile(r"=|^\s*+(?i:n?and|x?n?or|not|buff?)\s")
_EQUATION = re.compile(r"\s*+(?:assign )?[\w\[\]']++(?: ?\([^()]*+\))? *+[:<]?=")
_UNFINISHED_EQUATION = re.compile(_EQUATION.pattern + r".*[^,][|,(&] *+$")
_TABULAR = re.compile(r"\\begin\{(?:tabular|array|longtable)\}(?:\[\w\])?\s*+\{((?:[^{}]|\{[^{}]*+\})*+)\}")
_LATEX_RULE = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|(?:cline|rowcolor|cmidrule(?:\(\w+\))?)\{[^{}]*+\})"
)
_LATEX_ROW_END = re.compile(r"\\\\(?:\s?\[[0-9.]++[a-z]{2}\])?")
_SPANNING = re.compile(r"\\multicolumn\{([0-9]{1,2})\}\{[^{}]*+\}\{(.*)\}")
_MARKUP = re.compile(r"\*\*|</?(?:b|i|em|strong|code|sub|span|font|center|mark)\b[^<>]*+>")
_STYLED_VALUE = re.compile(r"\$?(?:\\(?:text|math)[a-z]*+\{(\w+)\}|([\w-]+))\$?|[*_](\w)[*_]")


class Row(NamedTuple):
    """A line's cells. An empty one stands wherever a line or a gap sets columns apart."""

    line: int
    cells: list[str]


def is_value(cell: str) -> bool:
    """Whether a cell holds one bit, or several."""
    return cell.lower() in BITS or SEVERAL_BITS.fullmatch(cell) is not None


def is_truth_table(text: str) -> bool:
    """Whether the text begins with rows of bits, more than with equations or gates."""
    sample = _COMMENT.sub("", text[:_SAMPLED_LENGTH]).translate(_PLAIN)
    lines = [line for line in _LATEX_ROW_END.sub("\n", sample).split("\n") if not _RULE.fullmatch(line)]
    if len(lines) > 2 and lines[2].partition("#")[0].strip().isdigit():
        return False  # the count of a plain gate list
    rows = list(filter(_is_row, lines[:_SAMPLED_LINES]))
    others = [line for line in lines[:_SAMPLED_LINES] if line not in rows]
    # An equation may go on over lines that look like rows, above all if its names are letters such as f and x.
    has_digits = 2 * sum(bool(re.search(r"\b[01]++\b", row)) for row in rows) > len(rows)
    if any(map((_UNFINISHED_EQUATION if has_digits else _EQUATION).match, others)):
        return False
    return len(rows) > max(sum(bool(_STATEMENT.search(line)) for line in others), 1)


def rows_of(text: str) -> list[Row]:
    """The lines that hold anything but rules and comments."""
    if text.count("\n") > _MAX_LINES or len(text) > _MAX_LENGTH:
        limit = f"{2**MAX_TABLE_INPUTS:,} rows or {_MAX_LENGTH // 10**6} MB"
        raise InputError(f"The table has more than the limit of {limit}. Write it as a PLA.", line=1)
    # A heading may begin with #, for a column of row numbers.
    text = re.sub(r"(?m)^ *+#(?=[\t,;]| *+\|)", "No", text.translate(_PLAIN))
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    if "\\begin{" in text or re.search(r"&[^\n&]*+\\\\", text):
        return _latex_rows(text)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not _RULE.fullmatch(line)]
    if long := next((number for number, line in lines if len(line) > _MAX_LINE_LENGTH), None):
        raise InputError(f"A row is longer than the limit of {_MAX_LINE_LENGTH:,} characters.", line=long)
    cut = _cutter([line for _, line in islice(lines, _SAMPLED_LINES) if _is_row(line)])
    rows = (Row(number, [_plain_cell(cell) for cell in cut(line)]) for number, line in lines)
    return [row for row in rows if any(row.cells)]


def _is_row(line: str) -> bool:
    words = [word for word in _WORD_BREAK.split(line[:_MAX_LINE_LENGTH]) if word]
    values = [word for word in words if is_value(word)]
    is_equation = "=" in line and not re.search(r"[|\t]", line.partition("=")[0].lstrip())
    return (
        len(values) > 1
        and not is_equation
        and not re.match(r"\s*+(?:[+^~!(]|\w++\s*+[+^(]|(?i:inputs?|outputs?|wire)\b)", line)
    )


def _cutter(rows: list[str]) -> Callable[[str], list[str]]:
    """How to cut a line, judged from the rows of values."""
    separator = next((each for each in "\t;,|" if _separates(each, rows)), None)
    if separator is None:
        return _spaced_cells
    if separator == "|":
        return _barred_cells
    return lambda line: [
        piece
        for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"))
        for piece in ([""] if cell.strip() in ("|", "||") else [cell])
    ]


def _separates(separator: str, rows: list[str]) -> bool:
    """Whether most rows have a value alone between two separators, or beside one."""
    if separator == "\t" and any(re.search(r"[^\t]\||\|[^\t]", row) for row in rows):
        return False
    cut = ([_plain_cell(cell.strip(' "')) for cell in row.split(separator)] for row in rows)
    alone = Counter(sum(is_value(cell) and " " not in cell for cell in cells) > 1 for cells in cut)
    is_framed = separator == "|" and all(row.count("|") > 2 for row in rows)
    spaced = separator == "|" and not is_framed and any(re.search(r"\b[01] +[01]\b", row) for row in rows)
    return is_framed or (alone[True] > alone[False] and not spaced)


def _barred_cells(line: str) -> list[str]:
    """A bar is no edge where it is escaped, or in code."""
    line = (
        re.sub(
            r"(?<![\w)])`[^`|]++\|[^`]++`(?=[ *]*+(?:\||$))", lambda code: code[0].replace("|", "\\|"), line
        )
        if line.count("`") == 2
        else line
    )
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|"))
    return [re.sub(r"\\+\|", "|", cell) for cell in (cells if cells[-1] else cells[:-1])]


def _spaced_cells(line: str) -> list[str]:
    """Cut at spaces, but not inside brackets or around an operator, as in the heading A AND B."""
    line = re.sub(r"(?<=\s)#.*", "", line)
    cells: list[str] = []
    joins = False
    for word in re.findall(r"\|++|:|->|=>|→|(?:\([^()]*+\)|[^\s|,:])++", line):
        is_operator = re.fullmatch(r"(?i:n?and|x?n?or|[+·&^⊕∧∨=])", word) is not None
        if word[0] in "|:→" or word in ("->", "=>"):
            cells += ["", ""] if word == "||" else [""]
        elif cells and cells[-1] and (joins or (is_operator and len(cells) > 2 and cells[-1] in cells[:-1])):
            cells[-1] += f" {word}"
            joins = is_operator or word.upper() == "NOT"
        else:
            cells.append(word)
            joins = word.upper() == "NOT"
    return cells


def _latex_rows(text: str) -> list[Row]:
    text, start, widest = re.sub(r"(?<!\\)%.*+", "", text), 0, []
    if tabular := _TABULAR.search(text):
        start, widest = tabular.end(), _widest_rules(tabular[1])
        if another := _TABULAR.search(text, start):
            raise InputError(
                "A second table begins here. Give one.", line=text.count("\n", 0, another.start()) + 1
            )
    body = re.sub(r"\\begin\{\w++\}|\\\[(?![0-9])|\$\$", "", text[start:]).partition("\\end{")[0]
    pieces = _LATEX_ROW_END.split(_LATEX_RULE.sub("", body))
    starts = accumulate((piece.count("\n") for piece in pieces), initial=text.count("\n", 0, start) + 1)
    rows = []
    for line, piece in zip(starts, pieces, strict=False):
        cells: list[str] = []
        for cell in re.split(r"(?<!\\)&", piece):
            spanning = _SPANNING.fullmatch(cell := " ".join(cell.split()))
            cells += [spanning[2], *[""] * (int(spanning[1]) - 1)] if spanning else [cell]
        for edge in reversed(widest):
            cells.insert(edge, "")
        if any(cells):
            blank_lines = piece[: len(piece) - len(piece.lstrip())].count("\n")
            rows.append(Row(line + blank_lines, [_plain_cell(cell) for cell in cells]))
    return rows


def _widest_rules(columns: str) -> list[int]:
    """After how many columns each of the widest rules stands, in a layout such as `cc|c`."""
    columns = re.sub(r"\*\{([0-9]{1,2})\}\{([^{}]*+)\}", lambda repeat: repeat[2] * int(repeat[1]), columns)
    letters = re.finditer("[A-Za-z]", plain := re.sub(r"\{[^{}]*+\}", "", columns))
    widths = [plain.count("|", left.end(), right.start()) for left, right in pairwise(letters)]
    return [at for at, width in enumerate(widths, 1) if min(widths) < width == max(widths)]


def _plain_cell(cell: str) -> str:
    """A cell without its Markdown and HTML. LaTeX comes off a value here, and off a heading later."""
    if len(cell := cell.strip()) < 2:
        return cell
    cell = re.sub(r"<br ?/?>", " ", re.sub(r"(?<![\w)])`([^`]++)`", r"\1", _MARKUP.sub("", cell)))
    cell = " ".join(html.unescape(cell).replace("\\_", "_").replace("\\times", "×").split())
    styled = _STYLED_VALUE.fullmatch(cell.replace("$×$", "×"))
    return next(filter(None, styled.groups())) if styled else cell.replace("$×$", "×")
