"""The array types of the kernels, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Stops = NDArray[np.uint16]
Bits = NDArray[np.uint64]

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile on first use, cache on disk, and release the GIL so that agents keep acknowledging."""
    # Imported here so that reading a file or asking for help does not wait for numba.
    from numba import njit

    return cast(_Function, njit(cache=True, nogil=True, error_model="numpy")(function))
