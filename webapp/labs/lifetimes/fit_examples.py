"""The fitting page's gallery. Its life data is synthetic: drawn from known distributions with a fixed seed."""

import math
import random
from collections.abc import Mapping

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


_BATHTUB = _life_test({"defect": (25, 1.0, 90), "wear": (95, 2.2, 3000)}, stop=4500, seed=3)
_RELAYS = _life_test({"short": (25, 1.1, 120), "open": (55, 1.8, 1500)}, stop=2400, seed=2)
_FIELD = _life_test({"bearing": (2000, 1.8, 60_000)}, stop=3000, seed=1)

EXAMPLES = {
    "bathtub": Example("Early defects and wear", {"source": "data", "data": _BATHTUB}),
    "two-modes": Example("Open or short circuit", {"source": "data", "data": _RELAYS, "by_mode": "1"}),
    "few-failures": Example("Few failures", {"source": "data", "data": _FIELD}),
    "weibull": Example("A Weibull life", {"source": "target", "target": "weibull(shape=1.5, scale=1000)"}),
    "lognormal": Example(
        "A lognormal repair", {"source": "target", "target": "lognormal(median=8, sigma=0.8)"}
    ),
    "two-phase": Example(
        "Two phases against Erlang",
        {"source": "target", "target": "weibull(shape=1.3, scale=1000)", "family": "two_phase"},
    ),
}
