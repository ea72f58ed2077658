"""How Debian's ejabberd is started.

Not by `ejabberdctl`, which refuses ordinary users and makes the server a named Erlang node. Such a node opens
a port on which whoever knows its cookie may run any code, and leaves `epmd` running. This one has no name.
"""

import os
import shutil
from pathlib import Path

from dimasa.xmpp.servers.settings import ServerError
from dimasa.xmpp.servers.system_server import ServerProgram, not_installed

CONFIG = "ejabberd.yml"
MODULE = "mod_dimasa.erl"
ROOT_VARIABLE = "DIMASA_EJABBERD_ROOT"
"""Names a folder into which Debian's packages of another ejabberd are unpacked."""

_BOOT = f"""
{{ok, Module, Code}} = compile:file("../{MODULE}", [binary, report]),
{{module, Module}} = code:load_binary(Module, "{MODULE}", Code),
ejabberd:start().
"""


def program() -> ServerProgram:
    erlang = shutil.which("erl")
    root = os.environ.get(ROOT_VARIABLE)
    libraries = Path(root or "/", "usr/lib").absolute()
    application = next(libraries.glob("*/ejabberd-*/ebin/ejabberd.app"), None)
    if root and application is None:
        raise ServerError(f"{ROOT_VARIABLE} names {root}, but there is no ejabberd in {libraries}")
    if erlang is None or application is None:
        raise not_installed("ejabberd")
    # Idle schedulers would otherwise spin, and take the processor from agents on the same host.
    no_spinning = ("+sbwt", "none", "+sbwtdcpu", "none", "+sbwtdio", "none")
    command = (erlang, "-noinput", *no_spinning, "-mnesia", "dir", '"/proc/self/cwd"', "-eval", _BOOT)
    environment = {
        "ERL_LIBS": f"{application.parents[2]}:{libraries / 'erlang/lib'}",
        "ERL_CRASH_DUMP_SECONDS": "0",
        "EJABBERD_CONFIG_PATH": f"/proc/self/cwd/../{CONFIG}",
        "EJABBERD_LOG_PATH": "/proc/self/cwd/ejabberd.log",
    }
    return ServerProgram("ejabberd", command, environment)
