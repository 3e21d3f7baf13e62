"""Which columns are inputs. The table's own marks decide, or else its rows; what they leave open is a doubt."""

from collections.abc import Sequence

from engine.errors import InputError
from engine.netlist.assumptions import MAX_TABLE_INPUTS
from engine.netlist.draft import Draft
from engine.netlist.equations.two_level import check_size
from engine.netlist.tables.columns import Column, Table
from engine.netlist.tables.headings import follows, sounds_like_output
from engine.netlist.tables.values import Values
from engine.wording import listed, quantity

_MAX_OFFERED = 5


def inputs_and_outputs(table: Table, derived: Sequence[bool], draft: Draft) -> Values:
    """Split the columns. Those that are `derived` have a heading that is an expression in earlier ones."""
    columns = table.columns
    if not any(derived) and _outputs_come_first(columns, table.line, draft):
        count = _count(columns[::-1], derived, table.line, draft, mirrored=True)
        return Values(columns[-count:], columns[:-count])
    count = _count(columns, derived, table.line, draft, mirrored=False)
    return Values(columns[:count], columns[count:])


def _outputs_come_first(columns: list[Column], line: int, draft: Draft) -> bool:
    if side := draft.assumed("outputs"):
        return side == "first"
    if "in" in (columns[0].side, columns[-1].side) or "out" in (columns[0].side, columns[-1].side):
        return columns[0].side == "out" or columns[-1].side == "in"
    count = len(columns[0].bits).bit_length() - 1
    left, right = (columns[:count], columns[-count:]) if 0 < count < len(columns) else ([], [])
    if _counts(left) or (sounds_like_output(columns[-1].name) and not sounds_like_output(columns[0].name)):
        return False
    last, before_last = columns[-1].name, columns[-2].name
    ends_in_output = sounds_like_output(last) and not follows(last, before_last)
    by_name = sounds_like_output(columns[0].name) and not ends_in_output
    if not (by_name or _enumerates(right)):
        return False
    guess = "first" if by_name or (_counts(right) and count == len(columns) - 1) else "last"
    name = columns[0 if guess == "first" else -1].name or f"the {guess} column"
    doubt = f"The outputs could be on either side, and {listed([name])} was taken for one; say which (assume outputs)."
    return draft.choose("outputs", doubt, line, guess=guess) == "first"


def _count(columns: list[Column], derived: Sequence[bool], line: int, draft: Draft, *, mirrored: bool) -> int:
    """How many of the first columns are inputs."""
    if assumed := draft.assumed("inputs"):
        if int(assumed) >= len(columns):
            message = f"The table has {quantity(len(columns), 'column')} of bits, so {assumed} inputs leave no output."
            raise InputError(message, "assume")
        check_size(int(assumed), len(columns) - int(assumed), line)
        return int(assumed)
    most = derived.index(True) if any(derived) else len(columns) - 1
    marks = _marks(columns, mirrored=mirrored)
    if len(marks) == 1 and marks[0] <= most:
        check_size(marks[0], len(columns) - marks[0], line)
        return marks[0]
    least = max((len(set(zip(*(column.bits for column in columns), strict=True))) - 1).bit_length(), 1)
    if all("-" not in column.bits for column in columns):
        check_size(min(least, most), len(columns) - most, line)
    fitting = _fitting(columns, most)
    if fitting and _is_plain(columns, fitting[0], most):
        check_size(fitting[0], len(columns) - fitting[0], line)
        return fitting[0]
    guess = _guess(columns, fitting, marks, most, least)
    check_size(guess, len(columns) - guess, line)
    is_named = any(derived) or sounds_like_output(columns[-1].name)
    if guess not in fitting or (fitting == [most] and (is_named or len(columns) == 2)):
        return guess
    inputs = [column.name for column in (columns[:guess][::-1] if mirrored else columns[:guess])]
    taken = listed(inputs) if all(inputs) else quantity(guess, "column")
    doubt = (
        f"The table does not show which columns are inputs, and {taken} {'was' if guess == 1 else 'were'} taken; "
        "put a | or an empty column before the outputs, or assume inputs = their number."
    )
    offered = sorted(sorted(fitting, key=lambda count: abs(count - guess))[:_MAX_OFFERED])
    return int(draft.choose("inputs", doubt, line, guess=str(guess), among=map(str, offered)))


def _marks(columns: list[Column], *, mirrored: bool) -> list[int]:
    """The counts that headings such as "Output Y" point to, or else dividers."""
    sides = [column.side for column in columns]
    if "out" in sides[1:] and sides[sides.index("out") - 1] == "in":
        return [sides.index("out")]
    marks = [at + mirrored for at, column in enumerate(columns) if column.after_divider]
    # A divider may as well set a select or an enable apart from the other inputs.
    if len(marks) == 1 and (fitting := _fitting(columns, len(columns) - 1)):
        is_complete = not Values(columns[: fitting[0]], []).missing
        return [] if is_complete and fitting[0] > marks[0] else marks
    return marks


def _fitting(columns: list[Column], most: int) -> list[int]:
    """The counts of inputs at which no rows contradict each other. More inputs never add a contradiction."""
    counts = range(1, min(most, MAX_TABLE_INPUTS) + 1)
    for count in counts:
        if Values(columns[:count], columns[count:]).clash() is None:
            return list(counts[count - 1 :])
    return []


def _is_plain(columns: list[Column], count: int, most: int) -> bool:
    """Whether these inputs have all their rows, with no hint that the next column is an input too."""
    if Values(columns[:count], []).missing:
        return False
    if count == most:
        return True
    following, outputs = columns[count], columns[count:]
    goes_on = follows(following.name, columns[count - 1].name) or not following.name
    is_open = "-" in following.bits and any("-" in column.bits for column in columns[:count])
    return not (goes_on or is_open or _is_constant(outputs[-1]))


def _guess(columns: list[Column], fitting: list[int], marks: list[int], most: int, least: int) -> int:
    names = [column.name for column in columns]
    if (
        fitting
        and _is_constant(columns[-1])
        and fitting[-1] == len(columns) - 1
        and not any(map(_is_constant, columns[:-1]))
    ):
        return fitting[-1]  # Only the rows of one value are listed.
    breaks = [at for at in range(1, most + 1) if not follows(names[at], names[at - 1])]
    named = [at for at in breaks if sounds_like_output(names[at]) and not sounds_like_output(names[0])]
    if fitting and not Values(columns[: fitting[0]], []).missing:
        goes_on_to_output = named and named[0] == breaks[0] and named[0] in fitting
        return named[0] if goes_on_to_output else fitting[0]
    # Where a name marks the first output, rows that contradict each other are a slip, and no sign of more inputs.
    for candidates in ([at for at in marks if at in fitting], named, [at for at in breaks if at in fitting]):
        if candidates:
            return candidates[0]
    return fitting[0] if fitting else most if most > MAX_TABLE_INPUTS else min(least, most)


def _is_constant(column: Column) -> bool:
    return len(set(column.bits) - {"-"}) < 2


def _enumerates(columns: list[Column]) -> bool:
    """Whether each input vector has exactly one row."""
    rows = set(zip(*(column.bits for column in columns), strict=True))
    return (
        bool(rows)
        and len(rows) == len(columns[0].bits) == 2 ** len(columns)
        and all("-" not in c.bits for c in columns)
    )


def _counts(columns: list[Column]) -> bool:
    """Whether the rows count up or down in binary, with the highest bit at either end."""
    if not _enumerates(columns):
        return False
    rows = ["".join(bits) for bits in zip(*(column.bits for column in columns), strict=True)]
    return any(
        each in (sorted(each), sorted(each, reverse=True)) for each in (rows, [row[::-1] for row in rows])
    )
