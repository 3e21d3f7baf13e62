"""What a netlist can leave open, and the answers that `assume` can give."""

from collections.abc import Mapping

from engine.errors import InputError
from engine.wording import did_you_mean, quantity, quoted

MAX_TABLE_INPUTS = 16
"""Of a truth table or a list of minterms."""

Assumptions = Mapping[str, str]
"""The user's answers, by topic: `{"caret": "and"}`."""

TOPICS: dict[str, dict[str, str]] = {
    "caret": {"xor": "^ is XOR", "and": "^ is AND"},
    "hash": {"comment": "# begins a comment", "or": "# is OR"},
    "plus": {"or": "+ is OR", "sum": "+ is one-bit addition"},
    "xor": {"first": "XOR binds tighter than OR", "in_turn": "OR and XOR go from left to right"},
    "bars": {"separate": "Each letter has its own bar", "joined": "Bars that touch are one bar"},
    "zero": {"index": "0 is an index", "prime": "0 is a prime"},
    "repeats": {"meant": "Repeated terms are meant"},
    "spelling": {
        "as_typed": "Similar names are different signals",
        "corrected": "Similar names are one signal",
    },
    "mux": {"low_first": "MUX(s, a, b) is a when s = 0", "high_first": "MUX(s, a, b) is a when s = 1"},
    "next_state": {"observed": "A wrong next state is an error", "ignored": "Only real outputs count"},
    "dont_care": {"zero": "Values left open are 0", "one": "Values left open are 1"},
    "form": {
        "sop": "Minimal sum of products",
        "pos": "Minimal product of sums",
        "canonical_sop": "Sum of all minterms",
        "canonical_pos": "Product of all maxterms",
        "as_listed": "Minimal, a sum for Σ and a product for Π",
    },
    "inputs": {str(count): quantity(count, "input") for count in range(1, MAX_TABLE_INPUTS + 1)},
    "outputs": {"last": "The outputs are on the right", "first": "The outputs are on the left"},
    "missing_rows": {
        "zero": "Missing rows give 0",
        "one": "Missing rows give 1",
        "free": "Missing rows are don't-cares",
    },
    "table": {"as_read": "The table is read as meant"},
    "d": {"dont_cares": "d lists don't-cares", "output": "d is an output"},
    "chain": {"last": "Build a chain's last expression", "first": "Build a chain's first expression"},
    "tilde": {"not": "~ is NOT", "space": "~ is a space"},
    "row_count": {"ignored": "The PLA is complete, whatever .p says"},
    "ports": {"inferred": "The missing ports follow from the logic"},
    "supplies": {"inputs": "VDD and GND are ordinary inputs", "constants": "VDD is 1 and GND is 0"},
    "translate_off": {
        "skipped": "Code after translate_off is skipped",
        "read": "Code after translate_off is read",
    },
    "include": {"unneeded": "Included files define no macro that is tested"},
    "synthesis": {"accepted": "These gates stand for the design"},
    "cells": {"by_name": "Undefined modules are the library cells of their names"},
    "latches": {"meant": "The latches are meant"},
    "clashes": {"or": "Tri-state drivers that clash give their OR"},
    "blocks": {"textbook": "Logisim's arithmetic, counters and ROMs have the gates listed"},
    "open_inputs": {"meant": "Inputs that no wire touches are meant to be open"},
    "open_outputs": {"ignored": "Output pins that nothing drives are left out"},
    "constraints": {"ignored": "Inputs are free of the constraints"},
}
"""Each topic's answers, the usual one first, with the words that a user sees for it."""


def check_assumptions(assume: Assumptions) -> None:
    """Refuse a topic or an answer that is not in `TOPICS`."""
    for topic, answer in assume.items():
        if topic not in TOPICS:
            hint = did_you_mean(topic, TOPICS) or f" The topics are {', '.join(TOPICS)}."
            raise InputError(f"There is nothing called {quoted(topic)} to assume.{hint}", "assume")
        if answer not in TOPICS[topic]:
            raise InputError(f"{topic} is {' or '.join(TOPICS[topic])}, not {quoted(answer)}.", "assume")
