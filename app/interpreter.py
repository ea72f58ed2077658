"""Settings for a process that is ours alone. The API leaves its caller's interpreter as it is."""

import gc
import sys

_SWITCH_SECONDS = 0.0005
_ALLOCATIONS_BETWEEN_SWEEPS = 20_000
_IDLE_ALLOCATIONS = 500


def tune_interpreter() -> None:
    # The loop gives up the GIL at every read and write, and by default waits 5 ms to get it back.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Imports and messages make many objects and little garbage that only a sweep would find.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_SWEEPS)


def sweep_if_used() -> None:
    """For a process that stays up for months, to call every few seconds.

    Sweeps are due by the number of objects. A closed connection or a finished search leaves few of them,
    but with large buffers, which would pile up to hundreds of megabytes.
    """
    allocations, *young_sweeps = gc.get_count()
    if allocations > _IDLE_ALLOCATIONS or any(young_sweeps):
        gc.collect()
        if not gc.get_freeze_count():
            # The modules are loaded by now, and later sweeps need not look at them.
            gc.freeze()
