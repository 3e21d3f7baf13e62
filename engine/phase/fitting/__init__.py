"""Phase-type laws fitted to a target law or to life data."""

from engine.phase.fitting.orders import MAX_ORDER
from engine.phase.fitting.target import Approximation, fit_to_law, warm_up

__all__ = ["MAX_ORDER", "Approximation", "fit_to_law", "warm_up"]
