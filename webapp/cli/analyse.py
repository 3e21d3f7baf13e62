"""The commands that run one analysis with no server."""

import json
import sys
from collections.abc import Callable
from itertools import starmap
from typing import TYPE_CHECKING, BinaryIO, TypeVar

import click

from engine import Budget, InputError, Problem
from engine.errors import place_in_words
from engine.text import MAX_BYTES, as_text
from webapp.cli.serve import read_settings
from webapp.cli.terminal import echo, harmless

if TYPE_CHECKING:  # the analyses are slow to import, and `--help` needs none
    from engine.netlist import SourceFile
    from webapp.checked_request import CheckedRequest

BAD_INPUT = 2

_file = click.argument("file", type=click.File("rb"))
_json = click.option("--json", "as_json", is_flag=True, help="Print the result alone, as JSON.")
_Command = TypeVar("_Command", bound=Callable[..., None])


def _design_options(command: _Command) -> _Command:
    """The arguments and options of every command that reads a circuit."""
    decorators = [
        _file,
        click.argument("more_files", nargs=-1, type=click.File("rb")),
        click.option("--seed", help="The seed of the random vectors."),
        click.option("--seconds", help="The time budget: 10 unless given."),
        click.option("--input-probabilities", help='P(1) of the inputs: "0.9", or "a=0.2; b=0.7".'),
        click.option("--top", help="The top module of a Verilog or BLIF file."),
        click.option(
            "--library", type=click.File("rb"), help="A Liberty or Verilog file that defines cells."
        ),
        click.option("--products", help="What AB is in equations: auto, letters or names."),
        click.option("--assume", help='Answers to doubts, such as "caret=and; hash=or".'),
        _json,
    ]
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


@click.command()
@click.option("--method", help="auto, exhaustive, bdd or sample.")
@click.option("--samples", help="How many random vectors, such as 2^20.")
@_design_options
def circuit(
    file: BinaryIO,
    more_files: tuple[BinaryIO, ...],
    library: BinaryIO | None,
    as_json: bool,
    **options: str | None,
) -> None:
    """Rank the gates of the netlist in FILE, or of the design in several files; - is standard input."""
    _analyse_files("circuit", _design_files((file, *more_files), library), options, as_json)


@click.command()
@click.option(
    "--workload", type=click.File("rb"), help="A VCD, or a table with a row of inputs for each cycle."
)
@click.option("--alarms", help='The outputs that are error flags: "err; parity_error".')
@click.option("--sites", help="What is struck: flip_flops, gates or all.")
@click.option("--warm-up", help="Cycles before the first strike: 100, or none with a workload.")
@click.option("--window", help="The strike is in one of so many cycles: 100, or all of a workload.")
@click.option("--horizon", help="Cycles that an upset is watched for: 100 unless given.")
@click.option("--fit", help="The upsets of one flip-flop in 10^9 hours, for the design's failure rate.")
@click.option("--method", help="auto, exact or sample.")
@click.option("--samples", help="How many runs each site has, such as 2^16.")
@click.option("--clock", help="The input that is the clock, if the design leaves that unclear.")
@click.option("--scope", help="Where in a VCD the design's ports are, such as tb.dut.")
@click.option("--sampling", help='What ends a cycle of the workload: "posedge clk", "negedge clk" or all.')
@click.option("--radix", help="How a table's buses are written: binary, decimal or hex.")
@click.option("--unknown-level", help="What an input that is x or z counts as: 0 or 1.")
@click.option("--start", help="Where the flip-flops' first values come from: design or workload.")
@_design_options
def upset(
    file: BinaryIO,
    more_files: tuple[BinaryIO, ...],
    library: BinaryIO | None,
    workload: BinaryIO | None,
    as_json: bool,
    **options: str | None,
) -> None:
    """Rank the flip-flops of the design in FILE by how often an upset reaches an output; - is standard input."""
    files = _design_files((file, *more_files), library)
    if workload:  # a dump may be far larger than any other input, and its reader has a limit of its own
        files["workload"] = [_read(workload, limit=None)]
    _analyse_files("upset", files, options, as_json)


@click.command()
@_file
@click.option("--order", help="The number of phases; chosen by BIC unless given.")
@click.option("--family", help="general, acyclic, two_phase or erlang.")
@click.option("--by-mode", is_flag=True, default=None, help="Give each failure mode its own absorbing state.")
@click.option("--time-column", help="A heading, or a column's number.")
@click.option("--status-column", help="A heading, a column's number, or none.")
@click.option("--count-column", help="The same.")
@click.option("--mode-column", help="The same.")
@click.option("--group-column", help="The same, for the column whose values are fitted apart.")
@click.option("--roles", help='Roles of columns, by their numbers: "2=time; 3=status; 5=ignore".')
@click.option("--as-of", help="The date at which units with no end date were last seen.")
@click.option("--answers", help="Answers to doubts, as they are printed under each.")
@click.option("--failed-when", help="The status values that mean failure, separated by commas.")
@click.option("--decimal-mark", help="point or comma.")
@click.option("--sheet", help="The sheet of a workbook.")
@click.option("--mission-time", help="An age at which to give each law's reliability.")
@click.option("--law", help="The row of the ranking to take the headline from; the best unless given.")
@click.option("--group", help="The one group to summarise.")
@_json
def fit(file: BinaryIO, as_json: bool, law: str | None, group: str | None, **options: str | None) -> None:
    """Fit and rank laws for the life data in FILE; - is standard input."""
    _analyse_files("fit", {"data": [_read(file)]}, options, as_json, {"law": law, "group": group})


@click.command()
@_file
@_json
def run(file: BinaryIO, as_json: bool) -> None:
    """Run the JSON request in FILE; - is standard input."""
    from webapp.checked_request import CheckedRequest

    # A line inside one of the request's texts is not a line of this file.
    def place(problem: Problem) -> str:
        if problem.field is None:
            return _place(_name(file), problem.line)
        inside = place_in_words(problem.file, problem.line or None)
        return f"{_name(file)}: {problem.field}" + (f", {inside}" if inside else "")

    _analyse(lambda: CheckedRequest.parse(as_text(file.read(MAX_BYTES + 1))), place, as_json, has_flags=False)


def _design_files(design: tuple[BinaryIO, ...], library: BinaryIO | None) -> dict[str, list["SourceFile"]]:
    """By request field: a design's files with those that they include, and any library."""
    from faultlab.includes import with_files_beside

    given = {"library": [_read(library)]} if library else {}
    return {"netlist": with_files_beside([_read(file) for file in design]), **given}


def _analyse_files(
    kind: str,
    files: dict[str, list["SourceFile"]],
    options: dict[str, str | None],
    as_json: bool,
    selection: dict[str, str | None] | None = None,
) -> None:
    from webapp.checked_request import CheckedRequest
    from webapp.fields import Files, Upload

    uploads = {
        field: Files.of(starmap(Upload.of, each)) if len(each) > 1 else Upload.of(field, each[0].content)
        for field, each in files.items()
    }
    given = {name: value for name, value in options.items() if value is not None}
    main_files = next(iter(files.values()))

    def place(problem: Problem) -> str:
        option = (problem.field or "").partition(".")[0]
        if option in given:
            return f"--{option.replace('_', '-')}"
        return _place(problem.file or files.get(option, main_files)[0].name, problem.line)

    _analyse(
        lambda: CheckedRequest.of({"kind": kind, **uploads, **given}),
        place,
        as_json,
        has_flags=True,
        selection=selection,
    )


def _analyse(
    check: Callable[[], "CheckedRequest"],
    place: Callable[[Problem], str],
    as_json: bool,
    *,
    has_flags: bool,
    selection: dict[str, str | None] | None = None,
) -> None:
    from webapp.cli.summary import doubt_lines, summary

    memory_mb = read_settings().max_memory_mb
    try:
        checked = check()
        checked.load_engine()
        progress = _show_progress if sys.stderr.isatty() else None
        try:
            result = checked.compute(Budget(checked.seconds, memory_mb=memory_mb, on_progress=progress))
        finally:
            if progress:
                click.echo("\r\x1b[K", err=True, nl=False)
    except InputError as error:
        echo(*(f"{place(p)}: {p.message}" for p in error.problems), err=True)
        sys.exit(BAD_INPUT)
    if not as_json:
        echo(*summary(checked.view(result, selection), has_flags=has_flags))
        return
    for reading in checked.readings(result):
        for doubt in reading.doubts:
            echo(*doubt_lines(doubt, has_flags=has_flags), err=True)
    click.echo(json.dumps(result.data, indent=1))


def _name(file: BinaryIO) -> str:
    return getattr(file, "name", "<stdin>")


def _read(file: BinaryIO, limit: int | None = MAX_BYTES) -> "SourceFile":
    from engine.netlist import SourceFile

    return SourceFile(click.format_filename(_name(file)), file.read(-1 if limit is None else limit + 1))


def _place(name: str, line: int | None) -> str:
    return f"{name}:{line}" if line else name


def _show_progress(fraction: float, stage: str) -> None:
    click.echo(f"\r\x1b[K{fraction:4.0%} {harmless(stage)}", err=True, nl=False)
