"""ejabberd's own web admin in Chromium, on both versions."""

import json

import pytest
from playwright.sync_api import expect

from dimasa.deploy.server_folder import ServerFolder
from dimasa.xmpp.servers.ejabberd import ROOT_VARIABLE
from tests.app.deploy.held_day import PROBLEM
from tests.ejabberd_versions import BACKPORT, VERSIONS, root_of


@pytest.mark.parametrize("version", VERSIONS)
def test_a_killed_agent_leaves_the_page_of_online_users(new_tab, deploy, monkeypatch, version):
    monkeypatch.setenv(ROOT_VARIABLE, str(root_of(version)))
    fleet = deploy(PROBLEM | {"vehicles": [{"id": "alba"}, {"id": "bruno"}]}, "ejabberd", "--speed", 1)
    victim, survivor = fleet.start_vehicle("alba"), fleet.start_vehicle("bruno")
    server = fleet.start_server()
    alba, bruno = fleet.login("alba").address, fleet.login("bruno").address
    admin = json.loads(server.output)["web_admin"]
    password = ServerFolder(fleet.folder / "server").read_accounts()[admin["user"]]
    tab = new_tab(http_credentials={"username": admin["user"], "password": password})
    users = tab.locator("#content a[href*='/user/']")

    def online() -> set[str]:
        tab.goto(admin["url"])
        return {user.partition("/")[0] for user in users.all_inner_texts()}

    victim.until(lambda: online() == {alba, bruno}, "both are listed")
    victim.kill()
    survivor.until(lambda: online() == {bruno}, "only bruno is listed")
    assert "Failed c2s" not in server.log

    member = new_tab(http_credentials={"username": alba, "password": fleet.login("alba").password})
    assert [visitor.goto(admin["url"]).status for visitor in (tab, member)] == [200, 401]

    if version == BACKPORT:
        users.click()
        expect(tab.locator("#content")).to_contain_text("Statustext")
