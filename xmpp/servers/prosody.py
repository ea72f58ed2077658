"""How Debian's Prosody is started."""

import shutil

from dimasa.xmpp.servers.system_server import ServerProgram, not_installed

CONFIG = "prosody.cfg.lua"
MODULE = "mod_dimasa.lua"


def program() -> ServerProgram:
    prosody = shutil.which("prosody")
    if prosody is None:
        raise not_installed("prosody")
    return ServerProgram("prosody", (prosody, "-F", "--config", f"/proc/self/cwd/../{CONFIG}"))
