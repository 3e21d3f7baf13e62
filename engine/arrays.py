"""The types of NumPy arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]
Words = NDArray[np.uint64]
"""Bits packed 64 to a word."""
Records = Any
"""An array of records, whose fields compiled code reads as attributes."""
