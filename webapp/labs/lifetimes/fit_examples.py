"""The fitting page's gallery. Its life data is synthetic: drawn from known distributions with a fixed seed."""

import math
import random
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from webapp.analysis import Example

Kinds = Mapping[str, tuple[int, float, int]]
"""For each failure mode: how many units, and their Weibull shape and scale."""


def _life_test(kinds: Kinds, stop: int, seed: int) -> str:
    """A test of a mixed batch of units, whose survivors are counted at `stop`."""
    draw = random.Random(seed).random  # the one method whose stream Python keeps from version to version
    lives = sorted(
        (scale * (-math.log(draw())) ** (1 / shape), mode)
        for mode, (units, shape, scale) in kinds.items()
        for _ in range(units)
    )
    rows = [f"{float(f'{time:.3g}'):g}, failed, 1, {mode}" for time, mode in lives if time < stop]
    rows.append(f"{stop}, running, {len(lives) - len(rows)},")
    comments = [f"# {units} × weibull({shape}, {scale})" for units, shape, scale in kinds.values()]
    return "\n".join([f"# Synthetic data, seed {seed}:", *comments, "hours, status, count, mode", *rows, ""])


def _weibull_lives(units: int, shape: float, scale: int, seed: int) -> list[float]:
    draw = random.Random(seed).random
    return [scale * (-math.log(draw())) ** (1 / shape) for _ in range(units)]


def _inspections(times: Sequence[int], seed: int) -> str:
    """Cracks that are found only at inspections. The last row holds the units that never cracked."""
    found = Counter(bisect_left(times, life) for life in _weibull_lives(160, 2.4, 1900, seed))
    spans = zip((0, *times), (*times, ""), strict=True)
    rows = [f"{start}, {end}, {found[place]}" for place, (start, end) in enumerate(spans)]
    title = f"# Synthetic data, seed {seed}:\n# 160 × weibull(2.4, 1900)"
    return "\n".join([title, "lower, upper, count", *rows, ""])


def _fleet(as_of: date, seed: int) -> str:
    """Pumps installed one after another. Those that had not failed by `as_of` have no failure date."""
    rows = []
    for place, life in enumerate(_weibull_lives(60, 1.9, 1100, seed)):
        installed = date(2020, 1, 13) + timedelta(days=23 * place)
        failed = installed + timedelta(days=math.ceil(life))
        rows.append(f"P-{101 + place}, {installed}, {failed if failed <= as_of else ''}".rstrip())
    title = f"# Synthetic data, seed {seed}:\n# 60 × weibull(1.9, 1100)"
    return "\n".join([title, "tag, install date, failure date", *rows, ""])


def _two_suppliers(stop: int, seed: int) -> str:
    """The same part from two suppliers, tested side by side until `stop`."""
    pairs = zip(_weibull_lives(30, 2.2, 1000, seed), _weibull_lives(30, 2.2, 1700, seed + 1), strict=True)
    rows = [
        f"{supplier}, {min(math.ceil(life), stop)}, {'failed' if life < stop else 'running'}"
        for lives in pairs
        for supplier, life in zip("AB", lives, strict=True)
    ]
    title = [
        f"# Synthetic data, seed {seed}:",
        "# A: 30 × weibull(2.2, 1000)",
        "# B: 30 × weibull(2.2, 1700)",
    ]
    return "\n".join([*title, "supplier, hours, status", *rows, ""])


_AS_OF = date(2024, 12, 31)
_INSPECTED = _inspections((300, 600, 900, 1200, 1600, 2000, 2500), seed=4)
_FLEET = _fleet(_AS_OF, seed=5)
_SUPPLIERS = _two_suppliers(stop=2000, seed=6)
_BATHTUB = _life_test({"defect": (25, 1.0, 90), "wear": (95, 2.2, 3000)}, stop=4500, seed=3)
_RELAYS = _life_test({"short": (25, 1.1, 120), "open": (55, 1.8, 1500)}, stop=2400, seed=2)
_FIELD = _life_test({"bearing": (2000, 1.8, 60_000)}, stop=3000, seed=1)

EXAMPLES = {
    "bathtub": Example("Early defects and wear", {"source": "data", "data": _BATHTUB}),
    "two-modes": Example("Open or short circuit", {"source": "data", "data": _RELAYS, "by_mode": "1"}),
    "few-failures": Example("Few failures", {"source": "data", "data": _FIELD}),
    "inspections": Example("Found at inspections", {"source": "data", "data": _INSPECTED}),
    "dates": Example(
        "Dates in service", {"source": "data", "data": _FLEET, "as_of": str(_AS_OF), "mission_time": "365"}
    ),
    "two-groups": Example(
        "Two suppliers", {"source": "data", "data": _SUPPLIERS, "group_column": "supplier"}
    ),
    "weibull": Example("A Weibull life", {"source": "target", "target": "weibull(shape=1.5, scale=1000)"}),
    "lognormal": Example(
        "A lognormal repair", {"source": "target", "target": "lognormal(median=8, sigma=0.8)"}
    ),
    "two-phase": Example(
        "Two phases against Erlang",
        {"source": "target", "target": "weibull(shape=1.3, scale=1000)", "family": "two_phase"},
    ),
}
