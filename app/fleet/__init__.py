"""Launching agents: a whole fleet on this machine, or one agent of a deployment."""

from dimasa.fleet.console import Console, SimulationConsole
from dimasa.fleet.dispatching import ask_status, send_event
from dimasa.fleet.options import FleetError, Transport, Update
from dimasa.fleet.planning import plan_with_fleet
from dimasa.fleet.running import run_with_fleet
from dimasa.fleet.serving import serve_coordinator, serve_vehicle

__all__ = [
    "Console",
    "FleetError",
    "SimulationConsole",
    "Transport",
    "Update",
    "ask_status",
    "plan_with_fleet",
    "run_with_fleet",
    "send_event",
    "serve_coordinator",
    "serve_vehicle",
]
