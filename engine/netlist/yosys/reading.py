"""When a design goes to the synthesiser, and whose error is shown if both it and our reader fail."""

from engine.errors import InputError
from engine.netlist.advice import ADD_THE_FILE, BELOW_GATES, FROM_JSON, NOT_GATE_LEVEL, TRI_STATE
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Netlist
from engine.netlist.joined import JoinedText
from engine.netlist.places import is_in_library, placed_error
from engine.netlist.verilog import Library, read_verilog
from engine.netlist.verilog.reading import UnreadError
from engine.netlist.yosys.design import Design, Synthesiser
from engine.netlist.yosys.stored import IS_STORED, has_guesses, read_stored


def read_or_synthesise(
    source: JoinedText,
    top: str | None,
    library: Library,
    assume: Assumptions,
    synthesiser: Synthesiser | None,
) -> Netlist:
    """Whatever Verilog our own reader can read, it does."""
    try:
        return read_verilog(source, top, library, assume)
    except UnreadError as error:
        if synthesiser is None or any(is_in_library(each.line) for each in error.problems):
            raise
        ours = error
    is_behavioural = _says(ours, NOT_GATE_LEVEL) or (_says(ours, TRI_STATE) and not _says(ours, BELOW_GATES))
    is_gate_level = not is_behavioural and (ours.is_parsed or _says(ours, "tri-state"))
    if is_gate_level and _says(ours, ADD_THE_FILE):
        raise ours
    try:
        text = synthesiser(Design(source.files, top, assume.get("translate_off") == "read"))
        netlist = read_stored(text, library, assume, has_source=True)
    except InputError as theirs:
        if is_gate_level or (not is_behavioural and _is_same_slip(ours, theirs)):
            raise ours from None
        raise
    # Yosys lets pass much that is rightly refused in a netlist, such as a bit that a bus does not have.
    if is_gate_level and has_guesses(text):
        raise ours
    return netlist


def read_json(
    text: str, top: str | None, library: Library, assume: Assumptions, synthesiser: Synthesiser | None
) -> Netlist:
    """What Yosys's write_json wrote, or a netlist that was synthesised here before."""
    if IS_STORED.match(text):
        return read_stored(text, library, assume, has_source=False)
    if synthesiser is None:
        raise InputError(
            f"This is JSON. If Yosys wrote it, convert it, then give us gates.v: {FROM_JSON}", line=1
        )
    return read_stored(synthesiser(Design(((None, text),), top)), library, assume, has_source=True)


def _says(error: InputError, words: str) -> bool:
    return any(words in problem.message for problem in error.problems)


def _is_same_slip(ours: InputError, theirs: InputError) -> bool:
    """If Yosys cannot parse the same place either, ours is about a true mistake."""
    mine, other = (placed_error(error, None).problems[0] for error in (ours, theirs))
    is_syntax = "syntax error" in other.message.lower()
    return (
        is_syntax
        and other.line is not None
        and mine.file == other.file
        and abs((mine.line or 0) - other.line) <= 1
    )
