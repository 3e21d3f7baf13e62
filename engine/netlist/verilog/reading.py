"""A Verilog file as a circuit."""

from collections import Counter

from engine.errors import InputError
from engine.netlist.draft import Netlist, listed
from engine.netlist.hierarchy import Outline, choose_top
from engine.netlist.verilog.flattening import Flattener
from engine.netlist.verilog.library import Library, is_stub
from engine.netlist.verilog.parser import parse_modules
from engine.netlist.verilog.syntax import PRIMITIVES, YOSYS_SCRIPT, Instance, Module
from engine.netlist.verilog.tokens import tokenise
from engine.netlist.wiring import Wiring


def read_verilog(text: str, top: str | None, library: Library) -> Netlist:
    """Read every module, and flatten the top one."""
    wiring = Wiring()
    modules = _parse(text, wiring)
    for name, module in modules.items():
        if not is_stub(module) or name not in library.modules:
            library.modules[name] = module
    designs = {name: module for name, module in modules.items() if module.ports or name == top} or modules
    if benches := [name for name in modules if name not in designs]:
        wiring.note(f"Ignored as test benches, having no ports: {listed(benches)}.")
    chosen = choose_top({name: _outline(module, designs) for name, module in designs.items()}, top, wiring)
    flattener = Flattener(wiring, library.resolve)
    flattener.flatten(modules[chosen])
    if flattener.ignored:
        wiring.note(f"Ignored, as they do not change the logic: {', '.join(sorted(flattener.ignored))}.")
    return wiring.finish("Verilog")


def _parse(text: str, wiring: Wiring) -> dict[str, Module]:
    tokens = tokenise(text)
    for note in tokens.notes:
        wiring.note(note)
    if modules := parse_modules(tokens):
        return modules
    raise InputError("There is no module here, outside comments and `ifdef sections.", line=1)


def _outline(module: Module, modules: dict[str, Module]) -> Outline:
    instances = [item.kind for item in module.body.items if isinstance(item, Instance)]
    children = Counter(instances)
    gates = 0 if module.is_cell else sum(children[kind] for kind in PRIMITIVES)
    # The top is the one marked so, or else a design with outputs, with modules in it, and long.
    has_outputs = any(found.direction == "output" for found in module.body.declarations.values())
    holds_modules = any(word in modules and word != module.name for word in module.words)
    is_design = not module.is_cell and not is_stub(module)
    # Among equals, a module with a mistake comes first, or the user would never hear of it.
    has_mistake = any(YOSYS_SCRIPT not in problem.message for problem in module.problems)
    rank = (
        module.is_marked_top,
        is_design,
        has_outputs or has_mistake,
        holds_modules,
        has_mistake,
        module.size,
    )
    return Outline(module.line, gates, children, module.words, rank)
