"""The array types of the kernels, and the one way in which kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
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

    compiled = njit(nogil=True, error_model="numpy")(function)
    # With no folder that it may write to, numba compiles in every process.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return cast(_Function, compiled)
