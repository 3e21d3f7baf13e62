"""How hot loops are compiled: cached on disk, and free of the GIL so that plain threads use all cores."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., object])

widen: Any = np.int64
"""Casts an argument that is a constant or a narrow integer, either of which would compile its callee once more."""


def compiled(function: _Function) -> _Function:
    """Compile with Numba, keeping the function's type. Division follows NumPy's rules and never raises."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def lean(function: _Function) -> _Function:
    """Like `compiled`, for code that allocates nothing. Counting references to the arrays passed in each call
    would take atomic instructions, which wait for every pending store."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))
