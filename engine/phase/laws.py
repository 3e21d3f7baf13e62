"""Every lifetime distribution (law). What they have in common is described in `engine.phase.lifetime`."""

from engine.phase.families import Exponential, Gamma, Lognormal, Normal, Uniform, Weibull
from engine.phase.phase_type import PhaseLaw

__all__ = ["FAMILIES", "Exponential", "Gamma", "Law", "Lognormal", "Normal", "PhaseLaw", "Uniform", "Weibull"]

ClassicalDistribution = Exponential | Weibull | Lognormal | Gamma | Uniform | Normal
Law = ClassicalDistribution | PhaseLaw

FAMILIES: dict[str, type[ClassicalDistribution]] = {
    kind.family: kind for kind in (Exponential, Weibull, Lognormal, Gamma, Uniform, Normal)
}
