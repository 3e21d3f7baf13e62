"""Repairable systems: their availability, by expanding each distribution into phases."""

from engine.systems.availability import Availability, analyse_availability
from engine.systems.system import Component

__all__ = ["Availability", "Component", "analyse_availability"]
