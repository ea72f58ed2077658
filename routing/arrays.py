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
    """Compile on first use, cache on disk, and release the GIL so that agents keep acknowledging.

    Call a new kernel from a `warm_up` module too, so that it is never compiled while a clock runs.
    """
    return _compiled(function, counts_references=True)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that makes no array, and so need not count references to those that it is passed.

    In an inner loop, counting them for a tuple of arrays costs several times more than the work.
    """
    return _compiled(function, counts_references=False)


def _compiled(function: _Function, counts_references: bool) -> _Function:
    # Imported here so that reading a file or asking for help does not wait for numba.
    from dimasa.routing.compiling import compiled

    return cast(_Function, compiled(function, counts_references))
