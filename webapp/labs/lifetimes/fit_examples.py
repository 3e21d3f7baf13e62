"""The fitting page's gallery. Its life data is synthetic: drawn from known laws with a fixed seed."""

import math
import random
from collections.abc import Mapping

from webapp.analysis import Example

Risks = Mapping[str, tuple[float, float]]  # a Weibull shape and scale for each failure mode


def _life_test(risks: Risks, units: int, stop: int, seed: int) -> str:
    """A test in which each unit fails of the first of its risks, and the survivors are counted at `stop`."""
    draw = random.Random(seed).random  # the one method whose stream Python keeps from version to version
    lives = sorted(
        min((scale * (-math.log(draw())) ** (1 / shape), mode) for mode, (shape, scale) in risks.items())
        for _ in range(units)
    )
    rows = [f"{float(f'{time:.3g}'):g}, failed, 1, {mode}" for time, mode in lives if time < stop]
    rows.append(f"{stop}, running, {units - len(rows)},")
    laws = [f"# {mode}: Weibull, shape {shape}, scale {scale} h" for mode, (shape, scale) in risks.items()]
    return "\n".join(
        [f"# Synthetic data, drawn with seed {seed}", *laws, "hours, status, count, mode", *rows, ""]
    )


_BATHTUB = _life_test({"defect": (0.45, 90_000), "wear": (2.6, 3000)}, units=150, stop=4000, seed=3)
_RELAYS = _life_test({"short": (0.6, 6000), "open": (2.2, 1500)}, units=90, stop=2200, seed=2)
_FIELD = _life_test({"bearing": (1.8, 60_000)}, units=2000, stop=3000, seed=1)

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
