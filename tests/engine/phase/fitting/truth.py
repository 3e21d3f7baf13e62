"""Life data of each kind, and its likelihood by SciPy's distributions, which share no code with the fits."""

import numpy as np
from scipy import optimize, stats

from engine.phase import LifeData, Weibull

KINDS = ("right", "interval", "late", "mixed")


def observed(kind, size=40, seed=1, law=None):
    rng = np.random.default_rng(seed)
    lives = (law or Weibull(2, 100)).sample(rng, size)
    entries = rng.uniform(0, 60, size) * (rng.random(size) < 0.7) * (kind in ("late", "mixed"))
    lives, entries = lives[lives > entries], entries[lives > entries]
    ends, gaps = entries + rng.uniform(60, 160, len(lives)), rng.uniform(20, 50, len(lives))
    inspected = rng.random(len(lives)) < {"interval": 1, "mixed": 0.6}.get(kind, 0)
    lower = np.where(inspected, entries + (lives - entries) // gaps * gaps, lives)
    upper = lower + gaps * inspected
    failed = upper <= ends
    return LifeData.of(np.where(failed, upper, np.minimum(ends, lower)), failed, lower=lower, entries=entries)


def log_likelihood(data, reliability, density):
    with np.errstate(all="ignore"):
        within = reliability(data.lower) - reliability(data.times)
        terms = np.where(
            data.in_interval, within, np.where(data.failed, density(data.times), reliability(data.times))
        )
        value = data.counts @ np.log(terms / reliability(data.entries))
    return value if np.isfinite(value) else -1e9


def _truncated_normal(shape):
    kept = stats.norm.cdf(shape)
    return (
        lambda x: stats.norm.sf(x - shape) / kept,
        lambda x: stats.norm.pdf(x - shape) / kept,
        lambda share: shape + stats.norm.isf(share * kept),
    )


def _of_scipy(family):
    return lambda shape: (
        lambda x: family.sf(x, shape),
        lambda x: family.pdf(x, shape),
        lambda share: family.isf(share, shape),
    )


FAMILIES = {
    "weibull": _of_scipy(stats.weibull_min),
    "lognormal": _of_scipy(stats.lognorm),
    "gamma": _of_scipy(stats.gamma),
    "normal": _truncated_normal,
}


def through(data, family, shape, time, share):
    """The log-likelihood of the family's member of a shape whose reliability at `time` is `share`."""
    reliability, density, inverse = FAMILIES[family](shape)
    scale = time / max(inverse(share), 1e-300)
    return log_likelihood(data, lambda t: reliability(t / scale), lambda t: density(t / scale) / scale)


def profile(data, family, time, share=0.9):
    def loss(log_shape):
        return -through(data, family, np.exp(log_shape), time, share)

    start = min(np.linspace(-6, 4, 21), key=loss)
    return -optimize.minimize_scalar(loss, bounds=(start - 0.5, start + 0.5)).fun
