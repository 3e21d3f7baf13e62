"""What upsets come to, as every method reports it."""

from typing import NamedTuple

from engine.arrays import Floats, Integers

OUTCOMES = ("failure", "latent", "masked", "undetected")


class Outcomes(NamedTuple):
    """Shares of upsets. Rows of outcomes are in the order of `OUTCOMES`."""

    method: str
    sites: Integers
    """Which of the sites asked for have a column: all, unless time ran out."""
    shares: Floats
    """By outcome and site."""
    delays: Floats
    """For each site, the mean cycles from strike to failure, times the share that fail."""
    by_delay: Floats
    """The share of all upsets that fail so many cycles after the strike."""
    idle: Integers
    """The flip-flops that never change without a fault."""
    runs: int | None = None
    """How many runs each site had, if it was simulated."""
    mean_intervals: Floats | None = None
    """By outcome, the 95% interval of the mean over all sites. None if the shares are exact."""
    window: int | None = None
    """Given if only so many first cycles of a workload's window have been struck."""
