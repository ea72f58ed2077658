"""How Debian's ejabberd is started.

Not by `ejabberdctl`, which refuses ordinary users and makes the server a named Erlang node. Such a node opens
a port on which whoever knows its cookie may run any code, and leaves `epmd` running. This one has no name.
"""

import shutil
from pathlib import Path

from dimasa.xmpp.servers.system_server import ServerProgram, not_installed

CONFIG = "ejabberd.yml"
MODULE = "mod_dimasa.erl"

_BOOT = f"""
{{ok, Module, Code}} = compile:file("../{MODULE}", [binary, report]),
{{module, Module}} = code:load_binary(Module, "{MODULE}", Code),
ejabberd:start().
"""


def program() -> ServerProgram:
    erlang = shutil.which("erl")
    application = next(Path("/usr/lib").glob("*/ejabberd-*/ebin/ejabberd.app"), None)
    if erlang is None or application is None:
        raise not_installed("ejabberd")
    # Idle schedulers would otherwise spin, and take the processor from agents on the same host.
    no_spinning = ("+sbwt", "none", "+sbwtdcpu", "none", "+sbwtdio", "none")
    command = (erlang, "-noinput", *no_spinning, "-mnesia", "dir", '"/proc/self/cwd"', "-eval", _BOOT)
    environment = {
        "ERL_LIBS": str(application.parents[2]),
        "ERL_CRASH_DUMP_SECONDS": "0",
        "EJABBERD_CONFIG_PATH": f"/proc/self/cwd/../{CONFIG}",
        "EJABBERD_LOG_PATH": "/proc/self/cwd/ejabberd.log",
    }
    return ServerProgram("ejabberd", command, environment)
