"""Where in a dump the design is."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from engine.clocked.workloads.changes import Bit
from engine.clocked.workloads.declarations import Declarations, Path, Variable
from engine.clocked.workloads.names import Names, indices, simplified
from engine.clocked.workloads.ports import Ports
from engine.errors import InputError
from engine.wording import did_you_mean, quoted

_MAX_RIVALS = 8


class Fit(NamedTuple):
    """The design's bits that one scope holds."""

    path: Path
    bits: dict[str, Bit]
    variables: dict[str, Variable]
    """The signal that each bit is part of."""

    @property
    def name(self) -> str:
        """The scope's full name."""
        return dotted(self.path)


def dotted(path: Path) -> str:
    """A path as Verilog writes it."""
    return ".".join(filter(None, path))


def best_fits(declared: Declarations, ports: Ports, scope: str | None) -> list[Fit]:
    """The scope that holds most of the design, and then any that hold as much. It has all required inputs."""
    machine = ports.machine
    paths = _named(declared, scope) if scope else list(declared.scopes)
    fits = [_fit(path, declared.scopes[path], ports.names) for path in paths]
    required = set(ports.required)
    optional = {*machine.inputs, *machine.outputs, ports.clock} - required

    def ports_held(fit: Fit) -> tuple[int, int]:
        return len(required.intersection(fit.bits)), len(optional.intersection(fit.bits))

    most = max(map(ports_held, fits))
    # A root is the test bench or Verilator's TOP, whose signals need not be the design's own.
    fits = sorted(
        (fit for fit in fits if ports_held(fit) == most), key=lambda fit: (_is_root(fit), len(fit.path))
    )
    where = f"The dump's scope {quoted(fits[0].name)}" if any(most) and fits[0].name else "The dump"
    if not any(most):
        fits = [max(fits, key=lambda fit: len(declared.scopes[fit.path]))]
    unmatched = set(declared.scopes[fits[0].path]) - set(fits[0].variables.values())
    ports.require(fits[0].bits, sorted({variable.name for variable in unmatched}), where)
    if not any(most):
        raise InputError(
            "No signal in the dump has the name of one of the design's ports. Is it of another design?"
        )
    fits = fits[: 2 * _MAX_RIVALS]
    for fit in fits:
        _add_inner_flip_flops(fit, declared, machine.flip_flops)
    held = [sum(name in fit.bits for name in machine.flip_flops) for fit in fits]
    return [fit for fit, count in zip(fits, held, strict=True) if count == max(held)][:_MAX_RIVALS]


def _is_root(fit: Fit) -> bool:
    return len([part for part in fit.path if part not in ("", "TOP")]) < 2


def _named(declared: Declarations, scope: str) -> list[Path]:
    """The scopes with this name, or else with this ending. Questa and Vivado write paths with slashes."""
    names = {path: dotted(path) for path in declared.scopes}
    wanted = simplified(scope)
    for matches in (
        scope.__eq__,
        lambda name: simplified(name) == wanted,
        lambda name: name.endswith(f".{scope}"),
    ):
        if paths := [path for path, name in names.items() if matches(name)]:
            return paths
    raise InputError(f"The dump has no scope {quoted(scope)}.{did_you_mean(scope, names.values())}", "scope")


def _fit(path: Path, variables: list[Variable], names: Names) -> Fit:
    fit = Fit(path, {}, {})
    for variable in variables:
        for place, name in _digits(variable, variable.name, names).items():
            # Of `q` and `Q`, the one spelled as in the design is meant.
            if name not in fit.bits or (_spells(variable, name) and not _spells(fit.variables[name], name)):
                fit.bits[name], fit.variables[name] = Bit(variable.code, place), variable
    return fit


def _spells(variable: Variable, name: str) -> bool:
    return variable.name in (name, name.rpartition("[")[0])


def _digits(variable: Variable, name: str, names: Names) -> dict[int, str]:
    if variable.span is not None:
        return names.digits(name, variable.span)
    if variable.width == 1 and (bit := names.bit(name)):
        return {0: bit}
    bus = names.bus(name)
    if variable.width == 1 and (len(bus) != 1 or not next(iter(bus.values())).endswith("]")):
        return {}
    lowest = min(bus) if len(bus) == variable.width else 0
    return names.digits(name, indices(lowest + variable.width - 1, lowest))


def _add_inner_flip_flops(fit: Fit, declared: Declarations, flip_flops: tuple[str, ...]) -> None:
    names = Names(name for name in flip_flops if name not in fit.bits)
    for prefix, variable in _inner_variables(fit.path, declared) if names.all else ():
        for place, name in _digits(variable, f"{prefix}.{variable.name}", names).items():
            fit.bits[name], fit.variables[name] = Bit(variable.code, place), variable


def _inner_variables(path: Path, declared: Declarations) -> Iterator[tuple[str, Variable]]:
    for inner, variables in declared.scopes.items():
        if len(inner) > len(path) and inner[: len(path)] == path:
            prefix = dotted(inner[len(path) :])
            yield from ((prefix, variable) for variable in variables)


def wider_signals(fit: Fit, ports: tuple[str, ...]) -> list[str]:
    """The signals that have more bits than the ports that they were matched with."""
    used: dict[Variable, int] = defaultdict(int)
    for name in ports:
        if name in fit.variables:
            used[fit.variables[name]] += 1
    return [variable.name for variable, count in used.items() if count < variable.width]
