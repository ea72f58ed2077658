"""The dashboard and the driver's page, each served from the process of the agent that it shows."""

from dimasa.web.address import Address, lasting_token, random_token
from dimasa.web.dashboard import Dashboard
from dimasa.web.driver_page import DriverPage
from dimasa.web.site import Page, serve_page

__all__ = ["Address", "Dashboard", "DriverPage", "Page", "lasting_token", "random_token", "serve_page"]
