"""Repairable systems: their availability, by expanding each distribution into phases."""

from engine.systems.availability import (
    DEFAULT_ACCURACY,
    Availability,
    ExponentialModel,
    analyse_availability,
    warm_up,
)
from engine.systems.system import MAX_PARTS, Component

__all__ = [
    "DEFAULT_ACCURACY",
    "MAX_PARTS",
    "Availability",
    "Component",
    "ExponentialModel",
    "analyse_availability",
    "warm_up",
]
