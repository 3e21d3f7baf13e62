"""From a design to its stored netlist, by way of Yosys."""

import json
import re
from collections.abc import Collection, Mapping
from itertools import count

from engine.circuit.builder import TooLargeError
from engine.collector import collector_paused
from engine.errors import InputError
from engine.netlist.advice import BELOW_GATES
from engine.netlist.places import placed_error
from engine.netlist.verilog.joining import join_verilog
from engine.netlist.yosys import scripts
from engine.netlist.yosys.cells import CASE_NUMBER
from engine.netlist.yosys.design import Design, Run, Yosys
from engine.netlist.yosys.findings import settle
from engine.netlist.yosys.flat_json import network_of
from engine.netlist.yosys.messages import (
    Failure,
    check_size,
    failure_in,
    pass_on_warnings,
    undeclared_names,
    version_in,
)
from engine.netlist.yosys.modules import json_with_top, with_only_the_design
from engine.netlist.yosys.processes import with_small_processes
from engine.netlist.yosys.remarks import Remarks
from engine.netlist.yosys.review import review_blocks, with_blocking_initials
from engine.netlist.yosys.source import for_synthesis, visible_code, with_data_files
from engine.netlist.yosys.writing import stored_text
from engine.wording import quoted

_CASE = re.compile(r"^(?= *+switch )", re.MULTILINE)
_PARALLEL_CASE = re.compile(r"^ *+attribute \\parallel_case .*+\n", re.MULTILINE)
_PRIMITIVE = re.compile(r"(?<![\w$\\])primitive\s++\\?([^\s(]++)")
_BELOW_GATES = re.compile(r"\b(?:tri[01]|trireg|pullup|pulldown|r?[npc]mos|r?tran(?:if[01])?)\b")
_MISREAD = re.compile(r"\bnotif0\b")
"""Yosys's own reader takes this gate for notif1."""


def synthesise_with(yosys: Yosys, design: Design) -> str:
    """The text that a `Synthesiser` gives, or an `InputError` with the user's file and line."""
    try:
        with collector_paused():
            if design.files[0][1].lstrip().startswith("{") and len(design.files) == 1:
                return _from_json(yosys, design)
            return _from_verilog(yosys, design)
    except InputError as error:
        raise placed_error(error, None) from None
    except RecursionError:
        raise InputError("The design nests too deeply to be synthesised.") from None


def _from_json(yosys: Yosys, design: Design) -> str:
    remarks = Remarks(int)
    text, top = json_with_top(design.files[0][1], design.top, remarks)
    run = _elaborated(yosys, scripts.READ_JSON, {scripts.JSON_SOURCE: text})
    outcome = _mapped(yosys, run, top, (), remarks, is_json=True)
    if isinstance(outcome, Failure):
        raise InputError(outcome.message)
    return outcome


def _from_verilog(yosys: Yosys, design: Design) -> str:
    source = join_verilog(design.files)
    remarks = Remarks(source.line)
    code = visible_code(source, design.reads_hidden_code, remarks)
    code, top = with_only_the_design(code, design.top, remarks)
    code, data = with_data_files(for_synthesis(code, remarks), source, remarks)
    temporaries = review_blocks(code, remarks)
    code = with_blocking_initials(code)
    failures: dict[str, Failure] = {}
    refusal = None
    for front_end, reading in scripts.FRONT_ENDS.items():
        if front_end == "Verilog-2005" and not failures.get("lenient", Failure("", 0)).is_syntax:
            break
        if front_end != "slang" and _MISREAD.search(code):
            continue
        run = _elaborated(yosys, reading, {scripts.SOURCE: f"{code}\n", **data})
        try:
            outcome = _mapped(yosys, run, top, temporaries, remarks.branch(), is_json=False)
        except TooLargeError:
            raise
        except InputError as error:
            # The other front end may understand what this one took for a slip.
            refusal = refusal or error
            continue
        if isinstance(outcome, str):
            return outcome
        failures[front_end] = outcome
    if refusal:
        raise refusal
    if primitive := _PRIMITIVE.search(code):
        message = f"{quoted(primitive[1])} is a user-defined primitive, which is not synthesised. Write it as a module."
        raise InputError(message, line=remarks.line_of(code.count("\n", 0, primitive.start()) + 1))
    failure = _clearest(failures)
    if failure.line and (
        word := _BELOW_GATES.search("".join(code.split("\n")[failure.line - 1 : failure.line]))
    ):
        failure = failure._replace(message=f"{quoted(word[0])} {BELOW_GATES} Use gates or a multiplexer.")
    last_line = code.rstrip().count("\n") + 1
    raise InputError(failure.message, line=remarks.line_of(min(failure.line, last_line)))


def _elaborated(yosys: Yosys, reading: str, files: Mapping[str, str]) -> Run:
    run = yosys.run(scripts.elaborating(reading), files)
    if run.output is None and "is not part of the design" in run.log:
        return yosys.run(scripts.elaborating(reading, black_boxes=True), {})
    return run


def _mapped(
    yosys: Yosys, elaborated: Run, top: str, temporaries: Collection[str], remarks: Remarks, *, is_json: bool
) -> str | Failure:
    if elaborated.output is None:
        return failure_in(elaborated.log, top)
    check_size(elaborated.log)
    numbers = count(1)
    # Without parallel_case, the first item that matches wins, as it does in a simulator.
    rtlil = _PARALLEL_CASE.sub("", elaborated.output)
    rtlil = _CASE.sub(lambda _: f"attribute \\{CASE_NUMBER} {next(numbers)}\n", rtlil)
    rtlil = with_small_processes(rtlil)
    run = yosys.run(
        scripts.mapping(is_json), {scripts.ELABORATED: rtlil, scripts.ARITHMETIC: scripts.ARITHMETIC_RULES}
    )
    if run.output is None:
        return failure_in(run.log, top)
    pass_on_warnings(f"{elaborated.log}\n{run.log}", top, remarks)
    network = network_of(
        json.loads(run.output)["modules"][scripts.TOP], temporaries, remarks.line_of, yosys.watch
    )
    open_values = settle(network, undeclared_names(elaborated.log), remarks)
    version = version_in(elaborated.output)
    if network.gates or not is_json:
        remarks.doubt(
            f"The gates are one possible synthesis of {quoted(top)}, made by {version} with nothing merged or recoded, "
            "and other tools would make others; give your own tool's netlist, or assume synthesis = accepted.",
            topic="synthesis",
        )
    kind = "Yosys JSON" if is_json else "Verilog"
    return stored_text(network, open_values, remarks, {"by": version, "format": kind, "top": top})


def _clearest(failures: Mapping[str, Failure]) -> Failure:
    """A front end that stopped early met what it does not know. Among equals, slang words it best."""
    slang = failures["slang"]
    furthest = max(failures.values(), key=lambda failure: failure.line)
    understood = next(
        (each for name, each in failures.items() if name != "slang" and not each.is_syntax), None
    )
    if understood and not understood.message.startswith("Yosys"):
        return understood if understood.line else understood._replace(line=slang.line)
    return slang if slang.line and furthest.line <= slang.line + 1 else furthest
