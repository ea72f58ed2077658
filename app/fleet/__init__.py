"""Launching agents: a whole fleet on this machine, or one agent of a deployment."""

from dimasa.fleet.deployed import serve_coordinator, serve_vehicle
from dimasa.fleet.dispatching import ask_status, send_event
from dimasa.fleet.interface import Console, FleetError, SimulationConsole, Transport, Update
from dimasa.fleet.planning import plan_with_fleet
from dimasa.fleet.simulation import run_with_fleet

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
