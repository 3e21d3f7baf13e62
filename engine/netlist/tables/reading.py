"""A truth table as a two-level circuit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from string import ascii_uppercase

from engine.circuit import Circuit
from engine.errors import InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist
from engine.netlist.equations.two_level import Function, add_functions, every_row
from engine.netlist.equations.typesetting import typeset
from engine.netlist.tables.columns import Column, Table, table_of
from engine.netlist.tables.grid import rows_of
from engine.netlist.tables.headings import expression_of, signal_name
from engine.netlist.tables.roles import inputs_and_outputs
from engine.netlist.tables.values import Values
from engine.wording import listed, quantity, quoted


def read_truth_table(text: str, assume: Assumptions) -> Netlist:
    """Read a table with a column for each input and output."""
    return read_table(text, Draft(assume))


def read_table(text: str, draft: Draft) -> Netlist:
    """As `read_truth_table`, into a draft that may already have notes."""
    table = table_of(rows_of(text), draft)
    columns: list[Column] = []
    derived, slips = [], {}
    for column in table.columns:
        earlier = {each.name: each.bits for each in reversed(columns) if each.name}
        expression = expression_of(column.name, list(earlier))
        slip = _row_against(expression, earlier, column.bits) if expression else None
        derived.append(expression is not None and slip is None)
        columns.append(column._replace(name=signal_name(column.name, list(earlier))))
        # Q' may be the next state, and not the inverse.
        if slip is not None and column.name.rstrip("'") not in earlier:
            slips[column.name] = table.lines[slip]
    values = inputs_and_outputs(table._replace(columns=columns), derived, draft)
    _name_columns(values, draft)
    _refuse_contradiction(values, table, draft)
    functions = _functions(values, table.line, draft)
    for heading, line in slips.items():
        draft.choose(
            "table",
            f"A value under {quoted(heading)} is not that expression's, but was kept; check it.",
            line,
        )
    for column in values.inputs:
        draft.add_input(column.name, table.line)
    for function in functions:
        draft.add_output(function.name, table.line)
    terms = add_functions(functions, (), draft)
    equations = typeset((function.name, term) for function, term in zip(functions, terms, strict=True))
    return replace(draft.finish("a truth table"), equations=equations)


def _name_columns(values: Values, draft: Draft) -> None:
    """Give each column a name of its own."""

    def named(columns: Sequence[Column], spare: Sequence[str]) -> list[Column]:
        return [
            column._replace(name=draft.fresh(column.name or name))
            for column, name in zip(columns, spare, strict=False)
        ]

    had_names = all(column.name for column in (*values.inputs, *values.outputs))
    outputs = [f"Y{n}" for n in range(1, len(values.outputs) + 1)] if values.outputs[1:] else ["Y"]
    values.inputs, values.outputs = named(values.inputs, ascii_uppercase), named(values.outputs, outputs)
    inputs, outputs = ([column.name for column in side] for side in (values.inputs, values.outputs))
    draft.note(f"The input columns are {listed(inputs)}, and the output columns {listed(outputs)}.")
    if not had_names:
        draft.note("Columns with no heading were given names.")


def _refuse_contradiction(values: Values, table: Table, draft: Draft) -> None:
    if clash := values.clash():
        message = (
            f"This row and the one on line {table.lines[clash.first]} give {quoted(clash.output)} different values "
            f"for the same inputs, {listed([column.name for column in values.inputs])}. Mend one of them; or, if "
            "the inputs are others, assume inputs = their number."
        )
        raise InputError(" ".join([message, *draft.doubts]), line=table.lines[clash.second])


def _functions(values: Values, line: int, draft: Draft) -> list[Function]:
    variables = [column.name for column in values.inputs]
    missing = every_row(len(variables)) & ~values.given
    if repeats := len(values.cubes) - len(set(values.cubes)):
        draft.note(f"{quantity(repeats, 'row')} only repeated the inputs of another.")
    filling = _filling(values, missing, line, draft) if missing else "zero"
    functions = []
    for output in values.outputs:
        ones = values.ones(output) | missing * (filling == "one")
        zeros = values.zeros(output) | missing * (filling == "zero")
        functions.append(
            Function(output.name, variables, ones, every_row(len(variables)) & ~ones & ~zeros, line)
        )
    return functions


def _filling(values: Values, missing: int, line: int, draft: Draft) -> str:
    """What the rows that are left out give. A table that lists only zeros leaves out its ones."""
    guess = "zero" if any("1" in output.bits for output in values.outputs) else "one"
    bits = f"{(missing & -missing).bit_length() - 1:0{len(values.inputs)}b}"
    example = ", ".join(f"{column.name} = {bit}" for column, bit in zip(values.inputs, bits, strict=True))
    doubt = (
        f"The table lacks {values.missing:,} of its {2 ** len(values.inputs):,} rows, such as {example}, where the "
        f"outputs were read as {int(guess == 'one')}; add them, or assume missing_rows."
    )
    return draft.choose("missing_rows", doubt, line, guess=guess)


def _row_against(expression: Circuit, columns: Mapping[str, str], values: str) -> int | None:
    """The first row whose value is not that of the expression."""
    sources = [columns[name] for name in expression.inputs]
    for row, (value, *bits) in enumerate(zip(values, *sources, strict=True)):
        if "-" not in (value, *bits):
            [found] = expression.output_values(expression.evaluate(list(map(int, bits)), 1))
            if found != int(value):
                return row
    return None
