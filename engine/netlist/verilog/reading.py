"""A Verilog file as a circuit."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from engine.circuit.builder import TooLargeError
from engine.errors import InputError, Problem
from engine.netlist.advice import FIND_TOP, FROM_RTL
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Netlist, refuse_too_many
from engine.netlist.hierarchy import Outline, choose_top
from engine.netlist.joined import JoinedText
from engine.netlist.verilog.flattening import Flattener
from engine.netlist.verilog.library import Library, is_stub
from engine.netlist.verilog.parser import parse_modules
from engine.netlist.verilog.size_estimate import check_size
from engine.netlist.verilog.syntax import PRIMITIVES, Instance, Module
from engine.netlist.verilog.tokens import IS_ENCRYPTED, TRANSLATE_OFF, Tokens, tokenise
from engine.netlist.wiring import Wiring
from engine.wording import listed, quoted

# Work beyond this shows a design that is far larger than its text, and so worth a count before going on.
_SMALL_WORK = 50_000
_WORK_PER_WORD = 6
_GATE_LINE = re.compile(rf"^[ \t]*+(?:{'|'.join(PRIMITIVES)})[ (]", re.MULTILINE)
_PLAIN_NAME = re.compile(r"\w+", re.ASCII)


class UnreadError(InputError):
    """A refusal that may show only the limits of this reader, so that a synthesiser is worth a try."""

    is_parsed = False
    """Whether every statement was understood, so that what is wrong is probably the user's mistake."""


def read_verilog(source: JoinedText, top: str | None, library: Library, assume: Assumptions) -> Netlist:
    """Read every module, and flatten the top one."""
    text = source.text
    pragma = TRANSLATE_OFF.search(text)
    if text.count("endmodule") == 1 and not pragma and "/*" not in text and "`if" not in text:
        refuse_too_many(_GATE_LINE, text, source.line)
    if not pragma:
        return _read(_tokens(source), top, library, Wiring(assume))
    wiring = Wiring(assume)
    line = source.line_at(pragma.start())
    if "translate_off" in assume:
        skips = wiring.choose("translate_off", "") == "skipped"
        return _read(_tokens(source, skips=skips), top, library, wiring)
    try:
        return _read(_tokens(source), top, library, wiring)
    except TooLargeError:
        raise
    except InputError:
        wiring = Wiring(assume)
        doubt = (
            f"The code that translate_off hides from synthesis on line {line} was read, as the design is "
            "incomplete without it; to leave it out, assume translate_off = skipped."
        )
        wiring.choose("translate_off", doubt, line, guess="read")
        with suppress(InputError):
            return _read(tokenise(source, skips=False), top, library, wiring)
        raise


def _tokens(source: JoinedText, *, skips: bool = True) -> Tokens:
    try:
        return tokenise(source, skips=skips)
    except InputError as error:
        # SystemVerilog's macros may have default arguments.
        if "each of its arguments" in error.problems[0].message:
            raise _unread(error, is_parsed=False) from None
        raise


def _read(tokens: Tokens, top: str | None, library: Library, wiring: Wiring) -> Netlist:
    modules = _parse(tokens, wiring)
    library = library.with_modules(modules)
    designs = {
        name: module for name, module in modules.items() if not _is_test_bench(module) or name == top
    } or modules
    if benches := [name for name in modules if name not in designs]:
        wiring.note(f"Ignored as test benches, having no inputs: {listed(benches)}.")
    chosen = choose_top({name: _outline(module, designs) for name, module in designs.items()}, top, wiring)
    flattener = Flattener(wiring, library.resolve)
    plain_work = _SMALL_WORK + _WORK_PER_WORD * sum(module.size for module in modules.values())
    wiring.check_size_after(plain_work, lambda: check_size(modules[chosen], library.resolve))
    is_flattened = False
    try:
        flattener.flatten(modules[chosen])
        is_flattened = not wiring.has_abandoned
        if flattener.ignored:
            wiring.note(f"Ignored, as they do not change the logic: {', '.join(sorted(flattener.ignored))}.")
        return wiring.finish("Verilog")
    except InputError as error:
        refusal = _with_specific_advice(error, chosen, benches)
        # What only an initial value drives, such as a ROM, seems undriven here.
        if is_flattened and not any(module.body.initials for module in modules.values()):
            raise refusal from None
        unparsed = {problem.line for module in modules.values() for problem in module.problems}
        raise _unread(refusal, is_parsed=unparsed.isdisjoint(each.line for each in error.problems)) from None


def _unread(error: InputError, *, is_parsed: bool) -> InputError:
    if isinstance(error, TooLargeError) or error.problems[0].message == IS_ENCRYPTED:
        return error
    unread = UnreadError.of(error.problems)
    unread.is_parsed = is_parsed
    return unread


def _parse(tokens: Tokens, wiring: Wiring) -> dict[str, Module]:
    for note in tokens.notes:
        wiring.note(note)
    if line := tokens.unclosed_translate_off:
        doubt = (
            f"The translate_off on line {line} has no translate_on, so the rest of the file was skipped; "
            "to read it, assume translate_off = read."
        )
        wiring.choose("translate_off", doubt, line)
    if tokens.unknown_macro:
        macro, file, line = tokens.unknown_macro
        doubt = (
            f"The macro {quoted(macro)} was taken as undefined, but the included file {quoted(file)} was not "
            "read and may define it; add the file, or assume include = unneeded."
        )
        wiring.choose("include", doubt, line)
    try:
        if modules := parse_modules(tokens):
            return modules
    except InputError as error:
        raise _unread(error, is_parsed=False) from None
    raise InputError("There is no module here, outside comments and `ifdef sections.", line=1)


def _is_test_bench(module: Module) -> bool:
    """A test bench has no ports, or makes its own stimuli and only shows them."""
    directions = {declaration.direction for declaration in module.body.declarations.values()}
    return not module.ports or (directions <= {"", "output"} and "initial values" in module.ignored)


def _with_specific_advice(error: InputError, top: str, benches: list[str]) -> InputError:
    """The Yosys command must choose the top that we did, and it fails on most test benches."""
    find_top = f"hierarchy -top {top}" if _PLAIN_NAME.fullmatch(top) else FIND_TOP
    advice = f"Take out the test bench {listed(benches)}. Synthesise the rest" if benches else "Synthesise it"

    def fitted(problem: Problem) -> Problem:
        # A library has no top: all its modules must stay.
        step, words = (
            ("hierarchy", "Synthesise the library") if problem.field == "library" else (find_top, advice)
        )
        return replace(
            problem, message=problem.message.replace(FIND_TOP, step).replace("Synthesise it", words)
        )

    return type(error).of(map(fitted, error.problems))


def _outline(module: Module, modules: dict[str, Module]) -> Outline:
    instances = [item.kind for item in module.body.items if isinstance(item, Instance)]
    children = Counter(instances)
    gates = 0 if module.is_cell else sum(children[kind] for kind in PRIMITIVES)
    # The top is the one marked so, or else a design with outputs, with modules in it, and long.
    has_outputs = any(found.direction == "output" for found in module.body.declarations.values())
    holds_modules = any(word in modules and word != module.name for word in module.words)
    is_design = not module.is_cell and not is_stub(module)
    # Among equals, a module with a mistake comes first, or the user would never hear of it.
    has_mistake = any(FROM_RTL not in problem.message for problem in module.problems)
    rank = (
        module.is_marked_top,
        is_design,
        has_outputs or has_mistake,
        holds_modules,
        has_mistake,
        module.size,
    )
    return Outline(
        module.line,
        gates,
        children,
        module.words,
        rank,
        could_be_top=is_design and has_outputs,
        is_marked_top=module.is_marked_top,
    )
