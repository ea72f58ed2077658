"""`dimasa server`."""

import logging
import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

from dimasa.cli import options
from dimasa.cli.terminal import AsJson, print_json, say
from dimasa.xmpp.servers.settings import ServerKind

if TYPE_CHECKING:
    from dimasa.deploy.server_config import ServerConfig


def server(config_path: options.ConfigPath, as_json: AsJson = False) -> None:
    """Run a deployment's XMPP server, until Ctrl-C or SIGTERM."""
    from dimasa.behaviours.tasks import first_of
    from dimasa.cli.foreground import log_to_stderr, until_signalled
    from dimasa.deploy.server import serve
    from dimasa.deploy.server_config import read_server_config

    config, output = read_server_config(config_path), sys.stdout

    def on_ready(ready: "ServerConfig") -> None:
        with redirect_stdout(output):
            _announce(ready, as_json)

    log_to_stderr(logging.INFO)
    until_signalled(
        lambda stop: first_of(serve(config, on_ready), stop.wait()), "Stopping the server.", lasting=True
    )


def _announce(config: "ServerConfig", as_json: bool) -> None:
    from dimasa.deploy.server import admin_address
    from dimasa.deploy.server_folder import ServerFolder

    admin = None
    if config.kind is ServerKind.EJABBERD:
        admin = {
            "url": f"http://127.0.0.1:{config.admin_port}/admin/server/{config.domain}/online-users/",
            "user": admin_address(config.domain),
            "password_in": str(ServerFolder(config.folder).accounts_file),
        }
    if as_json:
        print_json({"server": config.kind, "listen": config.listen, "port": config.port, "web_admin": admin})
        return
    say(f"The {config.kind} server is listening on {config.listen}, port {config.port}.")
    if admin:
        say(f"Who is online: {admin['url']}")
        say(f"Log in there as {admin['user']}, whose password is in {admin['password_in']}")
