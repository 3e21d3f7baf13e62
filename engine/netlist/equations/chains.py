"""A derivation, `F = AB + AB' = A`. Its steps are different circuits, of which the first or the last is built."""

from collections.abc import Callable, Mapping

from engine.circuit import Circuit
from engine.errors import InputError
from engine.logic.primes import input_tables
from engine.netlist.assumptions import MAX_TABLE_INPUTS
from engine.netlist.draft import Draft
from engine.netlist.equations.sides import Sides, sides_of
from engine.netlist.equations.statements import Token
from engine.netlist.equations.term_lists import is_list_of_terms
from engine.netlist.equations.two_level import every_row
from engine.wording import quoted


def keep_one_step(equation: Sides, draft: Draft) -> bool:
    """Leave one step on the right side. Gives whether there were several, which can be compared."""
    if all(token.text != "=" for token in equation.right):
        return False
    steps: list[list[Token]] = [[]]
    for token in equation.right:
        if token.text == "=":
            steps.append([])
        else:
            steps[-1].append(token)
    # A line may end with the = that the next begins with.
    steps = [step for step in steps[:-1] if step] + steps[-1:]
    # Y = f(A, B) = … only names the variables.
    head = sides_of(steps[0], []) if steps[1:] else None
    if head and len(head.arguments) > 1 and not head.inverted and not equation.arguments:
        equation.arguments, steps = head.arguments, steps[1:]
    # With no variables to spell them out in, the terms of m1 + m3 would pass for inputs.
    if not equation.arguments:
        steps = [step for step in steps if not is_list_of_terms(step)] or steps
    # To a programmer, y = z = a sets both.
    if not steps[-1] or (steps[1:] and len(steps[0]) == 1 and len(steps[0][0].text) == 1):
        return False
    doubt = (
        f"{quoted(equation.target)} is given in {len(steps)} ways, which are different circuits, and the last "
        "was built; keep only the one that you mean."
    )
    is_chain = len(steps) > 1
    equation.right = steps[-1 if is_chain and draft.choose("chain", doubt, equation.line) == "last" else 0]
    has_unnamed_variables = not equation.arguments and any(step[0].text[0] in "Σ∑Π∏" for step in steps)
    return is_chain and not has_unnamed_variables


def check_ends_agree(chains: Mapping[str, int], read: Callable[[dict[str, str]], Circuit]) -> None:
    """Refuse a chain whose ends are different functions. `read` gives the circuit under more assumptions."""
    circuits = [
        read({"chain": end, "dont_care": value}) for end in ("first", "last") for value in ("zero", "one")
    ]
    names = list(dict.fromkeys(name for circuit in circuits for name in circuit.inputs))
    if len(names) > MAX_TABLE_INPUTS:
        return
    columns = dict(zip(names, input_tables(len(names)), strict=True))
    tables = [_output_tables(circuit, columns) for circuit in circuits]
    for output in tables[0]:
        if all(output in each for each in tables):
            first_0, first_1, last_0, last_1 = (each[output] for each in tables)
            if differing := (first_0 ^ last_0) & ~(first_0 ^ first_1) & ~(last_0 ^ last_1):
                row = differing.bit_length() - 1
                values = ", ".join(f"{name} = {row >> at & 1}" for at, name in enumerate(names))
                message = (
                    f"The first and last expressions of this chain give {quoted(output)} different values"
                    f"{values and ' at '}{values}. Mend it, keep one of them, or put ';' between two equations."
                )
                raise InputError(message, line=chains.get(output, min(chains.values())))


def _output_tables(circuit: Circuit, columns: Mapping[str, int]) -> dict[str, int]:
    values = circuit.evaluate([columns[name] for name in circuit.inputs], every_row(len(columns)))
    return {
        out.name: table for out, table in zip(circuit.outputs, circuit.output_values(values), strict=True)
    }
