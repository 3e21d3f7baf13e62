"""The ports of a model that does not list them."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from engine.errors import InputError
from engine.netlist.blif.parser import Instance, Model
from engine.netlist.cells import POWER_PIN
from engine.netlist.draft import Draft
from engine.netlist.verilog import Library
from engine.wording import listed

YOSYS_CONSTANTS = {"$true": True, "$false": False, "$undef": False}


def infer_ports(models: dict[str, Model], library: Library) -> dict[str, list[str]]:
    """Make inputs of the nets that nothing drives, and outputs of those that nothing reads.

    The result has the ports that were added to each model.
    """
    added: dict[str, list[str]] = {}
    inner = {name: {i.kind for i in model.instances if i.kind in models} for name, model in models.items()}
    with suppress(CycleError):  # A model that holds itself is reported with the hierarchy.
        for name in TopologicalSorter(inner).static_order():
            if len(models[name].port_lists) < 2:
                added[name] = _add_ports(models[name], models, library)
    return added


def report_inferred_ports(model: Model, added: list[str], draft: Draft) -> None:
    """BLIF lets a model leave out both lists. To leave out one is more likely a slip."""
    if not model.port_lists:
        draft.note(
            "With no port lists, nets that nothing drives are inputs, and those that nothing reads outputs."
        )
    elif added:
        (missing,) = {"inputs", "outputs"} - model.port_lists
        doubt = (
            f"There is no .{missing} line, so the {missing} were taken to be {listed(added)}; "
            "add the line, or assume ports = inferred."
        )
        draft.choose("ports", doubt, model.line)


def _add_ports(model: Model, models: dict[str, Model], library: Library) -> list[str]:
    read: dict[str, int] = {}
    driven: dict[str, int] = {}
    for _, (*sources, target), line in model.tables:
        read |= dict.fromkeys(sources, line)
        driven[target] = line
    for data, state, clock, *_, line in model.latches:
        read |= dict.fromkeys([data, clock] if clock else [data], line)
        driven[state] = line
    for instance in model.instances:
        outputs = _output_pins(instance, models, library)
        for pin, net in instance.nets.items():
            if net and not POWER_PIN.fullmatch(pin):
                (driven if pin in outputs else read)[net] = instance.line
    inputs = {net: line for net, line in read.items() if net not in driven and net not in YOSYS_CONSTANTS}
    ends = {net: line for net, line in driven.items() if net not in read and net not in YOSYS_CONSTANTS}
    if "inputs" in model.port_lists:
        inputs = {}
    # A model that lists its inputs and has latches is complete: its next states are what it shows.
    if "outputs" in model.port_lists or (model.port_lists and model.latches):
        ends = {}
    model.inputs |= inputs
    model.outputs |= ends
    return [*inputs, *ends]


def _output_pins(instance: Instance, models: dict[str, Model], library: Library) -> set[str]:
    if model := models.get(instance.kind):
        return set(model.outputs)
    with suppress(InputError):  # A cell that cannot be used is reported in flattening.
        if cell := library.cell(instance.kind, instance.nets):
            return set(cell.outputs)
    return set()
