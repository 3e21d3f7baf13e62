"""Speed and quality of phase-type fits: `python -m benchmarks.fitting`.

The published life data is read from FAULTLAB_CORPUS/life, and left out if that is not set.
"""

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from engine import Budget
from engine.phase import Law, LifeData, Lognormal, Uniform, Weibull, law_text
from engine.phase.fitting import fit_data, fit_target, fit_to_law, warm_up
from engine.phase.fitting.target import target_problem
from engine.phase.lifedata import read_life_data

T = TypeVar("T")
Row = tuple[str, str, str]

# What a fit must reach to match the best of mapfit, matrixdist and BuTools. The bounds carry a margin of
# about 0.2% in divergence and 0.01 in log-likelihood, so a smaller lead is a tie.
DIVERGENCES: dict[Law, dict[int, float]] = {
    Weibull(1.5, 1): {2: 0.004368807, 4: 0.0002485019, 8: 0.00005724253},
    Weibull(0.5, 1): {2: 0.1423004, 4: 0.0188079, 8: 0.0009225029},
    Lognormal(1, 1.8): {2: 0.07394364, 4: 0.005228984, 8: 0.003262371},
    Lognormal(1, 0.2): {2: 0.8458944, 4: 0.5181166, 8: 0.2406097},
    Uniform(1, 2): {2: 1.040419, 4: 0.7109795, 8: 0.430149},
}
LIKELIHOODS = {
    "aarset": (-236.4323, -231.5232, -229.7817),
    "bearing_cage": (-76.5114, -76.4692, -76.1890),
    "genfan": (-135.1357, -134.2225, -134.1418),
    "ic_lfp1370": (-302.1758, -299.6250, -295.1192),
    "lz_bearings": (-115.5340, -113.5318, -113.0345),
    "proschan_aircon": (-1175.6223, -1173.6845, -1173.4150),
    "shock_absorber": (-126.9993, -125.2652, -124.5247),
    "transceiver_repair": (-102.5870, -100.3487, -99.4732),
}


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result and its CPU time, with nothing remembered from earlier fits."""
    target_problem.cache_clear()
    start = time.process_time()
    return work(), time.process_time() - start


def stages(data: LifeData, order: int | None = None) -> list[float]:
    """The CPU time until the ranked fit, until the classical bounds, and until the whole answer."""
    start, offers = time.process_time(), []
    fit_data(
        data, order=order, budget=Budget(on_interim=lambda _: offers.append(time.process_time() - start))
    )
    whole = time.process_time() - start
    return [offers[0], offers[1] if len(offers) > 1 else whole, whole]


def fit_and_bounds(data: LifeData, order: int | None) -> str:
    fitted, _, whole = stages(data, order)
    return f"{fitted:.2f} s; {whole:.2f} s with bounds"


def targets() -> Iterator[Row]:
    for law, bounds in DIVERGENCES.items():
        fit, seconds = timed(partial(fit_target, law, order=8))
        found = ", ".join(f"{fit.orders[order - 1].kl:.4g}" for order in bounds)
        wanted = ", ".join(f"{bound:.4g}" for bound in bounds.values())
        yield f"KL to {law_text(law)} at orders 2, 4, 8", found, f"at most {wanted}"
        yield "… time to order 8", f"{seconds:.2f} s", "2 s"
    yield (
        "Acyclic fit of order 20 to a Weibull law",
        f"{timed(lambda: fit_to_law(Weibull(1.5, 1), 20))[1]:.1f} s",
        "none",
    )


def published(folder: Path) -> Iterator[Row]:
    for name, bounds in LIKELIHOODS.items():
        data = read_life_data((folder / f"{name}.csv").read_bytes())
        fit = fit_data(data, order=4, bounds=False)
        found = ", ".join(f"{row.log_likelihood:.3f}" for row in fit.orders[1:4])
        yield (
            f"Log-likelihood of {name} at orders 2, 3, 4",
            found,
            "at least " + ", ".join(f"{b:.3f}" for b in bounds),
        )
        yield "… time at the order that BIC chooses", fit_and_bounds(data, None), "none"
        yield "… time to order 8", fit_and_bounds(data, 8), "2 s for the fit"


def large() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    lives, ends = Weibull(0.7, 1e4).sample(rng, 100_000), rng.uniform(0, 6e4, 100_000)
    rows = (f"{min(life, end):.9g},{int(life < end)}" for life, end in zip(lives, ends, strict=True))
    data, seconds = timed(partial(read_life_data, "\n".join(["time,event", *rows])))
    yield "Reading 100,000 rows", f"{seconds:.2f} s", "none"
    for order, target in ((8, "2 s for the fit"), (20, "none")):
        yield f"Fitting them at order {order}", fit_and_bounds(data, order), target


def inspected() -> Iterator[Row]:
    """Each unit has its own schedule of inspections, so that no two intervals share an end."""
    for law, size in (
        (Weibull(1.7, 100), 1000),
        (Weibull(0.7, 100), 1000),
        (Lognormal(100, 0.2), 1000),
        (Weibull(1.7, 100), 100_000),
    ):
        rng = np.random.default_rng(0)
        lives, gaps, offsets = law.sample(rng, size), rng.uniform(5, 60, size), rng.random(size)
        upper = gaps * (np.ceil(lives / gaps - offsets) + offsets)
        yield (
            f"{size:,} intervals from {law_text(law)}: ranking; classical bounds; all bounds",
            "; ".join(
                f"{seconds:.2f} s"
                for seconds in stages(LifeData.of(upper, lower=np.maximum(upper - gaps, 0)))
            ),
            "3 s for the second" if size == 1000 else "none",
        )


def main() -> None:
    warm_up()
    corpus = os.environ.get("FAULTLAB_CORPUS")
    print("| Measure | Measured | Target |\n|---|---|---|")
    for part in (targets(), published(Path(corpus) / "life") if corpus else (), large(), inspected()):
        for row in part:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
