"""With this folder on PYTHONPATH, every Python process lacks what Windows lacks."""

import asyncio
import os
import signal
import stat
import subprocess
import sys

# These have code of their own for Windows, for which that of this system stands in.
from filelock import FileLock  # noqa: F401
from platformdirs import user_cache_path  # noqa: F401

for module in ("fcntl", "pwd", "grp", "resource", "termios", "uvloop"):
    sys.modules[module] = None
for name in ("geteuid", "getuid", "sched_getaffinity", "chown", "fork", "killpg", "setsid", "O_DIRECTORY"):
    delattr(os, name)
for name in ("SIGKILL", "SIGHUP"):
    delattr(signal, name)

_fsync, _start_process = os.fsync, subprocess.Popen.__init__


def fsync(descriptor):
    if stat.S_ISDIR(os.fstat(descriptor).st_mode):
        raise PermissionError("Windows cannot open a folder")
    _fsync(descriptor)


def start_process(self, *arguments, stdin=None, pass_fds=(), **options):
    descriptor = stdin.fileno() if hasattr(stdin, "fileno") else stdin
    if pass_fds or ((descriptor or 0) > 0 and stat.S_ISSOCK(os.fstat(descriptor).st_mode)):
        raise OSError(9, "Windows passes no socket or descriptor to a child")
    _start_process(self, *arguments, stdin=stdin, **options)


def not_implemented(*_, **__):
    raise NotImplementedError


os.fsync, subprocess.Popen.__init__ = fsync, start_process
asyncio.SelectorEventLoop.add_signal_handler = not_implemented
# Windows kills a process without a signal.
subprocess.Popen.kill = lambda process: process.send_signal(9)
