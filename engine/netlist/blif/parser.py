"""BLIF text as models."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.circuit import Cover, Op
from engine.errors import InputError
from engine.netlist.draft import Draft
from engine.netlist.functions import simplest
from engine.netlist.joined import JoinedText
from engine.wording import did_you_mean, listed, quantity, quoted

_ANNOTATIONS = """
.area .delay .wire_load_slope .wire .input_arrival .default_input_arrival .output_required
.default_output_required .input_drive .default_input_drive .output_load .default_output_load .max_input_load
.default_max_input_load .and_gate_delay .input_required .output_arrival .cycle .clock_event .cname .attr
.attrib .param .latch_order .code .no_merge .search
"""
_IGNORED = frozenset(_ANNOTATIONS.split())
_COMMANDS = (".model", ".inputs", ".outputs", ".names", ".latch", ".subckt", ".gate", ".end")
_LATCH_TYPES = ("fe", "re", "ah", "al", "as")


class Table(NamedTuple):
    """A `.names`, or with no function a `.conn`. The last net is the one it drives."""

    function: Op | Cover | None
    nets: list[str]
    line: int


class Latch(NamedTuple):
    """A `.latch`."""

    data: str
    state: str
    clock: str | None
    kind: str
    """The clock's edge or level: one of `_LATCH_TYPES`."""
    initial: bool | None
    line: int


class Instance(NamedTuple):
    """A `.subckt` or `.gate`, with the net on each pin."""

    kind: str
    nets: dict[str, str]
    line: int


@dataclass
class Model:
    """One `.model`. Ports map to their lines."""

    line: int
    inputs: dict[str, int] = field(default_factory=dict)
    outputs: dict[str, int] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    latches: list[Latch] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    is_blackbox: bool = False
    port_lists: set[str] = field(default_factory=set)
    """Which of "inputs" and "outputs" it lists."""


class _Command(NamedTuple):
    keyword: str
    words: list[str]
    line: int
    rows: list[tuple[list[str], int]]


def parse_models(source: JoinedText, draft: Draft) -> dict[str, Model]:
    """The models by name, in order. Problems go to `draft`."""
    models: dict[str, Model] = {}
    model: Model | None = None
    skipping = False
    ignored: dict[str, None] = {}
    for command in _without_state_tables(_commands(source), draft):
        keyword, words, line, _ = command
        if keyword in _IGNORED:
            ignored[keyword] = None
        elif keyword == ".model" or not models:
            name = words[0] if words and keyword == ".model" else "top"
            if name in models:
                draft.report(f"There is already a model {quoted(name)}, on line {models[name].line}.", line)
            model, skipping = Model(line), False
            models.setdefault(name, model)
        if keyword == ".end":
            model, skipping = None, False
        elif keyword == ".exdc":
            draft.note("The external don't-care network (.exdc) is ignored.")
            skipping = True
        elif model is None and keyword not in _IGNORED:
            draft.report(f"{quoted(keyword)} comes after .end, outside any model.", line)
        elif model and not skipping:
            _add(model, command, draft)
    if ignored:
        draft.note(f"Ignored, as they do not change the logic: {listed(ignored)}.")
    return models


def _without_state_tables(commands: Iterator[_Command], draft: Draft) -> Iterator[_Command]:
    """SIS keeps a state machine's table before the logic made from it. A table alone has no gates."""
    table_line = None
    for command in commands:
        if command.keyword == ".start_kiss":
            table_line = command.line
            next((inner for inner in commands if inner.keyword == ".end_kiss"), None)
            draft.note("The state table (.start_kiss) is ignored in favour of the logic made from it.")
        elif table_line and command.keyword in (".end", ".model"):
            break
        else:
            table_line = None if command.keyword in (".names", ".gate") else table_line
            yield command
    if table_line:
        message = (
            "A state table (.start_kiss) has no gates. Give its states codes, and add the logic as .names."
        )
        raise InputError(message, line=table_line)


def _commands(source: JoinedText) -> Iterator[_Command]:
    """Each dot command with the rows under it."""
    command: _Command | None = None
    for words, number in _logical_lines(source.text):
        line = source.line(number)
        if command and not words[0].startswith("."):
            command.rows.append((words, line))
            continue
        if command:
            yield command
        command = _Command(words[0].lower(), words[1:], line, [])
    if command:
        yield command


def _logical_lines(text: str) -> Iterator[tuple[list[str], int]]:
    words: list[str] = []
    start = 0
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = line.partition("#")[0].rstrip()
        start = start if words else number
        words += line.removesuffix("\\").split()
        if words and not line.endswith("\\"):
            yield words, start
            words = []


def _add(model: Model, command: _Command, draft: Draft) -> None:
    keyword, words, line, rows = command
    if keyword == ".names" and (outputs := _several_outputs(words, rows, model)):
        message = (
            f"This .names has {len(outputs)} outputs ({listed(outputs)}), but in BLIF it can have only one. "
            "Write a .names for each, with the rows in which that output is 1."
        )
        draft.report(message, line)
        model.tables += [Table(Cover(()), [name], line) for name in outputs]
        return
    if keyword == ".names" and words:
        model.tables.append(Table(_function(len(words) - 1, rows, draft), words, line))
        return
    if keyword in (".inputs", ".input", ".outputs", ".output"):
        model.port_lists.add(keyword.strip(".s") + "s")
    if keyword in (".inputs", ".input", ".clock"):
        model.inputs.update(dict.fromkeys(words, line))
    elif keyword in (".outputs", ".output"):
        model.outputs.update(dict.fromkeys(words, line))
    elif keyword in (".conn", ".barbuf") and len(words) == 2:
        model.tables.append(Table(None, words, line))
    elif keyword == ".latch" and (
        len(words) in (2, 3) or (len(words) in (4, 5) and words[2] in _LATCH_TYPES)
    ):
        model.latches.append(_latch(words, line))
    elif keyword in (".subckt", ".gate") and (nets := _pins(words)) is not None:
        model.instances.append(Instance(words[0], nets, line))
    elif keyword == ".blackbox":
        model.is_blackbox = True
    elif keyword != ".model" and keyword not in _IGNORED:
        draft.report(_fault_in(keyword), line)
        return
    if rows:
        draft.report(
            f"{quoted(' '.join(rows[0][0]))} is neither a command nor a row under .names.", rows[0][1]
        )


def _latch(words: list[str], line: int) -> Latch:
    kind, clock = words[2:4] if len(words) > 3 else ("re", "NIL")
    initial = {"0": False, "1": True}.get(words[-1]) if len(words) % 2 else None
    return Latch(words[0], words[1], None if clock == "NIL" else clock, kind, initial, line)


def _several_outputs(nets: list[str], rows: list[tuple[list[str], int]], model: Model) -> list[str]:
    """The outputs of a `.names` whose rows are laid out as a PLA's, with a column for each."""
    width = len(rows[0][0][0]) if rows else len(nets)
    outputs = nets[width:]
    if len(outputs) < 2 or any(name in model.inputs for name in outputs):
        return []
    if any(len(words[0]) != width or len("".join(words)) != len(nets) for words, _ in rows):
        return []
    # Spaces between inputs are harmless, so columns that stand apart need a second sign.
    joined = all(len(words) == 2 for words, _ in rows)
    mixed = len({words[-1] for words, _ in rows}) > 1 and all(name in model.outputs for name in outputs)
    return outputs if joined or mixed else []


def _pins(words: list[str]) -> dict[str, str] | None:
    pairs = [word.partition("=") for word in words[1:]]
    nets = {pin: net for pin, equals, net in pairs if pin and equals}
    return nets if words and len(nets) == len(pairs) else None


def _fault_in(keyword: str) -> str:
    instance = f"{keyword} cell a=x y=z, with each pin once"
    forms = {".names": ".names a b y", ".latch": ".latch d q re clock 0", ".conn": ".conn from to"}
    if form := (forms | {".subckt": instance, ".gate": instance}).get(keyword):
        return f"This line should have the form: {form}"
    hint = did_you_mean(keyword, _COMMANDS) or " Remove the line if it holds no logic."
    return f"{quoted(keyword)} is not a BLIF command that we read.{hint}"


def _function(width: int, rows: list[tuple[list[str], int]], draft: Draft) -> Op | Cover:
    cubes, values = [], set()
    for words, line in rows:
        row = "".join(words)
        cube, value = row[:-1], row[-1]
        values.add(value)
        if len(cube) != width or cube.strip("01-") or value not in "01" or (width and len(words) < 2):
            shape = f"{quantity(width, 'input')}, each 0, 1 or -, then a space and the output, 0 or 1"
            draft.report(f"{quoted(' '.join(words))} should be {shape}.", line)
        elif values >= {"0", "1"}:
            draft.report(
                "A cover lists rows for output 1 or rows for output 0, not both. Keep one kind.", line
            )
            break
        else:
            cubes.append(cube)
    return simplest(Cover(tuple(cubes), "0" not in values), width)
