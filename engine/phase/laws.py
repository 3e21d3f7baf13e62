"""Every law of a lifetime. What they have in common is described in `engine.phase.lifetime`."""

from engine.phase.families import Exponential, Gamma, Lognormal, Uniform, Weibull
from engine.phase.phase_law import PhaseLaw

__all__ = ["FAMILIES", "Exponential", "Gamma", "Law", "Lognormal", "PhaseLaw", "Uniform", "Weibull"]

ClassicalLaw = Exponential | Weibull | Lognormal | Gamma | Uniform
Law = ClassicalLaw | PhaseLaw

FAMILIES: dict[str, type[ClassicalLaw]] = {
    law.family: law for law in (Exponential, Weibull, Lognormal, Gamma, Uniform)
}
