"""The mathematics of faultlab: values in, values out.

Each subpackage's `__all__` is its public surface; everything else may change.
"""

from engine.budget import Budget
from engine.doubts import Doubt, Override
from engine.errors import InputError, Problem

__all__ = ["Budget", "Doubt", "InputError", "Override", "Problem"]
