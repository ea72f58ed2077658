"""The dashboard, the driver's page and the view of the agents, served from an agent's own process."""

from dimasa.web.address import Address, lasting_token, random_token
from dimasa.web.agents_page import AgentsPage
from dimasa.web.dashboard import Dashboard
from dimasa.web.driver_page import DriverPage
from dimasa.web.site import Page, serve_page

__all__ = [
    "Address",
    "AgentsPage",
    "Dashboard",
    "DriverPage",
    "Page",
    "lasting_token",
    "random_token",
    "serve_page",
]
