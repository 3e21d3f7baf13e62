"""Any distribution as one line of text, for form fields and links. Writing and reading back loses no digit."""

import re
from dataclasses import asdict, fields

from engine.errors import InputError
from engine.numerals import parse_number
from engine.phase.diagram import QUOTED, Diagram, name_text
from engine.phase.expressions import number_text
from engine.phase.laws import FAMILIES, ClassicalDistribution, Law, PhaseLaw
from engine.phase.parameters import MEAN_NAMES, own_parameters
from engine.text import as_text
from engine.wording import did_you_mean, quoted

_CALL = re.compile(r"(\w+)\s*\((.*)\)", re.DOTALL)
_START_AND_REST = re.compile(rf'((?:{QUOTED}|[^;">→])*+);(.*)', re.DOTALL)
_ABBREVIATIONS = {"exp": "exponential", "lognorm": "lognormal", "norm": "normal", "gaussian": "normal"}
_MEAN_ALONE = re.compile(rf"(?:{'|'.join(MEAN_NAMES)})(?:\s*\(([^()]*)\)|[ =:]+([^=()]+))", re.IGNORECASE)


def parse_law(text: str) -> Law:
    """Read a distribution.

    Args:
        text: A family with its parameters, by name or in order. Textbook names such as `beta`, `eta`, `mu`
            and `mttr` are understood, and `mttr=24` alone is an exponential distribution.

    >>> parse_law("Weibull(1.5, scale=100)")
    Weibull(shape=1.5, scale=100.0)
    >>> parse_law("phase(new: 1; new -> worn: 0.5; worn -> failed: 0.25)").mean
    6.0
    """
    if mean := _MEAN_ALONE.fullmatch(as_text(text).strip()):
        return classical_distribution("exponential", {"mean": float(parse_number(mean[1] or mean[2] or ""))})
    call = _CALL.fullmatch(as_text(text).strip())
    if not call:
        raise InputError(
            f"{quoted(text.strip())} is not a law. Write one such as weibull(shape=1.5, scale=100), "
            "lognormal(median=10, sigma=0.8) or exponential(rate=0.01)."
        )
    name = _ABBREVIATIONS.get(call[1].lower(), call[1].lower())
    if name == PhaseLaw.family:
        parts = _START_AND_REST.fullmatch(call[2])
        return Diagram.parse(*(parts.groups() if parts else ("", call[2]))).law()
    return classical_distribution(name, _arguments(name, call[2]))


def classical_distribution(family: str, parameters: dict[str, float]) -> ClassicalDistribution:
    """The distribution of a named family, if the parameters settle it exactly.

    Args:
        family: "exponential", "weibull", "lognormal", "gamma", "uniform" or "normal".
        parameters: Their values, by the family's own names or by textbook ones.
    """
    return _family(family)(**own_parameters(family, parameters))


def law_text(law: Law) -> str:
    """The text that `parse_law` reads back.

    Args:
        law: The distribution.

    >>> law_text(parse_law("exp(mean=8)"))
    'exponential(rate=0.125)'
    """
    if isinstance(law, PhaseLaw):
        initial, transitions = diagram_text(law)
        return f"phase({'; '.join([initial, *transitions.splitlines()])})"
    return f"{law.family}({', '.join(f'{name}={number_text(value)}' for name, value in asdict(law).items())})"


def diagram_text(law: PhaseLaw) -> tuple[str, str]:
    """The start probabilities on one line, and the transitions one a line, as `Diagram.parse` reads them.

    Args:
        law: The phase-type distribution.
    """
    initial, transitions = diagram_lists(law)
    starts = [f"{name_text(name)}: {number_text(share)}" for name, share in initial.items()]
    lines = [
        f"{name_text(start)} -> {name_text(end)}: {number_text(rate)}" for start, end, rate in transitions
    ]
    return ", ".join(starts), "\n".join(lines)


def diagram_lists(law: PhaseLaw) -> tuple[dict[str, float], list[tuple[str, str, float]]]:
    """The arguments from which `PhaseLaw.from_transitions` builds the same distribution.

    Args:
        law: A phase-type distribution.
    """
    # A phase that no earlier one leads to is named even at probability 0, or it would read back as isolated.
    initial = {
        name: float(law.initial[position])
        for position, name in enumerate(law.phases)
        if law.initial[position] or not law.rates[:position, position].any()
    }
    without_outflow = [
        name for name, outflow in zip(law.phases, law.generator.diagonal(), strict=True) if not outflow
    ]
    arrows = [*law.transitions, *((name, law.modes[0], 0.0) for name in without_outflow)]
    positions = {name: position for position, name in enumerate(law.phases)}
    return initial, sorted(arrows, key=lambda arrow: (positions[arrow[0]], arrow[1]))


def _family(family: str) -> type[ClassicalDistribution]:
    if family not in FAMILIES:
        known = [*FAMILIES, PhaseLaw.family]
        hint = did_you_mean(family, known) or f" The families are {', '.join(known)}."
        raise InputError(f"There is no family of laws named {quoted(family)}.{hint}")
    return FAMILIES[family]


def _arguments(family: str, text: str) -> dict[str, float]:
    expected = [parameter.name for parameter in fields(_family(family))]
    # Where commas may be decimal marks, only a semicolon, a space or a name after one makes it a separator.
    items = re.split(r";|,(?![0-9])", text)
    if len(items) < len(expected) and "=" not in text:
        items = text.split(",")
    values: dict[str, float] = {}
    for position, item in enumerate(item for item in items if item.strip()):
        name, _, value = item.replace(":", "=").rpartition("=")
        name = name.strip().lower() or expected[min(position, len(expected) - 1)]
        if name in values:
            raise InputError(f"The {family} law takes {' and '.join(expected)}, once each.")
        values[name] = float(parse_number(value))
    return values
