"""The public surface in full: signatures, methods, fields of results, flags and routes."""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import tempfile
import typing
from enum import Enum
from pathlib import Path

_OWN = ("engine", "faultlab", "webapp")
_PLAIN = (bool, int, float, str, type(None))
_PUBLIC_MODULES = ("engine.circuit.examples", "engine.sensitivity.paper", "engine.sensitivity.bdd", "webapp")
_PUBLIC_PACKAGES = ("engine.phase.fitting", "engine.phase.lifedata", "engine.phase.formulas")
_INTERNAL = ("logic",)


def public_modules():
    """The engine and its features, the inner modules that the docs name, and the thin package."""
    engine = importlib.import_module("engine")
    features = [m.name for m in pkgutil.iter_modules(engine.__path__) if m.ispkg and m.name not in _INTERNAL]
    names = [
        "engine",
        *(f"engine.{name}" for name in features),
        *_PUBLIC_MODULES,
        *_PUBLIC_PACKAGES,
        "faultlab",
    ]
    return [importlib.import_module(name) for name in names]


def python_surface():
    """Each public name, member and nested field. A callable has its parameters, and anything else None."""
    found = {}
    for module in public_modules():
        for name in module.__all__:
            _describe(f"{module.__name__}.{name}", getattr(module, name), found, ())
    return found


def outer_surface():
    """Each command's options, and each route's methods."""
    from webapp.cli import main
    from webapp.settings import Settings
    from webapp.web.app import build_app

    found = dict(_commands("faultlab", main))
    with tempfile.TemporaryDirectory() as data:
        app = build_app(Settings(data=Path(data)))
        app.extensions["faultlab"].close()
    for rule in app.url_map.iter_rules():
        found |= {f"{method} {rule.rule}": None for method in sorted(rule.methods - {"HEAD", "OPTIONS"})}
    return found


def parameters_of(function):
    """As they are written: `name`, `name=default`, and `*` before those that must be named."""
    written = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        default = parameter.default
        shown = "" if default is parameter.empty else f"={default!r}" if type(default) in _PLAIN else "=..."
        written.append(parameter.name + shown)
    return written


def breaks(before, now):
    """The ways in which calls that fitted the parameters `before` do not fit those of `now`."""
    (old_positional, old), (new_positional, new) = _parsed(before), _parsed(now)
    if new_positional[: len(old_positional)] != old_positional:
        yield f"the order was {old_positional}"
    for name, default in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif default and new[name] != default:
            yield f"the default of {name} was {default}"
    yield from (f"{name} is new and has no default" for name in new if name not in old and not new[name])


def _parsed(written):
    pairs = [parameter.partition("=")[::2] for parameter in written]
    names = [name for name, _ in pairs]
    return names[: [*names, "*"].index("*")], {name: default for name, default in pairs if name != "*"}


def _describe(path, value, found, parents):
    is_own = getattr(value, "__module__", "").startswith(_OWN)
    if not (inspect.isclass(value) and is_own):
        found[path] = parameters_of(value) if is_own and inspect.isroutine(inspect.unwrap(value)) else None
        return
    # A class that is only reached through a result is read, but never made, by a user's program.
    has_constructor = hasattr(value, "_fields") or inspect.isfunction(value.__init__)
    is_made = has_constructor and not parents and not issubclass(value, Enum)
    found[path] = parameters_of(value) if is_made else None
    fields = _fields_of(value)
    own_bases = [base for base in value.__mro__ if base.__module__.startswith(_OWN)]
    for name in sorted({*fields, *(name for base in own_bases for name in vars(base))}):
        if not name.startswith("_"):
            member = getattr(value, name, None)
            found[f"{path}.{name}"] = (
                parameters_of(member) if inspect.isroutine(member) and callable(member) else None
            )
            for inner in _classes_in(fields.get(name)):
                if inner not in (*parents, value) and inner.__name__ not in ("Circuit", "PhaseLaw"):
                    _describe(f"{path}.{name}", inner, found, (*parents, value))
    if hasattr(value, "_fields"):
        found[f"{path}[order]"] = list(value._fields)


def _fields_of(kind):
    return typing.get_type_hints(kind) if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields") else {}


def _classes_in(hint):
    if inspect.isclass(hint) and _fields_of(hint):
        yield hint
    for argument in typing.get_args(hint):
        yield from _classes_in(argument)


def _commands(path, command):
    for parameter in command.params:
        yield from ((f"{path} {spelling}", None) for spelling in parameter.opts)
    for name, inner in getattr(command, "commands", {}).items():
        yield f"{path} {name}", None
        yield from _commands(f"{path} {name}", inner)


def as_record(surface):
    """JSON with a line a name."""
    return (
        "{\n"
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(each)}" for name, each in surface.items())
        + "\n}\n"
    )
