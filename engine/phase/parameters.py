"""A classical distribution's parameters, from the names and parametrisations that textbooks use."""

import math
import unicodedata
from dataclasses import fields

from engine.errors import InputError
from engine.phase.laws import FAMILIES
from engine.wording import did_you_mean, quoted

MEAN_NAMES = ("mttf", "mtbf", "mttr", "mdt")

_MEAN = " ".join(("mean", *MEAN_NAMES))
_GREEK = {"α": "alpha", "β": "beta", "η": "eta", "θ": "theta", "λ": "lambda", "μ": "mu", "σ": "sigma"}
# Left out, since books disagree on whether they are a scale or a rate: Weibull's lambda and gamma's beta.
_NAMES = {
    "exponential": {"rate": "lambda mu", "mean": f"{_MEAN} theta eta scale"},
    "weibull": {"shape": "beta k m slope", "scale": "eta alpha theta", "mean": _MEAN},
    "lognormal": {"median": "t50", "sigma": "sdlog shape", "mu": "meanlog", "mean": _MEAN},
    "gamma": {"shape": "k alpha", "scale": "theta", "rate": "lambda", "mean": _MEAN},
    "uniform": {"low": "a min", "high": "b max"},
    "normal": {"mu": _MEAN, "sigma": "sd std stdev"},
}
_SETS = {"exponential": "rate", "weibull": "scale", "lognormal": "median", "gamma": "scale"}
"""The parameter that is worked out when a mean, a rate or a mean logarithm is given instead."""


def own_parameters(family: str, given: dict[str, float]) -> dict[str, float]:
    """The arguments of the family's class. Each must be given once, in one way or another."""
    expected = [parameter.name for parameter in fields(FAMILIES[family])]
    meanings = {
        name: meaning for meaning, names in _NAMES[family].items() for name in (meaning, *names.split())
    }
    takes = f"The {family} law takes {' and '.join(expected)}"
    typed: dict[str, str] = {}
    instead = None
    for name in given:
        letters = unicodedata.normalize("NFKC", name).lower()
        if (meaning := meanings.get(_GREEK.get(letters, letters))) is None:
            raise InputError(f"{takes}, not {quoted(name)}.{did_you_mean(name, expected)}")
        if meaning not in expected:
            instead, meaning = meaning, _SETS[family]
        if meaning in typed:
            raise InputError(
                f"{takes}. Both {quoted(typed[meaning])} and {quoted(name)} set its {meaning}: give one."
            )
        typed[meaning] = name
    if missing := [name for name in expected if name not in typed]:
        raise InputError(f"{takes}. Give its {missing[0]}.")
    values = {meaning: given[name] for meaning, name in typed.items()}
    if instead:
        values[_SETS[family]] = _converted(family, instead, values)
    return values


def _converted(family: str, kind: str, values: dict[str, float]) -> float:
    value = values[_SETS[family]]
    if kind == "mu":
        if not abs(value) < 700:
            raise InputError(
                f"A lognormal mu is the mean of ln t, so {value:g} is out of range. Give the median."
            )
        return math.exp(value)
    if not value > 0:
        raise InputError(f"The {kind} of the {family} law must be above zero.")
    if kind == "rate" or family == "exponential":
        return 1 / value
    return value / FAMILIES[family](**values | {_SETS[family]: 1.0}).mean
