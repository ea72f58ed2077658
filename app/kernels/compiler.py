"""A process that compiles those of the groups on its command line that no other has taken."""

import gc
import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from dimasa.kernels.groups import CacheStamp, KernelGroup

_HEARTBEAT_SECONDS = 0.25
_ALLOCATIONS_BETWEEN_SWEEPS = 200_000


def main() -> None:
    # Ctrl-C reaches every process of a terminal, and what it means is for the parent to say.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_parent, args=(sys.stdout.fileno(),), daemon=True).start()
    # Nobody reads that pipe, so nothing else may fill it.
    sys.stdout = sys.stderr
    gc.set_threshold(_ALLOCATIONS_BETWEEN_SWEEPS)
    for group, (path, text) in json.loads(sys.argv[1]):
        stamp = CacheStamp(Path(path), text)
        with suppress(Timeout), FileLock(stamp.path.with_suffix(".lock"), blocking=False):
            if not stamp.is_written():
                KernelGroup(*group).warm_up()
                stamp.path.write_text(text)


def _end_with_the_parent(pipe: int) -> None:
    """However it ended, its end of the pipe is closed. Waiting on a read would block imports on Windows."""
    with suppress(OSError):
        while os.write(pipe, b"."):
            time.sleep(_HEARTBEAT_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    main()
