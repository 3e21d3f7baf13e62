"""How hot loops are compiled: cached on disk, and free of the GIL so that plain threads use all cores."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """Compile with Numba, keeping the function's type. Division follows NumPy's rules and never raises."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def lean(function: _Function) -> _Function:
    """Like `compiled`, for code that allocates nothing. Counting references to the arrays passed in each call
    would take atomic instructions, which wait for every pending store."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))
